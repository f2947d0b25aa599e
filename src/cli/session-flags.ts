import { Flags, type Interfaces } from '@oclif/core';
import { credentialModes } from '../api/schemas.ts';
import { attachmentFlags, limitFlags, settingsFrom } from './flags.ts';
import type { SessionTarget } from './session-plan.ts';

export const credentialsFlag = Flags.option({
  summary: 'What git gets: a key for the gateway, or a real forge token',
  options: credentialModes,
});

export const sessionFlags = {
  agent: Flags.string({ summary: "Use this agent's attachments", helpValue: 'SLUG', exclusive: ['repo'] }),
  repo: Flags.string({
    summary: 'Use this repo, with no agent',
    helpValue: 'OWNER/NAME',
    multiple: true,
    multipleNonGreedy: true,
  }),
  forge: attachmentFlags.forge,
  branch: attachmentFlags.branch,
  'mount-path': attachmentFlags['mount-path'],
  dir: Flags.string({ summary: 'The workspace folder; by default the current one', helpValue: 'DIR' }),
  credentials: credentialsFlag({ default: 'gateway' }),
  refresh: Flags.string({
    summary: 'How often to update remote-tracking refs; 0 for never',
    helpValue: 'DURATION',
    default: '5m',
  }),
  ...limitFlags,
};

export function targetFrom(flags: Omit<Interfaces.InferredFlags<typeof sessionFlags>, 'json'>): SessionTarget {
  const { agent, repo: repos, forge, dir, credentials } = flags;
  return { agent, repos, forge, dir, credentials, settings: settingsFrom(flags) };
}
