import { Flags } from '@oclif/core';
import { roles } from '../../policy/roles.ts';

export const roleFlag = Flags.option({
  summary: "The role to judge for; by default the session's, or owner",
  options: roles,
})();

export const policyFlag = (summary: string) => Flags.string({ summary, helpValue: 'FILE', aliases: ['file'] });

/** A hook's stdin holds its event, so its --policy cannot be `-`. */
export const hookFlags = {
  policy: policyFlag("A policy file; by default the session's rules, the running emulator's, or the default ones"),
  role: roleFlag,
};
