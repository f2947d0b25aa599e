import type { ApiClient } from '../api/client.ts';
import { denied } from '../support/errors.ts';
import type { Installation } from './base-command.ts';
import { ensureEmulator } from './local-emulator.ts';

/** The API that commands talk to. */
export async function connect(installation: Installation): Promise<ApiClient> {
  return (await ensureEmulator(installation.cli, { beforeWrite: refuseInSession })).api;
}

/** Refusals name the command that would allow them, and an agent would be quick to try it. */
export function refuseInSession(): void {
  if (process.env.X1_SESSION_KEY) {
    throw denied(
      "inside a session, x1 does not act with its user's sign-in",
      'An operator can run this command outside the session.',
    );
  }
}
