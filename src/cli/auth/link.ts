import { getAccount } from '../../api/account.ts';
import type { ApiClient } from '../../api/client.ts';
import { listForges } from '../../api/forges.ts';
import { type Link, saveLink } from '../../api/owners.ts';
import { type ForgeRecord, HOSTED } from '../../api/schemas.ts';
import { accountOf } from '../../forges/account.ts';
import { parseGitHubHost } from '../../forges/github/api.ts';
import { UserGit } from '../../git/ask.ts';
import { networkOfRemote } from '../../net/from-git/network.ts';
import { withGuess } from '../../policy/nearest.ts';
import { badInput } from '../../support/errors.ts';
import { readToken } from '../input.ts';
import { warn } from '../output.ts';
import { signInByBrowser } from './github.ts';

export interface LinkOptions {
  forge?: string | undefined;
  withToken: boolean;
  clientId?: string | undefined;
  login?: string | undefined;
  email?: string | undefined;
}

export async function forgeToLink(api: ApiClient, name: string | undefined): Promise<ForgeRecord> {
  const forges = (await listForges(api)).filter(({ kind }) => kind !== HOSTED);
  const [forge, other] = forges.filter((each) => each.name === (name?.toLowerCase() ?? each.name));
  const advice = 'See `x1 forge list`.';
  if (!forge && name)
    throw badInput(
      `there is no forge "${name}"`,
      withGuess(
        name,
        forges.map((each) => each.name),
        advice,
      ),
    );
  if (!forge) throw badInput('there is no forge to link to', advice);
  if (other) throw badInput('there are several forges', 'Say which with --forge.');
  return forge;
}

export async function linkAccount(api: ApiClient, options: LinkOptions): Promise<Link> {
  const forge = await forgeToLink(api, options.forge);
  const token = options.withToken ? await readToken() : await tokenByDevice(forge, options.clientId);
  const { network, warnings } = await networkOfRemote({ user: await UserGit.anywhere(), url: forge.url });
  for (const warning of warnings) warn(warning);
  const account = await accountOf(forge, token, network);
  const { user } = await getAccount(api);
  const login = account.login ?? options.login ?? user.email.split('@')[0] ?? '';
  const username = account.login === undefined ? (options.login ?? account.username) : account.username;
  return saveLink(api, {
    forge_url: forge.url,
    login,
    email: options.email ?? account.email ?? user.email,
    username,
    token,
  });
}

async function tokenByDevice(forge: ForgeRecord, clientId: string | undefined): Promise<string> {
  if (forge.kind !== 'github' || !clientId) {
    throw badInput(
      'signing in through the browser needs a GitHub forge and --client-id',
      'Or pipe a token in, with --token-stdin.',
    );
  }
  return (await signInByBrowser(parseGitHubHost(forge.url), clientId, ['repo'])).token;
}
