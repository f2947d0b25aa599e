import { Agent } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { type ExchangeOptions, exchange } from './exchange.ts';
import type { HttpRequest, HttpResponse } from './messages.ts';
import { KEEP_ALIVE_MS } from './route.ts';

/** Longer than most servers wait, so they decide. */
export const LONGEST_IDLE_MS = 10 * 60_000;

/** One open connection, as the agent of the requests that are to use it. */
export class Connection extends Agent {
  /** By the wall clock, which also runs while a laptop sleeps. Absent until it has first been idle. */
  idleSince: number | undefined;
  private readonly socket: Socket;
  private readonly onIdle: () => void;
  /** What comes unasked is a farewell, such as a 408, and must not be taken for the next answer. */
  private readonly giveUp = (): void => this.destroy();

  constructor(socket: Socket, onIdle: () => void) {
    super({ keepAlive: true, keepAliveMsecs: KEEP_ALIVE_MS, timeout: LONGEST_IDLE_MS });
    this.socket = socket;
    this.onIdle = onIdle;
  }

  get idleMs(): number {
    return this.idleSince === undefined ? 0 : Math.abs(Date.now() - this.idleSince);
  }

  get isOpen(): boolean {
    return this.socket.writable && this.socket.readable;
  }

  send(request: HttpRequest, options: ExchangeOptions): Promise<HttpResponse> {
    return exchange(this, request, options).catch((error: unknown) => {
      this.destroy();
      throw error;
    });
  }

  /** Waits for the next request, and keeps no process alive. */
  rest(): void {
    this.idleSince = Date.now();
    this.socket.unref().on('data', this.giveUp).on('timeout', this.giveUp);
    this.onIdle();
  }

  wake(): this {
    this.socket.ref().off('data', this.giveUp).off('timeout', this.giveUp);
    return this;
  }

  override createConnection(): Duplex {
    return this.socket;
  }

  override keepSocketAlive(socket: Duplex): boolean {
    // Node's types leave out the answer, which is false when the server has said that it will not wait.
    const isKept = Boolean(super.keepSocketAlive(socket) as unknown);
    if (isKept) this.rest();
    return isKept;
  }

  override destroy(): void {
    this.socket.destroy();
  }
}
