import { keepAsNewest } from '../support/newest.ts';
import { sha256 } from '../support/tokens.ts';
import { Connection, LONGEST_IDLE_MS } from './connection.ts';
import type { ProxyServer } from './proxy/choose.ts';
import { Route } from './route.ts';
import type { NetworkSettings } from './settings.ts';

const MAX_POOLS = 256;
const MAX_IDLE = 32;
const MAX_ROUTES = 64;

/** The connections to one origin by one route. */
export class Pool {
  readonly route: Route;
  /** Those that are idle, in use or being opened. */
  size = 0;
  private readonly origin: URL;
  /** The one that was last used comes last. */
  private idle: Connection[] = [];

  constructor(route: Route, origin: URL) {
    this.route = route;
    this.origin = origin;
  }

  /** The idle connection that was last used, unless that was longer ago. */
  take(withinMs = LONGEST_IDLE_MS): Connection | undefined {
    this.idle = this.idle.filter(({ isOpen }) => isOpen);
    return (this.idle.at(-1)?.idleMs ?? Infinity) <= withinMs ? this.idle.pop()?.wake() : undefined;
  }

  async open(signal: AbortSignal | undefined): Promise<Connection> {
    const { route } = this;
    const { hostname, port, protocol } = this.origin;
    const tls = protocol === 'https:';
    const opening =
      !tls && route.proxy && route.signIn
        ? route.openProxy(route.proxy, signal)
        : route.open(hostname.replace(/^\[|\]$/g, ''), Number(port) || (tls ? 443 : 80), tls, signal);
    this.size++;
    const socket = await opening.catch((error: unknown) => {
      this.size--;
      throw error;
    });
    socket.setTimeout(LONGEST_IDLE_MS).once('close', () => this.size--);
    const connection: Connection = new Connection(socket, () => {
      if (this.idle.push(connection) > MAX_IDLE) this.idle.shift()?.destroy();
    });
    return connection;
  }

  /** Closes those that have been idle for so long or longer. */
  closeIdle(leastMs = 0): void {
    for (const connection of this.idle) if (connection.idleMs >= leastMs) connection.destroy();
  }
}

const routes = new Map<string, Route>();
const pools = new Map<string, Pool>();

/**
 * A connection or a TLS session is shared only by requests that would have made it in the same way: with the same
 * certificate, authorities and pins.
 */
export function poolFor(url: URL, settings: NetworkSettings, proxy: ProxyServer | undefined): Pool {
  const { tls, proxyTls, proxyAuth, addresses, userAgent } = settings;
  const key = sha256(JSON.stringify([proxy, tls ?? {}, addresses, proxy && [proxyTls, proxyAuth, userAgent]]));
  const route = routes.get(key) ?? new Route(proxy, settings);
  const pool = pools.get(key + url.origin) ?? new Pool(route, new URL(url.origin));
  keepAsNewest(routes, key, route, MAX_ROUTES);
  keepAsNewest(pools, key + url.origin, pool, MAX_POOLS)?.closeIdle();
  return pool;
}
