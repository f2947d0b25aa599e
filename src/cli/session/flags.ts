import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { Flags, type Interfaces } from '@oclif/core';
import { credentialModes } from '../../api/schemas.ts';
import { withoutSecrets } from '../../git/pasted-address.ts';
import { idleLimitWarnings } from '../../policy/idle-limits.ts';
import { pickLimits } from '../../policy/limits.ts';
import { type Lists, listNames } from '../../policy/patterns/lists.ts';
import { badInput } from '../../support/errors.ts';
import { attachmentFlags, limitFlags, settingsFrom } from '../attachments/flags.ts';
import { parseTimer } from '../duration.ts';
import { warnOnce } from '../output.ts';
import type { SessionTarget } from './plan.ts';
import { showableCommandLine } from './showable.ts';

export const credentialsFlag = Flags.option({
  summary: 'What git gets: a key for the gateway, or a real forge token',
  options: credentialModes,
});

export const sessionFlags = {
  agent: Flags.string({ summary: "Use this agent's attachments", helpValue: 'SLUG', exclusive: ['repo'] }),
  repo: Flags.string({
    summary: 'Use this repo, with no agent; its URL will do',
    helpValue: 'OWNER/NAME',
    parse: async (text) => withoutSecrets(text),
    multiple: true,
    multipleNonGreedy: true,
  }),
  remote: Flags.string({
    summary: 'In place, also attach this remote, read-only; repeatable. With no origin, the first gets the limits',
    helpValue: 'NAME',
    multiple: true,
    multipleNonGreedy: true,
    exclusive: ['agent', 'repo'],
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
  'approval-wait': Flags.string({
    summary: 'How long a push, or a write by gh or glab, waits for approval',
    helpValue: 'DURATION',
    env: 'X1_APPROVAL_WAIT',
    default: '5m',
  }),
  secret: Flags.string({
    summary: 'Give the session this secret as a variable',
    helpValue: 'NAME',
    multiple: true,
    multipleNonGreedy: true,
  }),
  unset: Flags.string({
    summary: 'Withhold this variable from the session; repeatable',
    helpValue: 'NAME',
    multiple: true,
    multipleNonGreedy: true,
    delimiter: ',',
    parse: async (name) => {
      if (/^[^=\s*]+$/.test(name.trim())) return name.trim();
      throw badInput(`--unset takes the whole name of a variable, and no value or pattern`, 'As in: --unset NPM_TOKEN');
    },
  }),
  project: Flags.string({ summary: 'The project whose secrets come first', helpValue: 'NAME', dependsOn: ['secret'] }),
  environment: Flags.string({
    summary: 'The environment whose secrets come first',
    helpValue: 'NAME',
    dependsOn: ['secret'],
  }),
  'as-owner': Flags.boolean({
    summary: "Commit and push as the session's owner, with the account from `x1 auth link`",
    allowNo: true,
  }),
  'signing-key': Flags.string({
    summary: 'Sign commits in the sidecar, with this SSH key file or OpenPGP key id',
    helpValue: 'KEY',
    env: 'X1_SIGNING_KEY',
    parse: async (key) => (existsSync(key) || key.includes('/') ? resolve(key) : key),
  }),
  ...limitFlags,
};

export async function targetFrom(
  flags: Omit<Interfaces.InferredFlags<typeof sessionFlags>, 'json'>,
  argv: readonly string[] = process.argv.slice(2),
  savedPatterns: Lists = {},
): Promise<SessionTarget> {
  const { agent, repo: repos, remote: remotes, forge, dir, credentials, project, environment } = flags;
  if (flags['as-owner'] && credentials === 'token')
    throw badInput("--credentials token would hand the agent its owner's own token", 'Leave it out.');
  const secrets = (flags.secret ?? []).map((name) => ({ name, project, environment }));
  const manner = {
    credentials,
    secrets,
    command_line: agent === undefined ? showableCommandLine(argv, flags, process.env) : undefined,
    unset: flags.unset,
    as_owner: flags['as-owner'],
    signing_key: flags['signing-key'],
    approval_wait_ms: parseTimer(flags['approval-wait']),
  };
  const settings = await settingsFrom(flags, !agent && !repos && !dir);
  for (const list of listNames) {
    const saved = savedPatterns[list];
    if (saved) settings[list] = [...new Set([...saved, ...(settings[list] ?? [])])];
  }
  // --no-allow-push says that read-only is meant, and --agent refuses limits.
  if (agent === undefined && settings.allow_push === undefined) warnOnce(idleLimitWarnings(pickLimits(settings)));
  return { agent, repos, remotes, forge, dir, manner, settings };
}
