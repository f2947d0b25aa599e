import { findAgent } from '../../api/agents.ts';
import { showAttachment } from '../../api/attachments/calls.ts';
import { type Attachment, attachmentSchema } from '../../api/schemas.ts';
import type { Installation } from '../base-command.ts';
import { connect } from '../connect.ts';
import { hasSessionAccess } from '../in-session.ts';
import { repoInSession } from '../session-repos.ts';

/** `agent` is null for a session's own repo, unless the agent was named. */
export type ShownAttachment = Attachment & { agent: string | null };

export async function attachmentToShow(
  installation: Installation,
  repo: string,
  slug: string | undefined,
): Promise<ShownAttachment> {
  if (!hasSessionAccess()) return showAttachment(await connect(installation), repo, slug);
  // A session finds no agent but its own.
  const agent = slug === undefined ? null : (await findAgent(await connect(installation), slug)).slug;
  return { agent, ...attachmentSchema.parse(await repoInSession(repo)) };
}
