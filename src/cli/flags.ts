import { Args, Flags, type Interfaces } from '@oclif/core';
import type { AttachmentSettings } from '../api/schemas.ts';
import type { Limits } from '../policy/access.ts';
import { limitFlagNames, limitKeys, noLimits, pickLimits } from '../policy/limits.ts';
import { badInput } from '../support/errors.ts';

/** oclif would otherwise take a missing argument from stdin, where a secret may be waiting. */
export const requiredArg = (description: string) => Args.string({ description, required: true, ignoreStdin: true });

const globs = (summary: string) =>
  Flags.string({ summary, helpValue: 'GLOB', multiple: true, multipleNonGreedy: true, helpGroup: 'LIMIT' });

export const limitFlags = {
  'allow-push': Flags.boolean({ summary: 'Let the agent push', allowNo: true, helpGroup: 'LIMIT' }),
  'allow-branch': globs('Limit pushes to matching branches; a pattern that starts with refs/ opens tags or notes'),
  'read-only-path': globs('Refuse any commit that changes a matching path'),
  'write-path': globs('Refuse any commit that changes a path that does not match'),
  'read-path': globs('Show the agent only matching paths, in all of history'),
  'deny-path': globs('Hide matching paths, in all of history; this beats --read-path and --write-path'),
  'require-approval': Flags.boolean({
    summary: 'Have a person approve each push and pull request',
    allowNo: true,
    helpGroup: 'LIMIT',
  }),
};

export const attachmentFlags = {
  agent: Flags.string({ summary: 'The agent', helpValue: 'SLUG', required: true }),
  forge: Flags.string({ summary: 'The forge that holds the repo; needed when there are several', helpValue: 'NAME' }),
  branch: Flags.string({
    summary: "The branch to check out; by default the repo's default branch",
    helpValue: 'BRANCH',
  }),
  'mount-path': Flags.string({ summary: "Its folder in the workspace; by default the repo's name", helpValue: 'PATH' }),
  ...limitFlags,
};

export const clearFlag = Flags.string({
  summary: 'Empty a list of patterns',
  options: limitKeys.filter((key) => Array.isArray(noLimits[key])).map((key) => limitFlagNames[key]),
  multiple: true,
  multipleNonGreedy: true,
  helpGroup: 'LIMIT',
});

export const portFlag = (summary: string) => Flags.integer({ summary, helpValue: 'N', min: 0, max: 65_535 });

const millisecondsIn: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** `90s`, `30m`, `1h30m`; a bare number is seconds. */
export function parseDuration(text: string): number {
  const spelled = /^[\d.]+$/.test(text) ? `${text}s` : text.toLowerCase();
  if (!/^(\d+(\.\d+)?(ms|[smhd]))+$/.test(spelled))
    throw badInput(`"${text}" is not a duration`, 'Write it as 90s, 30m or 2h.');
  const parts = [...spelled.matchAll(/([\d.]+)(ms|[smhd])/g)];
  return Math.round(
    parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (millisecondsIn[unit] ?? 0), 0),
  );
}

/** Node's timers overflow just before 25 days. */
const MAX_TIMER_MS = 24 * 86_400_000;

export function parseTimer(text: string): number {
  const duration = parseDuration(text);
  if (duration > MAX_TIMER_MS) throw badInput(`${text} is longer than 24 days`, 'Give 0 for never.');
  return duration;
}

type LimitFlags = Partial<Interfaces.InferredFlags<typeof limitFlags>> & { clear?: string[] | undefined };

/** Only the limits that were given, so that the others keep their value. */
export function limitsFrom(flags: LimitFlags): Partial<Limits> {
  const given = (flag: keyof typeof limitFlags): unknown => {
    if (!flags.clear?.includes(flag)) return flags[flag];
    if (flags[flag] !== undefined) throw badInput(`--${flag} and --clear ${flag} contradict each other`);
    return [];
  };
  return pickLimits(Object.fromEntries(limitKeys.map((key) => [key, given(limitFlagNames[key])])));
}

export function settingsFrom(
  flags: LimitFlags & { branch?: string | undefined; 'mount-path'?: string | undefined },
): AttachmentSettings {
  return { branch: flags.branch, mount_path: flags['mount-path'], ...limitsFrom(flags) };
}
