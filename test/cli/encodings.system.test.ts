// Each file or pipe that a person makes, in each way that editors and shells save one.
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { nkeys } from '@nats-io/transport-node';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { commit, setUpExample, TOKEN } from '../support/forge.js';
import { APP_ID, startGitHub } from '../support/github.js';
import { reply, serve } from '../support/http.js';
import { lacks } from '../support/needs.js';
import { makeCertificates, startProxy } from '../support/network.js';
import { until, World } from '../support/world.js';

type Save = (text: string) => Buffer;

const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const wide = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');
const ways: [string, Save][] = [
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16 LE with CRLF', (text) => wide(crlf(text))],
  ['UTF-16 BE', (text) => wide(text).swap16()],
  ['CRLF', (text) => Buffer.from(crlf(text))],
  ['no final newline', (text) => Buffer.from(text.trimEnd())],
];

const world = new World();
const read = (name: string) => readFileSync(world.path(name), 'utf8');
const MODEL_KEY = 'made-up-model-key-0123456789abcdef';
let [forge, github, pki] = [];
let made = 0;

beforeAll(async () => {
  forge = await setUpExample(world);
  pki = await makeCertificates(world);
  github = await world.use(startGitHub(world.path('github')));
  github.addRepo('octo/app', github.install('octo'));
  await world.must(`git clone -q ${forge.gitDir('acme/app')} app; x1 repo add team/work --from app
    git -C app remote set-url origin ${forge.url}/acme/app.git`);
  for (const name of ['claude', 'gemini']) world.write(`bin/${name}`, '#!/bin/sh\neval "$SCRIPT"\n', 0o755);
});
afterAll(() => world.close());

const addApp = (key: string) =>
  world.ok(`forge add hub --replace --kind github --url ${github.url} --app-id ${APP_ID} --private-key ${key}`);
const appKey = () => github.keys.privateKey.export({ type: 'pkcs1', format: 'pem' });
const pem = (save: Save, name: string) => world.write(`given/${name}`, save(pki.read(name)));

async function serveProvider(env: object, isDone: (stderr: string) => unknown): Promise<string> {
  const api = await world.use(serve((_request, response) => reply(response, 404, { error: 'not_found' })));
  const { child, seen, done } = world.start('x1', ['provider', 'serve', 'messaging'], {
    env: { API_URL: api.url, API_INTERNAL_TOKEN: 'unused', SLACK_BOT_TOKEN: 'xoxb-bot', ...env },
  });
  await until(() => isDone(seen.stderr) || child.exitCode !== null);
  child.kill();
  return (await done).stderr;
}

/** What is read, the programs that its test needs, and the test. */
const inputs: [string, string[], (save: Save) => Promise<void>][] = [
  [
    'an attachment file',
    [],
    async (save) => {
      const text = await world.ok('attachment export --agent builder');
      const file = world.write('given/attachments', save(`${text.replace('agent/*', 'größe/*')}\n`));
      const { changes, unchanged } = await world.json(`attachment apply ${file} --dry-run`);
      expect([JSON.stringify(changes), unchanged]).toEqual([expect.stringContaining('["größe/*"]'), 1]);
    },
  ],
  [
    'a policy file',
    [],
    async (save) => {
      const rule = '  - name: closed\n    resource_type: git\n    action: push\n    effect: deny\n    conditions:\n';
      const file = world.write('given/policy', save(`rules:\n${rule}      branch: größe\n`));
      const { code, stdout } = await world.x1(`policy check git push --set branch=größe --policy ${file} --json`);
      expect([code, stdout]).toEqual([3, expect.stringContaining('"closed"')]);
    },
  ],
  [
    'profiles.json',
    [],
    async (save) => {
      const profile = { name: 'work', url: 'https://x1.test', workspace: 'acme', email: 'zoë@example.com' };
      const text = JSON.stringify({ version: 1, current: 'local', profiles: [profile] }, null, 2);
      world.write('other/profiles.json', save(`${text}\n`));
      const env = { X1_HOME: world.path('other') };
      await world.ok('profile use work', { env });
      expect(await world.json('profile list', { env })).toMatchObject([{}, { ...profile, current: true }]);
    },
  ],
  [
    'the saved flags',
    [],
    async (save) => {
      const cwd = world.path('app');
      await world.ok('run --save --allow-push --allow-branch größe/*', { cwd });
      const file = `state/saved-flags/${readdirSync(world.path('state/saved-flags'))[0]}`;
      world.write(file, save(read(file)));
      expect((await world.x1('run true', { cwd })).stderr).toContain('acme/app: push to größe/*');
      rmSync(world.path(file));
    },
  ],
  [
    "an App's private key, and the body of a pull request",
    [],
    async (save) => {
      await addApp(world.write('given/app.pem', save(appKey())));
      const body = world.write('given/body', save('Größe\n\n- two\n'));
      const script = `cd app; git checkout -qb b${made++}; ${commit()}; git push -q origin HEAD
        x1 pr create --title Work --body-file ${body}`;
      await world.ok(['run', ...`--repo octo/app --forge hub --dir ws${made} --allow-push sh -ec`.split(' '), script]);
      expect(github.pulls.at(-1).body).toMatch(/^Größe\n\n- two($|\n\n[^\n])/);
    },
  ],
  [
    "a forge's token, proxy, headers, authority, certificate and key",
    [],
    async (save) => {
      const seen: object[] = [];
      const front = await world.use(
        serve((request, response) => {
          seen.push(request.headers);
          reply(response, 404, 'Not here');
        }, pki.mutual),
      );
      const proxy = await world.use(startProxy({ auth: { scheme: 'Basic', user: 'me', password: 'pass' } }));
      const files = [
        `--proxy-file ${world.write('given/proxy', save(`http://me:pass@${proxy.host}\n`))}`,
        `--header-file ${world.write('given/headers', save('Gate-One: 1\nGate-Two: 2\n'))}`,
        `--ca-file ${pem(save, 'ca.pem')} --client-cert ${pem(save, 'client.pem')} --client-key ${pem(save, 'client.key')}`,
      ];
      const where = `--kind gitea --url https://forge.test:${front.port}`;
      await world.ok(`forge add far --replace ${where} --token-stdin ${files.join(' ')}`, {
        input: save(`${TOKEN}\n`),
      });
      await world.x1('attachment add far/app --agent builder --forge far');
      expect(seen[0]).toMatchObject({
        'gate-one': '1',
        'gate-two': '2',
        authorization: `Basic ${btoa(`x-access-token:${TOKEN}`)}`,
      });
      await world.ok('forge remove far');
    },
  ],
  [
    "the emulator's certificate and key",
    [],
    async (save) => {
      const other = await world.use(new World());
      const tls = `--tls-cert ${pem(save, 'server.pem')} --tls-key ${pem(save, 'server.key')}`;
      expect((await other.x1(`emulator start --host 127.0.0.1 --port 0 ${tls}`)).output).toContain('https://');
      await other.ok('emulator stop');
    },
  ],
  [
    "a user's password and SSH key",
    ['ssh-keygen'],
    async (save) => {
      const name = `user${made++}`;
      await world.ok(`user add ${name} --password-stdin`, { input: save('a löng password\n') });
      const signIn = { email: `${name}@x1.local`, password: 'a löng password' };
      expect((await world.api('POST', '/auth/password', signIn, {})).status).toBe(200);
      const listed = await world.must(`ssh-keygen -qt ed25519 -N '' -C laptop -f ${name}; ssh-keygen -lf ${name}`);
      const file = world.write('given/key.pub', save(read(`${name}.pub`)));
      expect(await world.json(`user key add ${name} ${file}`)).toMatchObject({
        fingerprint: listed.split(' ')[1],
        label: 'laptop',
      });
    },
  ],
  [
    'a secret',
    [],
    async (save) => {
      const name = `SECRET_${made++}`;
      await world.ok(`secret set ${name}`, { input: save('pässword\n') });
      const script = `test "$${name}" = pässword`;
      expect((await world.x1(['run', '--dir', 'app', '--secret', name, 'sh', '-c', script])).code).toBe(0);
    },
  ],
  [
    'a note',
    [],
    async (save) => {
      await world.ok('note add main --repo team/work', { input: save('Größe\n\ntwo\n') });
      expect(await world.ok('note show main --repo team/work')).toBe('Größe\n\ntwo');
      await world.ok('note remove main --repo team/work');
    },
  ],
  [
    "Claude Code's settings, which keep their form when a hook is installed",
    [],
    async (save) => {
      const before = save('{\n\t"model": "größe"\n}\n');
      const file = world.write('home/.claude/settings.json', before);
      await world.ok('policy hook install claude-code --global');
      const hooks = {
        PreToolUse: [{ matcher: '*', hooks: [{ type: 'command', command: 'x1 policy hook claude-code --tighten' }] }],
      };
      expect(readFileSync(file)).toEqual(save(`${JSON.stringify({ model: 'größe', hooks }, null, '\t')}\n`));
      await world.ok('policy hook install claude-code --global --undo');
      expect(readFileSync(file)).toEqual(before);
    },
  ],
  [
    "an agent's settings and prompt",
    [],
    async (save) => {
      const env = { ANTHROPIC_BASE_URL: forge.url };
      world.write('home/.claude/settings.json', save(`${JSON.stringify({ env }, null, 2)}\n`));
      const prompt = world.write('given/prompt', save('Größe first\n'));
      const { stdout, stderr } = await world.x1(
        `run --dir app --hold-model-key claude --append-system-prompt-file ${prompt}`,
        { env: { ANTHROPIC_API_KEY: MODEL_KEY, SCRIPT: 'for word; do cat -- "$word" || echo "$word"; done' } },
      );
      expect(stderr).toContain(`for ${forge.host};`);
      expect(stdout).toMatch(/^Größe first\r?$/m);
    },
  ],
  [
    "a .env with the model's key, which the sandbox masks",
    ['bwrap'],
    async (save) => {
      world.write('home/.gemini/settings.json', '{"security":{"auth":{"selectedType":"gemini-api-key"}}}');
      world.write('app/.env', save(`PORT=3000\nGEMINI_API_KEY=${MODEL_KEY}\n`));
      const { stdout, stderr } = await world.x1('run --dir app --sandbox --hold-model-key gemini', {
        env: { GOOGLE_GEMINI_BASE_URL: forge.url, SCRIPT: "tr -d '\\0' < .env" },
      });
      expect(stderr).toContain(`for ${forge.host};`);
      expect(stdout).toMatch(/PORT=3000\r?\nGEMINI_API_KEY=./);
      expect(stdout).not.toContain(MODEL_KEY);
    },
  ],
  [
    "NATS's authority, certificate and key",
    ['nats-server'],
    async (save) => {
      // NATS's client checks the certificate of an IP address against the name localhost.
      await world.must(`cd pki; openssl req -x509 -key server.key -days 1 -CA ca.pem -CAkey ca.key -subj /CN=nats \\
        -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:localhost,IP:127.0.0.1 -out nats.pem`);
      const tls = `cert_file: "${pki.path('nats.pem')}", key_file: "${pki.path('server.key')}", ca_file: "${pki.path('ca.pem')}"`;
      const config = world.write('nats.conf', `listen: "127.0.0.1:-1"\ntls { ${tls}, verify: true }`);
      const { child, seen, done } = world.start('nats-server', ['-c', config]);
      world.cleanUps.push(() => child.kill() && done);
      const [, host] = await until(() => /client connections on (\S+)\n/.exec(seen.stderr), 'NATS');
      const env = {
        NATS_URL: `nats://${host}`,
        NATS_CA_FILE: pem(save, 'ca.pem'),
        NATS_CLIENT_CERT: pem(save, 'client.pem'),
        NATS_CLIENT_KEY: pem(save, 'client.key'),
      };
      expect(await serveProvider(env, (said) => said.includes('is serving'))).toContain('is serving');
    },
  ],
  [
    "NATS's credentials",
    [],
    async (save) => {
      const user = nkeys.createUser();
      const block = (name: string, text: string) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n`;
      const creds = `${block('NATS USER JWT', 'a.b.c')}\n${block('USER NKEY SEED', Buffer.from(user.getSeed()).toString())}`;
      let heard = '';
      const server = createServer((socket) => {
        socket.on('error', () => {}).write('INFO {"nonce":"once","max_payload":1024,"version":"2.10.0"}\r\n');
        socket.on('data', (bytes) => {
          heard += bytes;
          socket.end();
        });
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      const NATS_URL = `nats://127.0.0.1:${(server.address() as AddressInfo).port}`;
      const said = await serveProvider({ NATS_URL, NATS_CREDS: world.write('given/creds', save(creds)) }, () => heard);
      server.close();
      expect(JSON.parse(/CONNECT (.*)/.exec(heard)?.[1] ?? '{}'), said).toMatchObject({
        jwt: 'a.b.c',
        nkey: user.getPublicKey(),
      });
    },
  ],
];

describe.each(inputs)('%s', (_, programs, check) => {
  test.skipIf(programs.length > 0 && lacks(...programs)).each(ways)('saved as %s', (_way, save) => check(save));
});

test("the carriage return that a shell's $(cat FILE) leaves is no part of a key, token or password", async () => {
  const key = `k1:${Buffer.alloc(32, 7).toString('base64')}`;
  const other = await world.use(new World({ SECRET_ENCRYPTION_KEYS: `\ufeff${key}\r`, X1_DATABASE_URL: '' }));
  await other.ok('secret set ONE', { input: 'pässword\r' });
  await other.ok('emulator stop');
  await other.ok('agent add builder', { env: { SECRET_ENCRYPTION_KEYS: key } });
  const { url, token } = other.address();
  const env = { X1_API_URL: `${url}\r`, X1_TOKEN: `${token}\r` };
  await other.ok(['run', '--agent', 'builder', '--secret', 'ONE', 'sh', '-c', 'test "$ONE" = pässword'], { env });
});

test('settings in a code page are not rewritten, which would lose their accents', async () => {
  const before = Buffer.from('{"model":"größe"}', 'latin1');
  const file = world.write('home/.claude/settings.json', before);
  expect((await world.x1('policy hook install claude-code --global')).stderr).toContain('not UTF-8 or UTF-16');
  expect(readFileSync(file)).toEqual(before);
});

test('UTF-32 is refused, and not taken for UTF-16', async () => {
  const input = Buffer.from(new Uint32Array([...'\ufeffa long password'].map((char) => char.charCodeAt(0))).buffer);
  expect(await world.x1('user add wide --password-stdin', { input })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not UTF-8 or UTF-16'),
  });
});
