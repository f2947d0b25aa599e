// The usual roles in a shared repo: what the ACL of each holds, and how long its tokens live.
import type { Scope } from './hosted-schemas.ts';

export const presetNames = ['agent', 'supervisor', 'auditor', 'ci', 'service'] as const;
export type PresetName = (typeof presetNames)[number];

const HOUR = 3600;
const DAY = 24 * HOUR;
const read: Scope[] = ['git:read'];
const write: Scope[] = ['git:read', 'git:write'];

export const presetTokens: Record<PresetName, { scopes: Scope[]; ttl: number }> = {
  agent: { scopes: write, ttl: 7 * DAY },
  supervisor: { scopes: write, ttl: 30 * DAY },
  auditor: { scopes: read, ttl: DAY },
  ci: { scopes: read, ttl: HOUR },
  service: { scopes: write, ttl: 7 * DAY },
};

export type PathLists = Record<'paths_read' | 'paths_write' | 'deny', string[]>;

export function presetPaths(preset: PresetName, username: string): PathLists {
  const deny = ['secrets/**'];
  const within = (folder: string): PathLists => ({
    paths_read: ['shared/**', `${folder}/**`],
    paths_write: [`${folder}/**`],
    deny,
  });
  return {
    agent: within(username),
    supervisor: { paths_read: ['**'], paths_write: ['shared/**'], deny: [] },
    auditor: { paths_read: ['**'], paths_write: [], deny: [] },
    ci: { paths_read: ['**'], paths_write: [], deny },
    service: within('svc'),
  }[preset];
}

/** A list that is given replaces the preset's. */
export type AccessRequest = { [List in keyof PathLists | 'scopes']?: string[] | undefined } & {
  preset?: PresetName | undefined;
};
