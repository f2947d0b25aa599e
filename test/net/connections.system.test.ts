import { createHash, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { TLSSocket } from 'node:tls';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { openConnections, readText, send } from '../../src/net/http.ts';
import type { HttpRequest } from '../../src/net/messages.ts';
import type { NetworkSettings, TlsSettings } from '../../src/net/settings.ts';
import { startDistance } from '../support/distance.js';
import { bodyOf, reply, serve } from '../support/http.js';
import { makeCertificates, startProxy, startSocks } from '../support/network.js';
import { until, World } from '../support/world.js';

const world = new World();
const named = <Value>(value: Value) => ({ value, from: 'a setting' });
let pki;
let trusting: TlsSettings;

beforeAll(async () => {
  pki = await makeCertificates(world);
  trusting = { authorities: [named(pki.read('ca.pem'))] };
});
afterAll(() => world.close());

/** A server of its own behind a relay. It echoes the body, but hangs up on /drop and is silent on /silent. */
async function startServer(tls = {}) {
  const seen: { resumed: boolean; client: unknown }[] = [];
  const handle = async (request, response) => {
    const socket: TLSSocket = request.socket;
    if (request.url === '/early') return reply(response, 413, 'too large');
    const body = String(await bodyOf(request));
    seen.push({ resumed: socket.isSessionReused(), client: socket.getPeerCertificate().subject?.CN });
    if (request.url === '/drop') response.destroy();
    else if (request.url !== '/silent') reply(response, 200, body);
  };
  const server = await world.use(serve(handle, { ...pki.tls, ...tls }));
  server.server.keepAliveTimeout = 0;
  const relay = await world.use(startDistance(server.port));
  const origin = `https://127.0.0.1:${relay.port}`;
  const ask = async (more: Partial<HttpRequest> = {}, settings: NetworkSettings = { tls: trusting }, path = '/') => {
    const url = new URL(origin + path);
    const request = { method: 'GET', url, headers: {}, idleMs: 20_000, network: async () => settings, ...more };
    const text = await readText(await send(request), url);
    await sleep(5);
    return text;
  };
  return { relay, seen, ask, origin };
}

describe.concurrent('a kept connection', () => {
  test('outlasts a pause', async ({ expect }) => {
    const { relay, ask } = await startServer();
    await ask();
    relay.take();
    await sleep(5500);
    await ask();
    expect(relay.take()).toMatchObject({ connections: 0, roundTrips: 1 });
  });

  test.for(['fin', 'reset', 'on-use', 'silence'])(
    'that ends by %s costs a read one new one',
    async (how, { expect }) => {
      const { relay, ask, seen } = await startServer();
      await Promise.all([ask(), ask(), ask()]);
      if (how === 'silence') await sleep(1600);
      relay.take();
      relay.drop(how);
      expect(await ask({ method: 'POST', body: 'wants', repeatable: true })).toBe('wants');
      expect(await ask({ method: 'POST', body: 'write' })).toBe('write');
      expect(relay.take().connections).toBe(1);
      expect(seen).toHaveLength(5);
    },
  );

  test.for(['fin', 'reset', 'on-use', 'silence'])(
    'that ended by %s in a pause gets no write',
    async (how, { expect }) => {
      const { relay, ask, seen } = await startServer();
      await ask();
      relay.drop(how);
      await sleep(1600);
      expect(await ask({ method: 'POST', body: Readable.from(['push']) })).toBe('push');
      expect(seen).toHaveLength(2);
    },
  );

  test('that breaks under a write does not bring it again, and under a read only once', async ({ expect }) => {
    const { ask, seen } = await startServer();
    for (const [method, times] of [
      ['POST', 1],
      ['GET', 2],
    ] as const) {
      await ask();
      seen.length = 0;
      await expect(ask({ method }, undefined, '/drop')).rejects.toThrow('dropped the connection');
      expect(seen).toHaveLength(times);
    }
  });

  test('to a silent server times out once', async ({ expect }) => {
    const { ask, seen } = await startServer();
    await ask();
    await expect(ask({ idleMs: 500 }, undefined, '/silent')).rejects.toThrow('did not answer in time');
    expect(seen).toHaveLength(2);
  });

  test('is given up with the body when the answer comes before its end', async ({ expect }) => {
    const { ask, relay } = await startServer();
    const body = new Readable({ read() {} });
    body.push('start');
    expect(await ask({ method: 'POST', body }, undefined, '/early')).toBe('too large');
    await until(() => body.destroyed && relay.openConnections === 0);
  });

  test('carries the body of a DELETE', async ({ expect }) => {
    const { ask } = await startServer();
    for (const body of ['ü', Readable.from(['ü'])]) expect(await ask({ method: 'DELETE', body })).toBe('ü');
  });

  test('may have been opened ahead, and lost since', async ({ expect }) => {
    const { relay, ask, origin } = await startServer();
    const open = () =>
      openConnections(new URL(origin), 2, async () => ({ tls: trusting }), new AbortController().signal);
    await Promise.all([open(), open()]);
    relay.drop('fin');
    await until(() => relay.openConnections === 0);
    await sleep(50);
    await open();
    await Promise.all([ask(), ask()]);
    expect(relay.take().connections).toBe(4);
  });
});

describe.each(['TLSv1.2', 'TLSv1.3'])('a session of %s', (maxVersion) => {
  const pinOf = (name: string): string =>
    createHash('sha256')
      .update(new X509Certificate(pki.read(name)).publicKey.export({ type: 'spki', format: 'der' }))
      .digest('base64');

  test.for([
    ['directly', async () => ({})],
    ['under a pin', async () => ({ tls: { ...trusting, pins: named([pinOf('server.pem')]) } })],
    ['through a proxy', async () => ({ proxy: named((await world.use(startProxy())).url) })],
    [
      'through an HTTPS proxy',
      async () => ({ proxy: named((await world.use(startProxy({ tls: pki.tls }))).url), proxyTls: trusting }),
    ],
    ['through SOCKS', async () => ({ proxy: named(`socks5://${(await world.use(startSocks())).host}`) })],
  ] as const)('is resumed %s', async ([, more], { expect }) => {
    const { relay, ask, seen } = await startServer({ maxVersion });
    const settings = { tls: trusting, ...(await more()) };
    await ask({}, settings);
    await ask({}, settings);
    relay.drop('reset');
    await ask({}, settings);
    expect(seen.map(({ resumed }) => resumed)).toEqual([false, false, true]);
  });

  test('serves no other certificate, authority or pin', async ({ expect }) => {
    const { ask, seen } = await startServer({ ...pki.mutual, rejectUnauthorized: false, maxVersion });
    const certificate = named({ cert: pki.read('client.pem'), key: pki.read('client.key') });
    await ask({}, { tls: { ...trusting, certificate } });
    await ask({}, { tls: trusting });
    await ask({}, { tls: { unverified: 'a setting' } });
    const wrongPin = { tls: { ...trusting, pins: named([pinOf('client.pem')]) } };
    for (let tries = 0; tries < 2; tries++) {
      await expect(ask({}, {})).rejects.toThrow('is not trusted');
      await expect(ask({}, wrongPin)).rejects.toThrow('the public key');
    }
    expect(seen).toEqual(['person', undefined, undefined].map((client) => ({ client, resumed: false })));
  });
});

// An error that nobody listens for would end the sidecar, and fails the run here.
describe('a caller that leaves', () => {
  test.for(['', 'http', 'socks5h'])('during a handshake, by proxy "%s", harms nobody', async (scheme, { expect }) => {
    const leaving = new AbortController();
    const silent = createServer((socket) => socket.on('error', () => {}).once('data', () => leaving.abort()));
    await once(silent.listen(0, '127.0.0.1'), 'listening');
    const address = `127.0.0.1:${(silent.address() as AddressInfo).port}`;
    const network = async () => (scheme ? { proxy: named(`${scheme}://${address}`) } : {});
    const url = new URL(`https://${address}/`);
    const sending = send({ method: 'GET', url, headers: {}, idleMs: 20_000, network, signal: leaving.signal });
    await expect(sending).rejects.toMatchObject({ code: 'unreachable' });
    await once(silent.close(), 'close');
  });

  test('as a reply from this machine ends harms nobody', async ({ expect }) => {
    const server = await world.use(serve((_, response) => reply(response, 200, 'whole')));
    const request = { method: 'GET', url: new URL(server.url), headers: {}, idleMs: 20_000 };
    const leaving = new AbortController();
    const { body } = await send({ ...request, signal: leaving.signal });
    body.on('error', () => {}).on('data', () => leaving.abort());
    await sleep(20);
    expect(await readText(await send(request), request.url)).toBe('whole');
  });
});
