// Someone who follows a page: one shell on a terminal, in a throw-away home, with no way to an outside host.

import { existsSync, readdirSync } from 'node:fs';
import { parse } from 'node:path';
import { freePort } from '../support/http.js';
import { World } from '../support/world.js';
import { startInternet } from './internet.js';

const AGENT = '#!/bin/sh -e\ntest -d .git || cd app\ngit fetch -q\n';

/** A command must succeed, unless its comment says `exits N`. */
const withExitCodes = (block) =>
  block.replace(/^(.+?) +# .*\bexits (\d+).*$/gm, (_, command, code) => `s=0; ${command} || s=$?; test $s = ${code}`);

export class Reader extends World {
  /** Text of the page, to what stands for it here. */
  placeholders = new Map();
  /** Pairs of a prompt's pattern and what to type, or a function that acts on the match. */
  answers = [];
  /** Shell code that runs before the page's. */
  prelude = '';
  cwd = this.dir;

  async sitDown() {
    this.internet = await startInternet(this);
    Object.assign(this.env, {
      // In place of the helper's default, localhost:9090.
      SIDECAR_URL: this.internet.proxy.url,
      GIT_SSH_COMMAND: 'false',
      NO_COLOR: '1',
      GIT_PAGER: 'cat',
      npm_config_prefix: this.path('npm'),
      npm_config_update_notifier: 'false',
    });
    for (const name of ['claude', 'codex', 'my-agent']) this.write(`bin/${name}`, AGENT, 0o755);
    for (const path of ['/etc/x1', '/srv/x1', '/var/backups/x1']) this.placeholders.set(path, this.path(path));
    this.placeholders.set('0.0.0.0', '127.0.0.1').set('8443', await freePort());
  }

  /** In one pass, so that no value is taken for a placeholder. */
  fillIn(text) {
    const patterns = [...this.placeholders.keys()].map((key) => key.replace(/[^\w]/g, '\\$&'));
    return text.replace(new RegExp(`(?<!\\w)(${patterns.join('|')})(?!\\w)`, 'g'), (key) => this.placeholders.get(key));
  }

  /** Runs the blocks in order, and stops at the first command that fails or at a prompt that gets no answer. */
  async follow(blocks) {
    const script = [this.prelude, 'set -exo pipefail', ...blocks.map((block) => withExitCodes(this.fillIn(block)))];
    const command = `exec bash ${this.write('page.sh', script.join('\n'))}`;
    const { child, seen, done } = this.start('script', ['-qec', command, '/dev/null'], {
      cwd: this.cwd,
      keepStdin: true,
    });
    const patience = setTimeout(() => child.kill('SIGKILL'), 90_000);
    let answered = 0;
    child.stdout.on('data', () => {
      for (const [pattern, answer] of this.answers) {
        const match = pattern.exec(seen.stdout.slice(answered));
        if (!match) continue;
        answered += match.index + match[0].length;
        if (typeof answer === 'string') child.stdin.write(answer);
        else answer(match);
      }
    });
    return done.finally(() => clearTimeout(patience));
  }

  /** A page that failed half-way may have left a session in the background. */
  async close() {
    const folder = this.path('state/sessions');
    for (const file of existsSync(folder) ? readdirSync(folder) : [])
      await this.x1(`session cancel ${parse(file).name}`);
    await super.close();
  }
}
