import type { IncomingMessage, ServerResponse } from 'node:http';
import { messageOf, X1Error } from '../../support/errors.ts';
import { type GitEvent, PushRefused } from '../grant.ts';
import type { GitRoute } from '../route.ts';
import type { GatewaySession } from './session.ts';

/** Marks x1's own refresh and warm-up. Anyone can send it, so it keeps nothing off the record but the repeats. */
export const BACKGROUND_HEADER = 'x1-background';

const MAX_KINDS = 50;
const LONGEST_TEXT = 500;

export interface Attempt {
  repo: string;
  action: 'push' | 'fetch';
  background?: boolean;
}

interface Tally {
  event: GitEvent;
  seen: number;
  recorded: number;
}

/**
 * Records the fetches that failed, and the pushes that ended before they were judged or sent. A repeat is recorded
 * when the count has doubled, and at the end, so that a loop leaves a few entries whose `times` add up.
 */
export class GitFailures {
  private readonly session: GatewaySession;
  private readonly tallies = new Map<string, Tally>();
  private hasMore = false;

  constructor(session: GatewaySession) {
    this.session = session;
  }

  /** Notes what `serve` throws, and what it has told git of itself and passes to `note`. */
  async watch(
    { request, response, route }: { request: IncomingMessage; response: ServerResponse; route: GitRoute },
    repo: string,
    serve: (note: (error: unknown) => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const note = async (error: unknown): Promise<void> => {
      // A git that was interrupted has not failed.
      if (response.destroyed) return;
      const action = route.service === 'git-receive-pack' ? 'push' : 'fetch';
      await this.note({ repo, action, background: BACKGROUND_HEADER in request.headers }, error);
    };
    try {
      await serve(note);
    } catch (error) {
      await note(error);
      throw error;
    }
  }

  /** Never throws. */
  async note({ repo, action, background = false }: Attempt, error: unknown): Promise<void> {
    // It has recorded itself.
    if (error instanceof PushRefused) return;
    const { secrets, source } = this.session;
    const shown = (text: string): string => secrets.redact(text).replaceAll('\n', '; ').slice(0, LONGEST_TEXT);
    const refused = error instanceof X1Error && error.kind === 'denied';
    const payload = { repo: shown(repo), action, refused, background, error: shown(messageOf(error)) };
    const key = JSON.stringify(background && !refused ? [repo, action] : payload);
    const known = this.tallies.get(key);
    if (known && background) return;
    if (!known && this.tallies.size === MAX_KINDS) {
      if (this.hasMore) return;
      this.hasMore = true;
      return source.record({ type: 'git.failures_omitted', payload: { after: MAX_KINDS } }).catch(() => {});
    }
    const tally = known ?? { event: { type: 'git.failed', payload }, seen: 0, recorded: 0 };
    this.tallies.set(key, tally);
    if (++tally.seen >= 2 * tally.recorded) await this.record(tally);
  }

  /** Records the repeats that are only counted so far. */
  async flush(): Promise<void> {
    for (const tally of this.tallies.values()) await this.record(tally);
  }

  private async record(tally: Tally): Promise<void> {
    const { type, payload } = tally.event;
    const times = tally.seen - tally.recorded;
    if (times === 0) return;
    tally.recorded += times;
    await this.session.source.record({ type, payload: { ...payload, times } }).catch(() => {
      tally.recorded -= times;
    });
  }
}
