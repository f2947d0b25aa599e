import type { GitCredential } from '../api/schemas.ts';
import { badInput } from '../support/errors.ts';
import { canCarryCredential } from '../support/loopback.ts';

export const forgeKinds = ['git'] as const;
export type ForgeKind = (typeof forgeKinds)[number];

/** What is stored, encrypted, for a forge. */
export interface ForgeSecret {
  username?: string | undefined;
  token: string;
}

export interface Forge {
  /** A credential for git over HTTP. */
  credential(): Promise<GitCredential>;
}

/** A forge's base address, without a closing slash. */
export function parseForgeUrl(text: string): string {
  const example = 'Give the address that repo paths are added to, such as https://git.example.com.';
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text))
    throw badInput('the forge URL is not an HTTP(S) URL', example);
  const url = new URL(text);
  if (url.username || url.password)
    throw badInput('the forge URL holds a credential', 'Use --username and --token-stdin.');
  if (url.search || url.hash) throw badInput('the forge URL holds a query or a fragment', example);
  if (!canCarryCredential(url)) {
    throw badInput(`a credential is never sent to ${url.host} over plain HTTP`, 'Use its https:// URL.');
  }
  return url.href.replace(/\/+$/, '');
}
