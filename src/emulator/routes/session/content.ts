import { Hono } from 'hono';
import { HOSTED } from '../../../api/schemas.ts';
import { accessOf } from '../../../policy/access.ts';
import { viewKeyOf } from '../../../policy/limits.ts';
import { badInput } from '../../../support/errors.ts';
import { apiError } from '../../api-error.ts';
import type { Emulator } from '../../context.ts';
import { contentRoutes } from '../../hosted/content-routes.ts';
import { noteRoutes } from '../../hosted/note-routes.ts';
import type { Hosted } from '../../hosted/request.ts';
import { withinAcls } from '../../hosted/session-grant.ts';
import { sessionState } from '../../session-state.ts';
import { getHostedRepo } from '../../store/hosted-repos.ts';
import { findUser } from '../../store/users.ts';
import type { FromSidecar } from '../from-sidecar.ts';

/** The files, commits and notes of a session's hosted repos, read as with a token that has the session's path limits. */
export function sessionContentRoutes(emulator: Emulator): Hono<Hosted & FromSidecar> {
  const { db } = emulator;
  return new Hono<Hosted & FromSidecar>()
    .use(async (c, next) => {
      const { session } = c.var;
      const name = c.req.query('repo');
      const state = session && (await sessionState(emulator, session, name));
      const user = state?.user_id && (await findUser(db, state.user_id));
      if (!session || !user)
        throw apiError(401, 'unauthorized', "this route needs the sidecar token of a user's session");
      const [repo, other] = state.repos.filter((each) => each.forge_kind === HOSTED);
      if (!repo) {
        const message =
          name === undefined ? 'this session has no hosted repo' : `${name} is not a hosted repo of this session`;
        throw apiError(403, 'repo_not_attached', message, 'An operator can run this command outside the session.');
      }
      if (other) throw badInput('this session has several hosted repos', 'Name one with --repo.');
      if (c.req.path.endsWith('/notes') && viewKeyOf(repo))
        throw apiError(
          403,
          'notes_hidden',
          `this session hides paths of ${repo.repo_full_name}, and a note may speak of them`,
        );
      const hosted = await getHostedRepo(db, repo.repo_full_name);
      const { read, paths } = (await withinAcls(db, session, hosted, accessOf(repo))).access;
      c.set('caller', { user, bounds: { scopes: read ? ['git:read'] : [], paths: [...paths], repoId: hosted.id } });
      await next();
    })
    .route('/', contentRoutes(emulator))
    .route('/', noteRoutes(emulator));
}
