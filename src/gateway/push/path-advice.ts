// How to open paths that a push may not change.
import { type PathLimits, PathRules } from '../../policy/paths.ts';

const MOST_NAMED = 20;
/** As a pattern in a flag, such a path stands for itself alone. */
const plainPath = /^[\p{L}\p{N}_@+=.][\p{L}\p{N}_@+=./-]*$/u;

export const closedBy = (layers: readonly PathLimits[], paths: readonly string[]): string[] => {
  const rules = new PathRules(layers);
  return paths.filter((path) => !rules.canWrite(path));
};

/** Whether a stored pattern means the same when it is typed into a flag again. */
export const canBeRetyped = (pattern: string): boolean => !/[{,\p{Cc}]|^[\s-]|\s$/u.test(pattern);

/**
 * The write list with which these limits would allow the paths. Undefined where it takes more than that: to lift a
 * restriction opens much else, so no command that can be pasted does it.
 */
export function writesAllowing(limits: PathLimits, paths: readonly string[]): string[] | undefined {
  const closed = closedBy([limits], paths);
  if (closed.length > MOST_NAMED || !closed.every((path) => plainPath.test(path))) return undefined;
  const write = [...limits.write, ...closed];
  return write.every(canBeRetyped) && closedBy([{ ...limits, write }], closed).length === 0 ? write : undefined;
}
