import { getIdentity } from '../../api/identity.ts';
import { readGitIdentity } from '../../identity/git-identity.ts';
import type { Identity } from '../../identity/identity.ts';
import { badInput } from '../../support/errors.ts';
import type { Installation } from '../base-command.ts';
import { connect } from '../connect.ts';
import { say } from '../output.ts';

type Parts = Record<keyof Identity, string | undefined>;

/** A part that is not given stays as it is stored. With `fromGit`, or with none stored, it is what git would use here. */
export async function completeIdentity(installation: Installation, given: Parts, fromGit: boolean): Promise<Identity> {
  if (given.name !== undefined && given.email !== undefined) return { name: given.name, email: given.email };
  if (!fromGit && given.name === undefined && given.email === undefined)
    throw badInput('no identity was given', 'Give --from-git, --name, --email or --github LOGIN.');
  const stored = fromGit ? null : await getIdentity(await connect(installation));
  if (stored) return { name: given.name ?? stored.name, email: given.email ?? stored.email };

  // Git names no author while it lacks either part, even the one that is given here.
  const { author } = await readGitIdentity(process.cwd(), {
    ...(given.name && { GIT_AUTHOR_NAME: given.name }),
    ...(given.email && { GIT_AUTHOR_EMAIL: given.email }),
  });
  const fromAuthor = (field: keyof Identity): string => {
    if (!author) {
      throw badInput(
        `--${field} is missing, and git has no identity here to take it from`,
        "Give both, as in: --name 'Your Name' --email you@example.com",
      );
    }
    say(`Took the ${field} ${author[field]} from ${author[`${field}_source`]}`);
    return author[field];
  };
  return { name: given.name ?? fromAuthor('name'), email: given.email ?? fromAuthor('email') };
}
