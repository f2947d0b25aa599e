import { listHostedRepos } from '../../api/repos.ts';
import { HOSTED } from '../../api/schemas.ts';
import { readPastedAddress, repoAt } from '../../git/pasted-address.ts';
import { hostOf } from '../../git/remote.ts';
import { sameRepo } from '../../policy/repo-name.ts';
import { badInput } from '../../support/errors.ts';
import type { Installation } from '../base-command.ts';
import { connectToRepos } from '../connect.ts';
import { hasSessionAccess } from '../in-session.ts';
import { nameInSession } from '../session-repos.ts';

/** The name of a hosted repo that is given by name, or by its address on this server. */
export async function hostedRepoName<Text extends string | undefined>(
  installation: Installation,
  text: Text,
): Promise<Text | string> {
  const address = text === undefined ? undefined : readPastedAddress(text);
  if (text === undefined || !address) return text;
  if (hasSessionAccess()) return nameInSession(text);
  const api = await connectToRepos(installation);
  const repos = await listHostedRepos(api);
  if (repos.some(({ name }) => sameRepo(name, text))) return text;
  // The server can have a public address beside the one at which it is called.
  const published = repos.slice(0, 1).map(({ name, clone_url }) => clone_url.slice(0, -`/${name}.git`.length));
  const [name] = [api.connection.url, ...published].flatMap((url) => repoAt(address, { url, kind: HOSTED }) ?? []);
  if (name || address.mayBeName) return name ?? text;
  throw badInput(
    `that address is on ${hostOf(address.remote)}, and names no repo hosted at ${published[0] ?? api.connection.url}`,
    'See `x1 repo list`.',
  );
}
