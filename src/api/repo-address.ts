// Which repo, on which forge, a name or a pasted address stands for.
import { type PastedAddress, readPastedAddress, repoAt } from '../git/pasted-address.ts';
import { hostOf, isOnHost, originOf } from '../git/remote.ts';
import { parseRepoName, sameRepo } from '../policy/repo-name.ts';
import { badInput, X1Error } from '../support/errors.ts';
import type { ApiClient } from './client.ts';
import { listForges, pickForge } from './forges.ts';
import type { Attachment, ForgeRecord } from './schemas.ts';

export interface NamedRepo {
  repo: string;
  /** The forge that was named, or that the address is on. x1agent's has no name. */
  forge: string | undefined;
}

/** `attached` settles which forge is meant where several serve one host. */
export type RepoReader = (
  text: string,
  forge: string | undefined,
  attached?: readonly Attachment[],
) => Promise<NamedRepo>;

const gitHub = { url: 'https://github.com', kind: 'github' };

/** The reader asks for the forges once, and only when it meets an address. */
export function repoReader(api: ApiClient): RepoReader {
  let forges: Promise<ForgeRecord[]> | undefined;
  return async (text, forge, attached = []) => {
    const address = readPastedAddress(text);
    // What is attached keeps its name, however much that looks like an address.
    if (!address || attached.some(({ repo_full_name }) => sameRepo(repo_full_name, text)))
      return { repo: parseRepoName(text), forge };
    if (!(await api.supports('forges'))) return { repo: onX1agent(text, address), forge };
    forges ??= listForges(api);
    const known = await forges;
    if (address.mayBeName && !known.some(({ url }) => isOnHost(address.remote, url)))
      return { repo: parseRepoName(text), forge };
    return amongForges(address, known, forge, attached);
  };
}

function onX1agent(text: string, address: PastedAddress): string {
  const repo = address.mayBeName ? parseRepoName(text) : repoAt(address, gitHub);
  if (repo) return repo;
  throw badInput(
    `x1agent attaches only repos on github.com, and that address is on ${hostOf(address.remote)}`,
    'For other hosts, use the emulator: x1 profile use local',
  );
}

function amongForges(
  address: PastedAddress,
  forges: ForgeRecord[],
  name: string | undefined,
  attached: readonly Attachment[],
): NamedRepo {
  const host = hostOf(address.remote);
  const named = name === undefined ? undefined : pickForge(forges, '', name, false);
  const asked = named ? [named] : forges;
  const readings = asked.flatMap((forge) => {
    const repo = repoAt(address, forge);
    return repo ? [{ repo, forge: forge.name }] : [];
  });
  const held = readings.find(({ repo, forge }) =>
    attached.some((each) => each.forge === forge && sameRepo(each.repo_full_name, repo)),
  );
  const [only, other] = held ? [held] : readings;
  if (other) {
    throw badInput(
      `several forges serve ${host} (${readings.map(({ forge }) => forge).join(', ')})`,
      'Say which with --forge, or with `forge` in a file.',
    );
  }
  if (only) return only;

  const near = asked.find(({ url }) => isOnHost(address.remote, url));
  if (near) throw badInput(`that address names no repo on forge ${near.name} (${near.url})`, 'Give it as OWNER/NAME.');
  if (named) {
    throw badInput(
      `the address is on ${host}, but forge ${named.name} is ${named.url}`,
      'Leave out the forge, or give the repo as OWNER/NAME.',
    );
  }
  throw new X1Error('usage', `there is no forge for ${host}`, {
    code: 'no_forge',
    fix: `Add one: x1 forge add NAME --kind KIND --url ${originOf(address.remote)} --token-stdin`,
  });
}
