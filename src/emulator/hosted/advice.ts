// How an admin would allow a push that a hosted repo's ACL, or the credential's own bounds, refused.
import { scopeNames } from '../../api/hosted-schemas.ts';
import type { Grant } from '../../gateway/grant.ts';
import { canBeRetyped, closedBy, writesAllowing } from '../../gateway/push/path-advice.ts';
import { limitArguments } from '../../policy/limits.ts';
import { type PathLimits, PathRules } from '../../policy/paths.ts';
import { shellCommand } from '../../support/text.ts';
import { type AclRule, pathLimitsOf } from './acl/acl.ts';
import type { Bounds } from './caller.ts';

type Advice = Required<Pick<Grant, 'adviceFor' | 'adviceForPaths'>>;

export interface HeldAcl {
  username: string;
  repo: string;
  acl: AclRule | undefined;
}

const toWrite = ['--scope', scopeNames.join()];
const x1 = (...words: string[]): string => shellCommand(['x1', ...words]);
const hiddenBy = (layers: readonly PathLimits[]): string => new PathRules(layers).viewKey;
const limitsOf = ({ acl }: HeldAcl): PathLimits[] => (acl ? [pathLimitsOf(acl)] : []);
const forbidsPush = ({ acl }: HeldAcl): boolean =>
  acl !== undefined && (!acl.scopes.includes('git:write') || acl.paths_write.length === 0);

/** `acl set` replaces a whole ACL, so the command has to repeat the rest of it. */
function settingAcl({ username, repo, acl }: HeldAcl, paths_write: string[] | undefined): string {
  const [who, lists] = [[username, '--repo', repo], { paths_read: acl?.paths_read ?? [], deny: acl?.deny ?? [] }];
  if (paths_write && [...paths_write, ...lists.paths_read, ...lists.deny].every(canBeRetyped))
    return `To allow it, an admin runs: ${x1('acl', 'set', ...who, ...limitArguments({ ...lists, paths_write }), ...toWrite)}`;
  return `To allow it, an admin widens what \`${x1('acl', 'show', ...who)}\` prints, and gives all of that to: ${x1('acl', 'set', ...who)} ...`;
}

const aclForPush = (held: HeldAcl): string =>
  settingAcl(held, held.acl?.paths_write.length ? held.acl.paths_write : undefined);

function aclForPaths(held: HeldAcl, paths: readonly string[], mayRepeat = true): string[] {
  return limitsOf(held)
    .filter((limits) => closedBy([limits], paths).length > 0)
    .map((limits) => settingAcl(held, mayRepeat ? writesAllowing(limits, paths) : undefined));
}

/** A token keeps the limits that it was minted under, and a key those of the token that added it. */
function renewing(held: HeldAcl, { jti, key, paths }: Bounds): string {
  const { username, repo } = held;
  if (!jti) return "The proxy's X-Auth-* headers do not allow it. Its operator changes them.";
  const showsMore = hiddenBy([...limitsOf(held), ...paths]) !== hiddenBy(limitsOf(held));
  const note = showsMore ? ', which shows more files and so needs a new clone' : '';
  return key
    ? `This key keeps the limits of the token that added it. An admin adds it anew${note}: ${x1('user', 'key', 'remove', username, key)} && ${x1('user', 'key', 'add', username, 'KEY.pub')}`
    : `This token keeps the limits that it was minted with. An admin mints a new one${note}: ${x1('token', 'add', '--user', username, '--repo', repo, ...toWrite)}`;
}

/** For a user's own sign-in, token or key. They may read their ACL, so the advice may repeat it. */
export function callerAdvice(held: HeldAcl, bounds: Bounds | undefined): Advice {
  return {
    adviceFor() {
      // A key's token is cut to the ACL anew for each connection.
      const lacksScope = !bounds?.scopes.includes('git:write') && !(bounds?.key && forbidsPush(held));
      const closes = bounds && (lacksScope || bounds.paths.some(({ readOnly }) => readOnly.length > 0));
      return [
        ...(forbidsPush(held) || !closes ? [aclForPush(held)] : []),
        ...(closes ? [`${lacksScope ? 'It lacks the scope git:write. ' : ''}${renewing(held, bounds)}`] : []),
      ].join('\n');
    },
    adviceForPaths(paths) {
      const closes = bounds && closedBy(bounds.paths, paths).length > 0;
      return [...aclForPaths(held, paths), ...(closes ? [renewing(held, bounds)] : [])].join('\n');
    },
  };
}

/** For a session under its attachment and its members' ACLs. Its agent never learns what an ACL hides. */
export function sessionAdvice(attached: Grant, acls: readonly HeldAcl[]): Advice {
  const mayRepeat = (held: HeldAcl): boolean => hiddenBy(limitsOf(held)) === '';
  return {
    adviceFor(remedy) {
      const closing = remedy.allow_push ? acls.filter(forbidsPush) : [];
      return [
        ...(closing.length > 0 && attached.access.push ? [] : [attached.adviceFor(remedy)]),
        ...closing.map((held) => (mayRepeat(held) ? aclForPush(held) : settingAcl(held, undefined))),
      ].join('\n');
    },
    adviceForPaths(paths) {
      const closed = closedBy(attached.access.paths, paths);
      return [
        ...(closed.length > 0 ? [attached.adviceForPaths?.(closed) ?? []] : []),
        ...acls.map((held) => aclForPaths(held, paths, mayRepeat(held))),
      ]
        .flat()
        .join('\n');
    },
  };
}
