import { failed } from '../support/errors.ts';
import type { UserGit } from './ask.ts';

export interface RemoteUrls {
  name: string;
  /** The first URL as the config has it. */
  written: string;
  /** Where git fetches from and pushes to, after every rewrite. These may hold a password. */
  fetchUrl: string;
  pushUrls: string[];
}

type Lookup = (name: string, use: 'fetch' | 'push') => string[];

const known = new WeakMap<UserGit, Promise<Lookup>>();

/** Where each remote leads. */
export async function remoteUrlsOf(user: UserGit): Promise<RemoteUrls[]> {
  const asking = known.get(user) ?? (asWritten(user) ? Promise.resolve(fromConfig(user)) : askGit(user));
  known.set(user, asking);
  const urls = await asking;
  const found = new Map<string, RemoteUrls>();
  for (const [key, written] of user.config) {
    const [, name = ''] = /^remote\.(.+)\.url$/.exec(key) ?? [];
    const [fetchUrl] = urls(name, 'fetch');
    if (fetchUrl && written && !found.has(name))
      found.set(name, { name, written, fetchUrl, pushUrls: urls(name, 'push') });
  }
  return [...found.values()];
}

/** Whether nothing rewrites a URL, and none is so odd that versions of git differ on it. */
function asWritten({ config }: UserGit): boolean {
  return !config.some(
    ([key, value = '']) =>
      key.startsWith('url.') || (/^remote\..+url$/s.test(key) && !/^remote\.\w\S* \S+$/.test(`${key} ${value}`)),
  );
}

function fromConfig({ config }: UserGit): Lookup {
  const values = (wanted: string): string[] => config.flatMap(([key, value]) => (key === wanted && value) || []);
  return (name, use) => {
    const forPush = use === 'push' ? values(`remote.${name}.pushurl`) : [];
    return forPush.length > 0 ? forPush : values(`remote.${name}.url`);
  };
}

async function askGit(user: UserGit): Promise<Lookup> {
  const { code, stdout, stderr } = await user.runInRepository(['remote', '-v']);
  if (code !== 0) throw failed(`git cannot list the remotes:\n${stderr.trim()}`);
  const lines = [...stdout.matchAll(/^(.+?)\t(.+) \((fetch|push)\)(?: \[.*\])?$/gm)];
  return (name, use) => lines.flatMap((line) => (line[1] === name && line[3] === use ? (line[2] ?? []) : []));
}
