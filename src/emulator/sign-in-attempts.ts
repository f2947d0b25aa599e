const MAX_ATTEMPTS = 5;
const WINDOW_MS = 5 * 60_000;
const MAX_NAMES = 10_000;

/** Limits guesses at a password by the name that was typed, whether or not a user has it. */
export class SignInAttempts {
  /** The oldest first. */
  private readonly windows = new Map<string, { count: number; endsAt: number }>();

  /** Counts an attempt before it is judged, so that parallel ones count too. Gives the seconds to wait, or 0. */
  admit(name: string, at = Date.now()): number {
    for (const [each, { endsAt }] of this.windows) {
      if (endsAt > at) break;
      this.windows.delete(each);
    }
    // Forgetting a name to make room would give it new attempts.
    if (!this.windows.has(name) && this.windows.size >= MAX_NAMES) return WINDOW_MS / 1000;
    const window = this.windows.get(name) ?? { count: 0, endsAt: at + WINDOW_MS };
    this.windows.set(name, window);
    window.count += 1;
    return window.count > MAX_ATTEMPTS ? Math.ceil((window.endsAt - at) / 1000) : 0;
  }

  forget(name: string): void {
    this.windows.delete(name);
  }
}
