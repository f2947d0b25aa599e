// A repo's address as a person pastes it: from a clone button, from a browser, or as HOST/OWNER/NAME.
import { badInput } from '../support/errors.ts';
import { isOnHost, parseRemote, type Remote, repoOnForge } from './remote.ts';

export interface PastedAddress {
  /** Without a user, password, query or fragment. */
  remote: Remote;
  /** `a.b/c/d` can also be a name in GitLab's group `a.b`, so it is an address only where a forge has that host. */
  mayBeName: boolean;
}

const hasScheme = /^[a-z][a-z+.-]*:\/\//i;
const commonEnding = /\.(com|org|net|edu|gov|dev|app|cloud|internal|local|corp|lan|test|example|invalid|[a-z]{2})$/i;

/** Forges with no groups in groups, where whatever follows OWNER/NAME is a page. */
const flatKinds = ['github', 'gitea', 'bitbucket'];
/** A word that could also name a repo counts only with the number or id that follows it. */
const page =
  /^(-|tree|blob|raw|blame|commits|(pulls?|pull-requests|merge_requests|issues)\/\d+|commit\/[0-9a-f]{7,}|src\/(branch|tag|commit))(\/|$)/;

/** An address without the places that can hold a secret. Other text stays as it is. */
export function withoutSecrets(text: string): string {
  const [scheme = ''] = hasScheme.exec(text.trim()) ?? [];
  const rest = text.trim().slice(scheme.length);
  // Git reads user@host:path, so there the user is kept.
  const bare = rest.replace(scheme ? /^[^/]*@/ : /^[^/:@]*:[^/]*@|^[^/]*@(?=[^/:]+\.[^/:]+\/)/, '');
  return scheme + (scheme || /^[^/]*[.:][^/]*\//.test(bare) ? bare.replace(/[?#].*/s, '') : bare);
}

/** Undefined for a plain name. The text is never repeated in an error, since it may hold a password. */
export function readPastedAddress(pasted: string): PastedAddress | undefined {
  const given = pasted.trim();
  const text = withoutSecrets(given);
  const [first = '', ...below] = text.split('/');
  const isBare = /^([\w.-]+|\[[\da-f:]+\]):\d+$/i.test(first) && below.length > 0;
  const isDotted = /^([\w-]+(\.[\w-]+)+|localhost)$/.test(first) && below.filter(Boolean).length >= 2;
  const hasUser = given.split('/')[0]?.includes('@') ?? false;
  const isScp = first.includes(':') && (hasUser || /^[^:]+\.[^:]+:/.test(first) || below.length > 0);
  if (!hasScheme.test(text) && !isBare && !isDotted && !isScp && !(hasUser && /^[^/]*:/.test(given))) return undefined;

  const remote = parseRemote(isBare || isDotted ? `https://${text}` : text);
  if (!remote?.path) {
    throw badInput(
      'that address is not one of a repo',
      'Give OWNER/NAME, or an address such as https://HOST/OWNER/NAME or git@HOST:OWNER/NAME.',
    );
  }
  const isSurelyHost = hasUser || first === 'localhost' || first.split('.').length > 2 || commonEnding.test(first);
  const hostname = remote.hostname.replace(/^(www|ssh)\.(?=(github\.com|gitlab\.com|bitbucket\.org)$)/, '');
  return { remote: { ...remote, hostname }, mayBeName: isDotted && !isSurelyHost };
}

/** The repo that the address, or the page at it, belongs to on a forge. Undefined when it points elsewhere. */
export function repoAt({ remote }: PastedAddress, forge: { url: string; kind: string }): string | undefined {
  if (!isOnHost(remote, forge.url)) return undefined;
  if (remote.scheme === 'ssh') return repoOnForge(remote, forge.url);
  // Bitbucket Server shows a repo at another path than it serves it.
  const path = /\/scm$/i.test(forge.url)
    ? remote.path.replace(/(^|\/)projects\/([^/]+)\/repos\/([^/]+).*/s, '$1scm/$2/$3')
    : remote.path.replace(/(\/_git\/[^/]+)\/.*/s, '$1');
  const parts = path.split('/');
  const shortest = (parseRemote(forge.url)?.path.split('/').filter(Boolean).length ?? 0) + 2;
  const isForGit = /\.git$/i.test(path) || path.includes('/_git/');
  const startsPage = (part: string, at: number): boolean =>
    at >= shortest &&
    (flatKinds.includes(forge.kind) || part === '-' || (!isForGit && page.test(parts.slice(at).join('/'))));
  const end = parts.findIndex(startsPage);
  return repoOnForge({ ...remote, path: parts.slice(0, end < 0 ? undefined : end).join('/') }, forge.url);
}
