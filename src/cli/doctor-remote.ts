// What `x1 doctor` says of the checkout that it runs in: how a session there would reach its remote.
import type { ApiClient } from '../api/client.ts';
import { listForges } from '../api/forges.ts';
import { type ForgeRecord, HOSTED } from '../api/schemas.ts';
import { accountName, type OwnCredential } from '../forges/own-credential/sources.ts';
import { UserGit } from '../git/ask.ts';
import { type Checkout, checkoutAround } from '../git/checkout.ts';
import { proxyFor } from '../net/proxy/choose.ts';
import type { NetworkSettings } from '../net/settings.ts';
import { authoritiesInVariables } from '../net/tls/authorities.ts';
import { openOwnAccess, unfollowed } from './session/own-credentials.ts';
import { type NamedRemote, RemoteLocator, remotesOf } from './session/remotes.ts';
import { userRemoteOf } from './session/user-remote.ts';

/** One fact on each line, and no secret. Undefined where no session would start in place. */
export async function describeRemote(api: ApiClient): Promise<string | undefined> {
  const checkout = process.env.SIDECAR_URL ? undefined : checkoutAround(process.cwd());
  if (!checkout || !(await api.supports('local_sessions'))) return undefined;
  const user = await UserGit.inCheckout(checkout);
  const all = await remotesOf(user);
  const origin = all.filter(({ name }) => name === 'origin');
  const locator = new RemoteLocator(user, all, await listForges(api));
  const lines: string[] = [];
  for (const each of origin.length > 0 ? origin : all) lines.push(...(await describe(each, checkout, user, locator)));
  return lines.join('\n') || undefined;
}

async function describe(
  { name, remote }: NamedRemote,
  { root }: Checkout,
  user: UserGit,
  locator: RemoteLocator,
): Promise<string[]> {
  if (!remote) return [];
  const { forge, url, repo } = await locator.locate(name, remote);
  if (forge?.kind === HOSTED) return [`${name} is ${repo}, which the emulator hosts`];
  const address = { forge_url: url, repo_full_name: repo };
  const found = await userRemoteOf(user, address, [name], root);
  const { fetchUrl, settings } = found;
  const accounts: string[] = [];
  if (forge) {
    accounts.push(`account: that of the forge ${forge.name}`);
  } else {
    const { access, finding } = await openOwnAccess(found, address);
    const own = await finding;
    accounts.push(`account: ${accountOf(own)}`);
    if (own) accounts.push('the sign-in itself was not tried');
    if (access.push !== access.fetch) accounts.push(`account for a push: ${accountOf(await access.push.get('push'))}`);
  }
  return [
    `${name} is ${fetchUrl.origin}${fetchUrl.pathname}`,
    ...accounts,
    `proxy: ${proxyOf(fetchUrl, settings)}${unlessGiven(forge, '--proxy')}`,
    `authority: ${authorityOf(fetchUrl, settings)}${unlessGiven(forge, '--ca-file')}`,
    ...(settings.tls?.certificate ? [`client certificate: from ${settings.tls.certificate.from}`] : []),
    ...new Set([...found.warnings, ...(forge ? [] : unfollowed(user))]),
  ];
}

/** A forge's own settings are stored with its credential, which only a session reads. */
const unlessGiven = (forge: ForgeRecord | undefined, flag: string): string =>
  forge ? `, before any ${flag} that ${forge.name} was added with is applied` : '';

function accountOf(own: OwnCredential | undefined): string {
  if (!own) return 'none, as you have no password or token for the host';
  const name = accountName(own.credential);
  return name ? `${name}, from ${own.source}` : `that of the token from ${own.source}`;
}

function proxyOf(url: URL, settings: NetworkSettings): string {
  const proxy = proxyFor(url, settings);
  return proxy ? `${proxy.shown}, from ${proxy.from}` : 'none';
}

function authorityOf({ protocol }: URL, { tls = {} }: NetworkSettings): string {
  if (protocol !== 'https:') return 'none, as this is plain HTTP';
  if (tls.unverified) return `none, as ${tls.unverified} turns verification off`;
  const added = [...(tls.authorities ?? []), ...authoritiesInVariables(tls.distrusted)].map(({ from }) => from);
  return [...new Set(added), "the system's store", "Node's own"].join(', ');
}
