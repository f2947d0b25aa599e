import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { startForge, TOKEN } from './support/forge.js';
import { lacks } from './support/needs.js';
import { root, World } from './support/world.js';

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), 'utf8');
const blocksOf = (page) => [...textOf(page).matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block);
const world = new World();
afterAll(() => world.close());

test('every command in the docs exists with its flags, and every link leads to a file', () => {
  const { commands } = JSON.parse(textOf('oclif.manifest.json'));
  const problems = [];
  for (const page of pages) {
    const lines = blocksOf(page)
      .join('')
      .replaceAll('\\\n', '')
      .replace(/ +# .*/g, '');
    for (const [, call] of lines.matchAll(/(?:^|[ (])x1 ((?:(?! -- ).)*)/gm)) {
      const words = call.split(/\s+/);
      const command = [3, 2, 1].map((count) => commands[words.slice(0, count).join(':')]).find(Boolean);
      const flags = words.filter((word) => word.startsWith('--')).map((word) => word.slice(2));
      const unknown = flags.filter(
        (flag) => !command?.flags[flag] && !command?.flags[flag.replace(/^no-/, '')]?.allowNo,
      );
      if (!command || unknown.length > 0) problems.push(`${page}: x1 ${call}`);
    }
    for (const [, target] of textOf(page).matchAll(/\]\((?!https?:)([^)#]+)/g)) {
      if (!existsSync(join(root, dirname(page), target))) problems.push(`${page}: ${target}`);
    }
  }
  expect(problems).toEqual([]);
});

test.skipIf(lacks('bwrap'))('the examples that need no outside service run as written', async () => {
  const forge = await world.use(startForge(world.path('forge')));
  for (const name of ['acme/app', 'acme/docs']) forge.create(name);
  const agent = '#!/bin/sh\ntest -d .git || cd app\ngit fetch -q\n';
  for (const name of ['claude', 'codex', 'my-agent', 'bash']) world.write(`bin/${name}`, agent, 0o755);
  await world.must(
    `mkdir home/.claude; git clone -q forge/acme/app.git app; git -C app remote set-url origin ${forge.url}/acme/app`,
  );
  const env = { TOKEN, GH_HOST: forge.url, GITHUB_TOKEN: TOKEN };
  const run = async (block, cwd) => {
    const { code, stderr } = await world.sh(block.replaceAll('https://git.example.com', forge.url), {
      env,
      cwd: world.path(cwd),
    });
    expect([block, code, code && stderr]).toEqual([block, 0, 0]);
  };

  const [, inPlace, severalRepos] = blocksOf('README.md');
  for (const block of [inPlace, ...blocksOf('docs/recipes.md'), ...blocksOf('docs/hooks.md')]) await run(block, 'app');
  await run(severalRepos, '.');
  await run(blocksOf('docs/paths.md')[0], 'tmp');
  for (const block of [...blocksOf('docs/attachments.md'), ...blocksOf('docs/audit.md')]) await run(block, '.');
});
