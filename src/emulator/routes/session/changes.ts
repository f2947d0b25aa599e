import { type Context, Hono } from 'hono';
import * as z from 'zod/mini';
import { parseForgeUrl } from '../../../forges/forge.ts';
import { mapLimited } from '../../../support/concurrency.ts';
import { apiError } from '../../api-error.ts';
import { adminOnly, type SignedIn } from '../../auth.ts';
import type { Emulator } from '../../context.ts';
import { attachmentBody, completeAttachment, givenSettings } from '../../new-attachment.ts';
import { getAgent } from '../../store/agents.ts';
import { attachmentsOf } from '../../store/attachments.ts';
import { ambientForgeId } from '../../store/forges.ts';
import { createSession, endSession, isLive, type NewSession } from '../../store/sessions.ts';
import { readBody } from '../request.ts';
import { presentSession, visibleSession } from './lookup.ts';

/** `forge_url` stands in for an installation where the sidecar brings its own credential. */
const ownRepoBody = z.extend(attachmentBody, {
  installation_id: z.optional(z.int()),
  forge_url: z.optional(z.string()),
});

/** Under the workspace: starting, ending and deleting sessions. */
export function sessionChangeRoutes(emulator: Emulator): Hono<SignedIn> {
  const { db } = emulator;

  const start = async (c: Context<SignedIn>, fields: Omit<NewSession, 'user_id'>): Promise<Response> => {
    const { session, sidecarToken } = await createSession(db, { ...fields, user_id: c.var.user.id });
    return c.json(
      { session: presentSession(session), resumed_from: fields.resumed_from, sidecar_token: sidecarToken },
      201,
    );
  };

  const cancel = async (c: Context<SignedIn>): Promise<Response> => {
    const { id, error_message } = await visibleSession(db, c);
    const ended = await endSession(db, id, 'complete', 'cancelled');
    const why = error_message ? ` (${error_message})` : '';
    if (!ended) throw apiError(409, 'session_already_terminal', `the session has already ended${why}`);
    return c.json({ session: presentSession(ended) });
  };

  return (
    new Hono<SignedIn>()
      .post('/agents/:agentId/sessions', async (c) =>
        start(c, {
          agent_id: (await getAgent(db, c.req.param('agentId'))).id,
          ...(await readBody(c, z.object({ as_owner: z.optional(z.boolean()) }))),
        }),
      )
      .post('/agents/:agentId/sessions/:id/cancel', cancel)
      // Naming one's own repos and limits is as strong as changing an agent's attachments.
      .post('/sessions', adminOnly, async (c) => {
        const body = await readBody(
          c,
          z.strictObject({
            as_owner: z.optional(z.boolean()),
            repos: z.array(ownRepoBody).check(z.minLength(1), z.maxLength(100)),
          }),
        );
        // Reading patterns may load a module, so all of it comes before the first write.
        const read = await mapLimited(body.repos, 1, async ({ forge_url, ...repo }) => ({
          forge_url,
          repo,
          given: await givenSettings(repo),
        }));
        const completed = await mapLimited(read, 1, async ({ forge_url, repo, given }) => {
          const installation_id = repo.installation_id ?? (await ambientForgeId(db, parseForgeUrl(forge_url ?? '')));
          return completeAttachment(emulator, { ...repo, installation_id }, { probe: false, given });
        });
        return start(c, {
          agent_id: null,
          as_owner: body.as_owner,
          repos: completed.map(({ attachment }) => attachment),
        });
      })
      .post('/sessions/_bulk-delete', adminOnly, async (c) => {
        const ids = z.array(z.uuid()).check(z.minLength(1), z.maxLength(200));
        const { session_ids } = await readBody(c, z.object({ session_ids: ids }));
        const deleted = (await db.deleteFrom('sessions').where('id', 'in', session_ids).returning('id').execute()).map(
          ({ id }) => id,
        );
        return c.json({ deleted, not_found: session_ids.filter((id) => !deleted.includes(id)) });
      })
      .post('/sessions/:id/cancel', cancel)
      .post('/sessions/:id/resume', adminOnly, async (c) => {
        const earlier = await visibleSession(db, c);
        if (isLive(earlier)) throw apiError(409, 'session_not_terminal', 'the session has not ended');
        if (earlier.agent_id) await getAgent(db, earlier.agent_id);
        const repos = await attachmentsOf(db, { session_id: earlier.id });
        return start(c, {
          agent_id: earlier.agent_id,
          resumed_from: earlier.id,
          as_owner: earlier.as_owner === 1,
          repos,
        });
      })
  );
}
