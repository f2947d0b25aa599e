import type { GitIdentity, GitScope, SourcedIdentity } from '../../identity/git-identity.ts';
import { botIdentity, formatIdentity, type Identity } from '../../identity/identity.ts';
import { linkProblem } from '../../identity/noreply.ts';
import { printFields, say, warn } from '../output.ts';
import { sayReplaced } from '../replaced.ts';

export function warnIfUnlinkable(email: string): void {
  const problem = linkProblem(email);
  if (problem)
    warn(`GitHub will not link ${email} to an account: ${problem}\nTo pick one that it links: x1 identity discover`);
}

export function describeSources({ name_source, email_source }: SourcedIdentity): string {
  if (name_source === email_source) return name_source;
  if (name_source === email_source.replace('.email in ', '.name in ')) return email_source.replace('.email ', '.* ');
  return `${name_source} and ${email_source}`;
}

export interface SavedIdentity {
  identity: Identity;
  before: Identity | null;
  /** The git config that was written too, and who git committed as until then. */
  scope?: GitScope;
  gitBefore?: Identity | null;
}

/** Null stands for the bot. */
export function sayIdentityReplaced(before: Identity | null, after: Identity | null): void {
  const now = `commit as ${formatIdentity(after ?? botIdentity)}`;
  const words = { changed: `New sessions ${now}`, same: `in your identity. New sessions ${now}` };
  sayReplaced({ ...(before ?? botIdentity) }, { ...(after ?? botIdentity) }, words);
}

export function saySaved({ identity, before, scope, gitBefore }: SavedIdentity): void {
  sayIdentityReplaced(before, identity);
  if (scope) say(`Wrote user.name and user.email to the ${scope} git config`);
  if (gitBefore && formatIdentity(gitBefore) !== formatIdentity(identity))
    say(`  Until now, git here committed as ${formatIdentity(gitBefore)}`);
}

export function printIdentities(ofSessions: Identity | null, { author, committer }: GitIdentity): void {
  const describe = (role: SourcedIdentity | null): string =>
    role ? `${formatIdentity(role)}, from ${describeSources(role)}` : 'none, so git would refuse to commit';
  const isSame = author?.name === committer?.name && author?.email === committer?.email;
  printFields({
    Sessions: ofSessions ? formatIdentity(ofSessions) : `${formatIdentity(botIdentity)}, since no identity is set`,
    'Git here': describe(author),
    Committer: isSame ? undefined : describe(committer),
  });
  for (const email of new Set([ofSessions?.email, author?.email])) {
    if (email && email !== botIdentity.email) warnIfUnlinkable(email);
  }
}
