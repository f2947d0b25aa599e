import type { Limits } from './access.ts';
import { additionsIn, limitFlagNames } from './limits.ts';

const forPushes: (keyof Limits)[] = ['allow_branches', 'read_only_paths', 'paths_write', 'allow_workflows'];
/** These also govern the issues and comments that `forge_api: write` opens. */
const forWrites: (keyof Limits)[] = ['require_approval', 'scan_secrets'];

/** A warning of the limits that are set though nothing may be pushed, in the words of flags or of a file. */
export function idleLimitWarnings(limits: Partial<Limits>, spelling: 'flags' | 'fields' = 'flags'): string[] {
  const idle = additionsIn(limits).filter(
    (key) => forPushes.includes(key) || (forWrites.includes(key) && limits.forge_api !== 'write'),
  );
  if (limits.allow_push || idle.length === 0) return [];
  const names = idle.map((key) => (spelling === 'flags' ? `--${limitFlagNames[key]}` : key));
  const [needed, verb] = [
    spelling === 'flags' ? '--allow-push' : 'allow_push: true',
    idle.length > 1 ? 'open' : 'opens',
  ];
  return [
    `${names.join(' and ')} ${verb} nothing without ${needed}, so the repo is read-only; add that to allow pushes`,
  ];
}
