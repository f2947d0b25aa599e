import { Flags } from '@oclif/core';
import { getIdentity, setIdentity } from '../../api/identity.ts';
import {
  checkGitScope,
  type GitScope,
  gitScopes,
  readGitIdentity,
  writeGitIdentity,
} from '../../identity/git-identity.ts';
import { formatIdentity, type Identity, parseIdentity } from '../../identity/identity.ts';
import type { Installation } from '../base-command.ts';
import { connect } from '../connect.ts';
import { warn } from '../output.ts';
import { describeSources, type SavedIdentity, warnIfUnlinkable } from './output.ts';

export const gitScopeFlag = Flags.option({
  summary: "Also write user.name and user.email to this repo's git config, or to your global one",
  options: gitScopes,
})();

/** Sets the identity of new sessions and, given a scope, that of the user's own git. */
export async function saveIdentity(
  installation: Installation,
  given: Identity,
  scope?: GitScope,
): Promise<SavedIdentity> {
  const wanted = parseIdentity(given);
  if (scope) await checkGitScope(scope);
  const api = await connect(installation);
  const before = await getIdentity(api);
  const identity = await setIdentity(api, wanted);
  warnIfUnlinkable(identity.email);
  if (!scope) return { identity, before };

  const { author: gitBefore } = await readGitIdentity();
  await writeGitIdentity(scope, identity).catch((error: unknown) => {
    warn('the identity of new sessions is set, but your git config could not be written');
    throw error;
  });
  const { author } = await readGitIdentity();
  // Git drops punctuation from both ends of a name.
  if (author && (author.email !== identity.email || !identity.name.includes(author.name))) {
    warn(`git here still commits as ${formatIdentity(author)}, from ${describeSources(author)}`);
  }
  return { identity, before, scope, gitBefore };
}
