import type { ApiClient } from '../api/client.ts';
import type { Installation } from './base-command.ts';
import { clientFor, currentSignIn } from './connect.ts';

/** Hosted repos belong to no workspace, so none is looked up. That lets X1_TOKEN be a repo's token. */
export async function connectToRepos(installation: Installation): Promise<ApiClient> {
  return clientFor(await currentSignIn(installation));
}
