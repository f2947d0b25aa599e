import { getAccount, onlyWorkspace } from '../api/account.ts';
import { ApiClient } from '../api/client.ts';
import { badInput, denied, X1Error } from '../support/errors.ts';
import type { Installation } from './base-command.ts';
import { ensureEmulator } from './local-emulator.ts';

/** The API that commands talk to. */
export async function connect(installation: Installation): Promise<ApiClient> {
  const { X1_API_URL, X1_TOKEN, X1_WORKSPACE } = process.env;
  if (X1_API_URL && !URL.canParse(X1_API_URL)) throw badInput('X1_API_URL is not a URL');
  if (X1_API_URL && !X1_TOKEN) throw new X1Error('sign-in', 'X1_API_URL is set without X1_TOKEN');
  const base = X1_API_URL
    ? { url: X1_API_URL.replace(/\/+$/, ''), credentials: {} }
    : (await ensureEmulator(installation.cli)).api.connection;
  const api = new ApiClient({
    ...base,
    ...(X1_TOKEN ? { credentials: { authorization: `Bearer ${X1_TOKEN}` } } : { beforeWrite: guardWrite }),
    ...(X1_WORKSPACE ? { workspace: X1_WORKSPACE } : {}),
  });
  api.connection.workspace ??= onlyWorkspace(await getAccount(api), 'X1_WORKSPACE');
  return api;
}

/** A session may always end itself. */
function guardWrite(path: string, method: string): void {
  const { SESSION_ID } = process.env;
  if (!(SESSION_ID && method === 'POST' && path.endsWith(`/sessions/${SESSION_ID}/cancel`))) refuseInSession();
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
