// A network between a client and a server on loopback: it delays and meters bytes, and counts what they cost.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** About what the kernel's buffers hold. Past it, the sender waits. */
const WINDOW_BYTES = 4 * 1024 * 1024;

/** One direction of the line, which all connections share. */
class Lane {
  freeAt = 0;

  constructor(delayMs, megabits) {
    this.delayMs = delayMs;
    this.bytesPerMs = megabits * 125;
  }

  arrivalOf(size, notBefore) {
    const ready = Math.max(performance.now(), notBefore);
    // A connection that is still shaking hands does not hold up the others.
    if (ready > performance.now()) return ready + size / this.bytesPerMs + this.delayMs;
    this.freeAt = Math.max(this.freeAt, ready) + size / this.bytesPerMs;
    return this.freeAt + this.delayMs;
  }
}

/** Runs actions in order, each no sooner than its time. */
function timetable() {
  const waiting = [];
  const run = () => {
    while (waiting[0]?.at <= performance.now()) waiting.shift().action();
    if (waiting[0]) setTimeout(run, waiting[0].at - performance.now());
  };
  return (at, action) => waiting.push({ at, action }) === 1 && run();
}

/** `sent` hears of each chunk as it leaves, and returns what to do when it arrives. */
function carry(from, to, lane, notBefore, sent) {
  const schedule = timetable();
  const later = (size, action) => schedule(lane.arrivalOf(size, notBefore), action);
  let underWay = 0;
  from.on('data', (chunk) => {
    const arrived = sent(chunk);
    underWay += chunk.length;
    if (underWay > WINDOW_BYTES) from.pause();
    later(chunk.length, () => {
      arrived();
      to.write(chunk, () => {
        underWay -= chunk.length;
        if (underWay <= WINDOW_BYTES) from.resume();
      });
    });
  });
  from.on('end', () => later(0, () => to.end()));
  from.on('error', () => later(0, () => reset(to)));
}

const reset = (socket) => (socket.connecting || socket.writableEnded ? socket.destroy() : socket.resetAndDestroy());

/**
 * Relays TCP to a port of loopback. The TCP handshake costs a round trip. No packet is lost, and there is no slow start.
 *
 * `take()` gives the counts since it was last called. `roundTrips` is the longest chain of turn-arounds in which each
 * began after the one before had ended, so requests that travel side by side count once. That needs a `roundTripMs`
 * longer than the time between them.
 */
export async function startDistance(port, { roundTripMs = 0, megabits = Infinity, listenOn = 0 } = {}) {
  const [up, down] = [new Lane(roundTripMs / 2, megabits), new Lane(roundTripMs / 2, megabits)];
  const open = new Map();
  const zero = () => ({ roundTrips: 0, connections: 0, bytesUp: 0, bytesDown: 0 });
  let counts = zero();
  /** The length of the longest chain that has come back to the client, since the start. */
  let chain = 0;
  let chainTaken = 0;

  const options = { allowHalfOpen: true, noDelay: true };
  const server = createServer(options, (near) => {
    const far = connect({ ...options, port, host: '127.0.0.1' });
    open.set(near, far);
    near.on('close', () => open.delete(near));
    counts.connections++;
    const handshake = chain + 1;
    let heard = handshake;
    carry(near, far, up, performance.now() + roundTripMs, (chunk) => {
      counts.bytesUp += chunk.length;
      const link = Math.max(chain, handshake) + 1;
      return () => {
        heard = link;
      };
    });
    carry(far, near, down, 0, (chunk) => {
      counts.bytesDown += chunk.length;
      const link = heard;
      return () => {
        if (!near.readableEnded && !near.destroyed) chain = Math.max(chain, link);
      };
    });
  });
  await once(server.listen(listenOn, '127.0.0.1'), 'listening');

  return {
    port: server.address().port,
    get openConnections() {
      return open.size;
    },
    take() {
      const taken = { ...counts, roundTrips: chain - chainTaken };
      [counts, chainTaken] = [zero(), chain];
      return taken;
    },
    /** Ends every open connection: by `fin`, by `reset`, or as a NAT does, with a reset `on-use` or in `silence`. */
    drop(how) {
      for (const [near, far] of open) {
        for (const socket of [near, far]) socket.removeAllListeners('data').removeAllListeners('end');
        far.destroy();
        if (how === 'fin') near.end();
        else if (how === 'reset') reset(near);
        else if (how === 'on-use') near.once('data', () => reset(near));
      }
    },
    close() {
      for (const pair of open) for (const socket of pair) socket.destroy();
      server.close();
    },
  };
}
