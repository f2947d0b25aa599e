import { join } from 'node:path';
import * as z from 'zod/mini';
import { readAddress } from '../../emulator/address.ts';
import { readVersioned } from '../../emulator/versioned-file.ts';
import { withGuess } from '../../policy/nearest.ts';
import { badInput } from '../../support/errors.ts';
import { makePrivateDir } from '../../support/files.ts';
import { configDir } from '../../support/home.ts';
import { canCarryCredential, isLoopback } from '../../support/loopback.ts';
import { sha256 } from '../../support/tokens.ts';
import { deleteSecret, type SecretStore, saveSecret, storeOf } from './keychain.ts';

/** The built-in profile, which stands for the emulator. */
export const LOCAL = 'local';

const namePattern = /^[a-z0-9][a-z0-9._-]{0,99}$/;
const profileSchema = z.object({
  name: z.string().check(z.regex(namePattern)),
  url: z.string().check(z.refine((url) => URL.canParse(url))),
  workspace: z.string(),
  email: z.string(),
});
export type Profile = z.infer<typeof profileSchema>;

const profilesSchema = z.object({ current: z.string(), profiles: z.array(profileSchema) });
type Profiles = z.infer<typeof profilesSchema>;

/** Every command reads this, and conf is slow to load, so only writes go through it. */
export function readProfiles(): Profiles {
  const fix = 'Mend it, or move it away and sign in to each server again: x1 auth login';
  return readVersioned(join(configDir(), 'profiles.json'), profilesSchema, fix) ?? { current: LOCAL, profiles: [] };
}

async function changeProfiles(change: (before: Profiles) => Partial<Profiles>): Promise<void> {
  const { default: Conf } = await import('conf');
  const before = readProfiles();
  const conf = new Conf({
    cwd: makePrivateDir(configDir()),
    configName: 'profiles',
    configFileMode: 0o600,
    // conf reads the file too, but only as plain UTF-8.
    deserialize: () => ({}),
  });
  conf.store = { version: 1, ...before, ...change(before) };
}

/** The current profile by default. Undefined stands for `local`. */
export function getProfile(name?: string): Profile | undefined {
  const { current, profiles } = readProfiles();
  const wanted = name ?? current;
  const profile = profiles.find((each) => each.name === wanted);
  if (profile || wanted === LOCAL) return profile;
  const names = [LOCAL, ...profiles.map((each) => each.name)];
  throw badInput(`there is no profile "${wanted}"`, withGuess(wanted, names, `The profiles are: ${names.join(', ')}`));
}

/** Of several with that URL, the current one. */
export function profileAt(url: string): Profile | undefined {
  const { current, profiles } = readProfiles();
  const there = profiles.filter((each) => each.url === url);
  return there.find(({ name }) => name === current) ?? there[0];
}

/** The name covers the URL, so that no change to a profile can send its token elsewhere. */
export function tokenName({ name, url }: Profile): string {
  return `token-${name}-${sha256(url).slice(0, 16)}`;
}

/** Adds or replaces a profile, and makes it the current one. */
export async function saveProfile(profile: Profile, token: string): Promise<SecretStore> {
  const replaced = readProfiles().profiles.find(({ name }) => name === profile.name);
  const store = await saveSecret(tokenName(profile), token);
  await changeProfiles(({ profiles }) => ({
    current: profile.name,
    profiles: [...profiles.filter(({ name }) => name !== profile.name), profile],
  }));
  if (replaced && replaced.url !== profile.url) await deleteSecret(tokenName(replaced));
  return store;
}

export async function useProfile(name: string): Promise<void> {
  getProfile(name);
  if (readProfiles().current !== name) await changeProfiles(() => ({ current: name }));
}

export async function removeProfile(name: string): Promise<void> {
  const profile = getProfile(name);
  if (!profile) throw badInput(`the profile ${LOCAL} is built in and cannot be removed`);
  await deleteSecret(tokenName(profile));
  await changeProfiles(({ current, profiles }) => ({
    current: current === name ? LOCAL : current,
    profiles: profiles.filter((each) => each.name !== name),
  }));
}

export function parseProfileName(name: string): string {
  if (name === LOCAL) throw badInput(`the profile ${LOCAL} is the emulator's`, 'Give another name with --profile.');
  if (namePattern.test(name)) return name;
  throw badInput(`"${name}" is not a profile name`, 'Use up to 100 of a-z, 0-9, ".", "_" and "-".');
}

/** One spelling for each API address. Errors never repeat the text, which may hold a password. */
export function parseApiUrl(text: string, what: string): string {
  const given = text.trim();
  const hasScheme = given.includes('://');
  const spelled = hasScheme ? given : `https://${given}`;
  const url = URL.canParse(spelled) ? new URL(spelled) : undefined;
  const example = 'Write it as https://api.example.com';
  if (!url || !/^https?:$/.test(url.protocol)) throw badInput(`${what} is not an http or https URL`, example);
  if (url.username || url.password || url.search || url.hash)
    throw badInput(`${what} cannot hold a user name, a password, a query or a fragment`, example);
  const { origin, pathname } = !hasScheme && isLoopback(url.hostname) ? new URL(`http://${given}`) : url;
  if (!canCarryCredential(url))
    throw badInput(`a credential is never sent to ${url.host} over plain HTTP`, `Give ${what} as an https:// URL.`);
  return origin + pathname.replace(/\/+$/, '');
}

export interface ProfileRow {
  name: string;
  current: boolean;
  url: string | null;
  workspace: string | null;
  email: string | null;
  token_source: SecretStore | 'emulator' | null;
}

/** Asks neither a server nor the keychain. */
export function listProfiles(): ProfileRow[] {
  const { current, profiles } = readProfiles();
  const { url = null, workspace = null } = readAddress() ?? {};
  return [
    { name: LOCAL, url, workspace, email: null, token_source: 'emulator' as const },
    ...profiles
      .toSorted((a, b) => a.name.localeCompare(b.name))
      .map((profile) => ({ ...profile, token_source: storeOf(tokenName(profile)) ?? null })),
  ].map((row) => ({ ...row, current: row.name === current }));
}
