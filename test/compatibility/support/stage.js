import { request as forward } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startInternet } from '../../docs/internet.js';
import { startForge } from '../../support/forge.js';
import { serve } from '../../support/http.js';
import { World } from '../../support/world.js';

/** A world whose `x1` is the one built in `checkout`, and whose clock starts at `moment`. */
export class Stage extends World {
  constructor(checkout, moment, env) {
    const clockShiftMs = Date.parse(moment) - Date.now();
    super({
      NODE_OPTIONS: `--require ${JSON.stringify(fileURLToPath(new URL('clock.cjs', import.meta.url)))}`,
      CLOCK_SHIFT_MS: String(clockShiftMs),
      ...env,
    });
    this.clockShiftMs = clockShiftMs;
    this.write('bin/x1', `#!/bin/sh\nexec '${process.execPath}' '${join(checkout, 'bin/x1.js')}' "$@"\n`, 0o755);
  }

  x1(args, options) {
    return this.start(this.path('bin/x1'), Array.isArray(args) ? args : args.split(' '), options).done;
  }

  /** The forge and the emulator get names, since the keys of the cache and of the keychain hold their addresses. */
  async startHosts() {
    this.internet = await startInternet(this);
    this.forge = await this.use(startForge(this.path('forge')));
    this.internet.hosts.set('git.example.com', this.forge.url);
    const front = serve((request, response) => {
      const url = new URL(request.url, this.address().url);
      const options = { method: request.method, headers: { ...request.headers, host: url.host }, agent: false };
      const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      request.pipe(forward(url, options, relay)).on('error', () => response.destroy());
    });
    this.internet.hosts.set('x1.example.com', (await this.use(front)).url);
  }
}
