import { Flags } from '@oclif/core';
import { type Role, roles } from '../policy/roles.ts';

export interface HookOptions {
  file?: string | undefined;
  role?: Role | undefined;
}

export const hookFlags = {
  file: Flags.string({
    summary: "A policy file; by default the session's rules, the running emulator's, or the default ones",
    helpValue: 'FILE',
  }),
  role: Flags.option({ summary: "The role to judge for; by default the session's, or owner", options: roles })(),
};
