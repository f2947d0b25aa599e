import { agentPath } from './agents.ts';
import type { ApiClient } from './client.ts';
import { type Agent, type AttachmentSettings, type StartedSession, startedSessionSchema } from './schemas.ts';

/** A repo of a session that has no agent. */
export interface OwnRepo extends AttachmentSettings {
  repo_full_name: string;
  installation_id: number;
}

export function startAgentSession(api: ApiClient, agent: Agent): Promise<StartedSession> {
  return api.call('POST', agentPath(api, agent.id, '/sessions'), startedSessionSchema, {});
}

export function startRepoSession(api: ApiClient, repos: readonly OwnRepo[]): Promise<StartedSession> {
  return api.call('POST', api.inWorkspace('/sessions'), startedSessionSchema, { repos });
}
