import * as z from 'zod/mini';
import { withGuess } from '../policy/nearest.ts';
import { badInput } from '../support/errors.ts';
import { shellCommand } from '../support/text.ts';
import type { ApiClient } from './client.ts';
import { type Agent, agentSchema, okSchema } from './schemas.ts';

export function parseSlug(text: string): string {
  const slug = text.trim().toLowerCase();
  if (!/^[a-z][a-z0-9-]{1,31}$/.test(slug)) {
    throw badInput(`"${text}" is not a valid slug`, 'Use 2 to 32 letters, digits and hyphens, starting with a letter.');
  }
  return slug;
}

export function agentPath(api: ApiClient, agentId: string, rest = ''): string {
  return api.inWorkspace(`/agents/${encodeURIComponent(agentId)}${rest}`);
}

export async function listAgents(api: ApiClient): Promise<Agent[]> {
  return (await api.get(api.inWorkspace('/agents'), z.object({ agents: z.array(agentSchema) }))).agents;
}

/** Routes take an agent's id, and people know its slug. */
export async function findAgent(api: ApiClient, slugOrId: string): Promise<Agent> {
  const wanted = slugOrId.trim().toLowerCase();
  const agents = await listAgents(api);
  const agent = agents.find(({ slug, id }) => slug === wanted || id === wanted);
  if (agent) return agent;
  throw badInput(
    `there is no agent "${slugOrId}"`,
    withGuess(
      wanted,
      agents.map(({ slug }) => slug),
      `See \`x1 agent list\`, or add it: ${shellCommand(['x1', 'agent', 'add', wanted])}`,
    ),
  );
}

export async function createAgent(
  api: ApiClient,
  options: { slug: string; name?: string; runtime: string },
): Promise<Agent> {
  const slug = parseSlug(options.slug);
  const body = { slug, name: options.name ?? slug, runtime_type: options.runtime };
  return (await api.call('POST', api.inWorkspace('/agents'), z.object({ agent: agentSchema }), body)).agent;
}

export async function deleteAgent(api: ApiClient, agent: Agent): Promise<void> {
  await api.call('DELETE', agentPath(api, agent.id), okSchema);
}
