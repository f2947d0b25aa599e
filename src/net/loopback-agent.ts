import { Agent, type ClientRequestArgs } from 'node:http';
import { connect, type NetConnectOpts, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { codeOf } from '../support/errors.ts';
import { awaitHandover } from '../support/handover.ts';
import { timedOut } from './exchange.ts';

const CONNECT_MS = 20_000;

/** Connects again once the emulator has been replaced. Nothing was sent yet, so that is safe for any request. */
class LoopbackAgent extends Agent {
  override createConnection(
    options: ClientRequestArgs,
    done?: (error: Error | null, socket: Duplex) => void,
  ): undefined {
    // Node stops listening when a reply ends, though a request that was just given up has its error still to come.
    const open = (): Socket => connect(options as NetConnectOpts).on('error', () => {});
    const socket = open();
    const onError = async (error: Error): Promise<void> => {
      if (codeOf(error) === 'ECONNREFUSED' && (await awaitHandover())) done?.(null, open());
      else done?.(error, socket);
    };
    // The request's own limit on silence holds only once it has the socket.
    const onSilence = (): unknown => socket.destroy(timedOut());
    socket.setTimeout(CONNECT_MS).once('timeout', onSilence).once('error', onError);
    socket.once('connect', () => done?.(null, socket.off('timeout', onSilence).off('error', onError)));
  }
}

export const loopbackAgent: Agent = new LoopbackAgent({ keepAlive: true, timeout: 4000 });
