import type { GitCredential, SessionRepo } from '../api/schemas.ts';
import type { SomeRepos } from '../gateway/session/repo-index.ts';
import type { Credential } from '../helper/protocol.ts';
import { limitFlagNames, restrictionsIn, viewKeyOf } from '../policy/limits.ts';
import { ruleOn } from '../policy/ruling.ts';
import { explain, X1Error } from '../support/errors.ts';
import type { Session } from './session.ts';

const useGateway =
  'Start the session with --credentials gateway, which can tell a fetch from a push and judge each ref.';

/** Once git holds a token, x1 sees nothing of what it does. So a token must not be able to do more than is allowed. */
export async function forgeTokenFor(session: Session, [repo, other]: SomeRepos): Promise<Credential> {
  const { username, token, expires_at, repo_scoped, read_only } = await tokenOf(session, repo);
  if (repo_scoped && other) {
    throw pushDenied(
      'git did not say which repo it wants, and each has its own token',
      'Make it say so: git config credential.useHttpPath true',
    );
  }
  await session.source.record({ type: 'git.credential', payload: { repo: repo.repo_full_name, read_only } });
  const password_expiry_utc = expires_at ? Math.floor(Date.parse(expires_at) / 1000) : undefined;
  return { username, password: token, password_expiry_utc };
}

/** What an operator should know at the start: which repos get no token, and which token opens more than its repo. */
export async function tokenModeWarnings(session: Session): Promise<string[]> {
  const warningFor = async (repo: SessionRepo): Promise<string[]> => {
    const name = repo.repo_full_name;
    try {
      if (!(await tokenOf(session, repo)).repo_scoped)
        return [`the token for ${name} cannot be narrowed: with it, the agent can reach other repos too`];
      const pushIsLost = repo.allow_push && restrictionsIn(repo).length > 0;
      return pushIsLost ? [`${name} has limits that token mode cannot enforce, so it gets no write token`] : [];
    } catch (error) {
      return [explain(error)];
    }
  };
  const { repos, policy } = session.lastKnown;
  const unenforced =
    policy && repos.some((repo) => repo.allow_push && !repo.relayed)
      ? ['token mode cannot enforce policy rules on branches, such as deny_push_main']
      : [];
  const unguarded = repos.some((repo) => repo.allow_push && restrictionsIn(repo).length === 0)
    ? ['token mode cannot keep a default branch from being rewound or deleted, or refuse push options']
    : [];
  return [...(await Promise.all(repos.map(warningFor))).flat(), ...unenforced, ...unguarded];
}

async function tokenOf(session: Session, repo: SessionRepo): Promise<GitCredential> {
  const name = repo.repo_full_name;
  if (viewKeyOf(repo)) throw pushDenied(`${name} has hidden paths, which any token would show`, useGateway);
  const limits = restrictionsIn(repo).map((limit) => `--${limitFlagNames[limit]}`);
  // A token can be given or withheld, and no more. So only the rules that name no ref have a say.
  const push = { resource_type: 'git', action: 'push', facts: { repo: name } };
  const ruling = ruleOn(await session.governance(), push, { standing: true, alwaysAsk: false });
  if (ruling.effect !== 'allow') limits.push(ruling.reason);
  if (repo.allow_push && limits.length === 0) return session.credentials.require(repo, 'write');

  const refusal = repo.allow_push
    ? pushDenied(`${name} has limits (${limits.join(', ')}) that a token cannot enforce, so it gets none`, useGateway)
    : pushDenied(
        `${name} is read-only, and its forge's credential cannot be narrowed to reading`,
        `${session.adviceFor(name, repo, { allow_push: true })}\nTo fetch without pushing, use --credentials gateway.`,
      );
  if (!session.source.canNarrow) throw refusal;
  const credential = await session.credentials.require(repo, 'read');
  if (!credential.read_only) throw refusal;
  return credential;
}

function pushDenied(message: string, fix: string): X1Error {
  return new X1Error('denied', message, { code: 'push_denied', fix });
}
