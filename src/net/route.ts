import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { messageOf, X1Error } from '../support/errors.ts';
import { timedOut } from './exchange.ts';
import { nameOfProxy, type ProxyServer } from './proxy/choose.ts';
import { ProxySignIn } from './proxy/sign-in.ts';
import type { NetworkSettings } from './settings.ts';
import { prepareContext, secure, type TlsSessions } from './tls/connect.ts';

const CONNECT_MS = 10_000;
/** Short enough for a NAT to remember an idle connection, and for a lost one to be found out during a pause. */
export const KEEP_ALIVE_MS = 20_000;

/** Opens connections, directly or through one proxy. */
export class Route {
  readonly proxy: ProxyServer | undefined;
  readonly signIn: ProxySignIn | undefined;
  private readonly settings: NetworkSettings;
  private readonly sessions: TlsSessions = new Map();

  constructor(proxy: ProxyServer | undefined, settings: NetworkSettings = {}) {
    this.proxy = proxy;
    this.settings = settings;
    this.signIn = proxy?.scheme.startsWith('http') ? new ProxySignIn(proxy, settings.proxyAuth) : undefined;
  }

  /** A connection to a host, with TLS if asked for. */
  open(host: string, port: number, tls = false, unwanted?: AbortSignal): Promise<Socket> {
    const { settings, sessions } = this;
    // This work is then done while the TCP handshake is under way.
    if (tls) setImmediate(prepareContext, settings.tls ?? {});
    return inTime(unwanted, async (signal) => {
      const socket = await (this.proxy ? this.tunnel(this.proxy, host, port, signal) : this.dial(host, port, signal));
      const name = port === 443 ? host : authority(host, port);
      return tls ? secure(socket, host, settings.tls ?? {}, { name, signal, sessions }) : socket;
    });
  }

  /** A connection to the proxy itself, which takes plain HTTP requests with no tunnel. */
  openProxy(proxy: ProxyServer, unwanted?: AbortSignal): Promise<Socket> {
    return inTime(unwanted, (signal) => this.dialProxy(proxy, signal));
  }

  private async dial(host: string, port: number, signal: AbortSignal): Promise<Socket> {
    const given = this.givenAddresses(host, port)?.map((address) => ({ address, family: isIP(address) }));
    const socket = connect({
      host,
      port,
      signal,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: KEEP_ALIVE_MS,
      autoSelectFamily: true,
      ...(given && { lookup: (_name, _options, answer) => setImmediate(() => answer(null, given)) }),
    });
    return connected(socket);
  }

  private givenAddresses(host: string, port: number): string[] | undefined {
    return this.settings.addresses?.[`${host}:${port}`] ?? this.settings.addresses?.[`*:${port}`];
  }

  private async dialProxy(proxy: ProxyServer, signal: AbortSignal): Promise<Socket> {
    const { host, port, path } = proxy;
    const name = nameOfProxy(proxy);
    try {
      const socket = await (path ? connected(connect({ path, signal })) : this.dial(host, port, signal));
      if (proxy.scheme !== 'https') return socket;
      return await secure(socket, host, this.settings.proxyTls ?? {}, {
        name,
        signal,
        sessions: this.sessions,
        isProxy: true,
      });
    } catch (error) {
      if (error instanceof X1Error) throw error;
      throw unreachable(`cannot reach ${name}: ${signal.aborted ? 'it did not answer in time' : messageOf(error)}`);
    }
  }

  private async tunnel(proxy: ProxyServer, host: string, port: number, signal: AbortSignal): Promise<Socket> {
    const target = authority(host, port);
    for (let tries = 1; ; tries++) {
      const socket = await this.dialProxy(proxy, signal);
      try {
        if (!this.signIn) {
          const { askSocks } = await import('./proxy/socks.ts');
          return await askSocks(socket, proxy, { host, port, address: this.givenAddresses(host, port)?.[0] });
        }
        const headers = {
          host: target,
          'user-agent': this.settings.userAgent ?? 'git/2.39 (x1)',
          ...this.signIn.headersFor('CONNECT', target),
        };
        const asking = request({ method: 'CONNECT', path: target, headers, createConnection: () => socket });
        // It fails once more when its socket goes, after the wait has been given up.
        asking.on('error', () => {});
        const answer = await once(asking.setHeader('connection', 'keep-alive').end(), 'connect', { signal });
        const [{ statusCode = 0, headers: said }, , early] = answer as [IncomingMessage, Socket, Buffer];
        if (statusCode >= 200 && statusCode < 300) {
          if (early.length > 0) socket.unshift(early);
          return socket;
        }
        if (statusCode !== 407) throw new Error(`it answered HTTP ${statusCode}`);
        this.signIn.refused(said, tries === 2);
        socket.destroy();
      } catch (error) {
        socket.destroy();
        if (error instanceof X1Error || signal.aborted) throw error;
        throw unreachable(`${nameOfProxy(proxy)} did not connect to ${target}: ${messageOf(error)}`);
      }
    }
  }
}

const authority = (host: string, port: number): string => `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
const unreachable = (message: string): X1Error => new X1Error('failed', message, { code: 'unreachable' });

async function connected(socket: Socket): Promise<Socket> {
  // Between the steps of a handshake nobody else listens, and the next step finds the socket closed.
  await once(
    socket.on('error', () => {}),
    'connect',
  );
  return socket;
}

/** The signal fires only if the connection is still being made. */
async function inTime(
  unwanted: AbortSignal | undefined,
  open: (signal: AbortSignal) => Promise<Socket>,
): Promise<Socket> {
  unwanted?.throwIfAborted();
  const deadline = new AbortController();
  const giveUp = (): void => deadline.abort();
  const timer = setTimeout(giveUp, CONNECT_MS);
  unwanted?.addEventListener('abort', giveUp);
  try {
    return await open(deadline.signal);
  } catch (error) {
    throw error instanceof X1Error || !deadline.signal.aborted ? error : timedOut();
  } finally {
    clearTimeout(timer);
    unwanted?.removeEventListener('abort', giveUp);
  }
}
