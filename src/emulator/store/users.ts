import { randomUUID } from 'node:crypto';
import { AMBIENT } from '../../api/schemas.ts';
import { type Identity, identityProblem } from '../../identity/identity.ts';
import type { Role } from '../../policy/roles.ts';
import { badInput } from '../../support/errors.ts';
import { apiError } from '../api-error.ts';
import { hashPassword } from '../passwords.ts';
import { commitChange } from './change.ts';
import { changeOwner, linkAddress, untilOwnerApplied } from './owners.ts';
import { deleteSecret } from './secrets.ts';
import { endSession, failSessions, liveStatuses, USER_REMOVED } from './sessions.ts';
import { type Db, now, type UserRow } from './tables.ts';

export interface NewUser {
  username?: string | undefined;
  email?: string | undefined;
  name?: string | undefined;
  role?: Role | undefined;
  password?: string | undefined;
}

const idShape = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

export function identityOf(user: Pick<UserRow, 'git_name' | 'git_email'> | undefined): Identity | null {
  return user?.git_name && user.git_email ? { name: user.git_name, email: user.git_email } : null;
}

export function listUsers(db: Db): Promise<UserRow[]> {
  return db.selectFrom('users').selectAll().orderBy('created_at').orderBy('username').execute();
}

/** By id, username or email, which cannot be taken for each other. */
export function findUser(db: Db, given: string): Promise<UserRow | undefined> {
  const key = given.trim().toLowerCase();
  return db
    .selectFrom('users')
    .selectAll()
    .where((eb) => eb.or({ id: key, username: key, email: key }))
    .executeTakeFirst();
}

export async function getUser(db: Db, given: string): Promise<UserRow> {
  const user = await findUser(db, given);
  if (!user) throw apiError(404, 'user_not_found', `there is no user "${given}"`, 'See `x1 user list`.');
  return user;
}

/** The oldest first. */
export function listOwners(db: Db): Promise<UserRow[]> {
  return db.selectFrom('users').selectAll().where('role', '=', 'owner').orderBy('created_at').execute();
}

export async function addUser(db: Db, actor: UserRow, given: NewUser): Promise<UserRow> {
  const names = namesOf(given);
  const { role = 'member', password } = given;
  const password_hash = password === undefined ? null : await hashPassword(password);
  return inTurn(db, async (trx) => {
    await assertMayManage(trx, actor, role);
    for (const field of ['email', 'username'] as const) {
      if (await findUser(trx, names[field]))
        throw apiError(409, 'user_exists', `a user has the ${field} ${names[field]} already`, 'See `x1 user list`.');
    }
    return trx
      .insertInto('users')
      .values({ id: randomUUID(), ...names, role, password_hash, created_at: now() })
      .returningAll()
      .executeTakeFirstOrThrow();
  });
}

export async function setRole(db: Db, actor: UserRow, given: string, role: Role): Promise<UserRow> {
  const changed = await inTurn(db, async (trx) => {
    const user = await getUser(trx, given);
    await assertMayManage(trx, actor, user.role, role);
    if (role !== 'owner') await assertNotLastOwner(trx, user);
    await trx.updateTable('users').set({ role }).where('id', '=', user.id).execute();
    return { ...user, role };
  });
  if (role === 'member') await endSelfGranted(db, changed);
  return changed;
}

/** A session without an agent has the limits that its user chose, and a member may not choose any on a forge. */
async function endSelfGranted(db: Db, user: UserRow): Promise<void> {
  const sessions = await db
    .selectFrom('sessions')
    .innerJoin('attachments', 'attachments.session_id', 'sessions.id')
    .innerJoin('forges', 'forges.id', 'attachments.forge_id')
    .select('sessions.id')
    .distinct()
    .where('sessions.user_id', '=', user.id)
    .where('sessions.status', 'in', liveStatuses)
    .where('forges.kind', '!=', AMBIENT)
    .execute();
  for (const { id } of sessions)
    await endSession(db, id, 'failed', 'its user chose its repos and limits, and is no longer an admin');
}

/** Everyone may set their own. */
export async function setPassword(db: Db, actor: UserRow, given: string, password: string): Promise<UserRow> {
  const password_hash = await hashPassword(password);
  return inTurn(db, async (trx) => {
    const user = await getUser(trx, given);
    if (user.id !== actor.id) await assertMayManage(trx, actor, user.role);
    await trx.updateTable('users').set({ password_hash }).where('id', '=', user.id).execute();
    return { ...user, password_hash };
  });
}

export async function removeUser(db: Db, actor: UserRow, given: string): Promise<UserRow> {
  const { removed, running } = await inTurn(db, async (trx) => {
    const user = await getUser(trx, given);
    await assertMayManage(trx, actor, user.role);
    await assertNotLastOwner(trx, user);
    const owned = await trx
      .selectFrom('sessions')
      .selectAll()
      .where((eb) => eb.or({ owner_id: user.id, user_id: user.id }))
      .where('status', 'in', liveStatuses)
      .execute();
    for (const session of owned) await changeOwner(trx, session, null, { actor_type: 'user', actor_id: actor.id });
    for (const { forge_url } of await trx
      .selectFrom('forge_links')
      .select('forge_url')
      .where('user_id', '=', user.id)
      .execute()) {
      await deleteSecret(trx, linkAddress(user.id, forge_url));
    }
    await trx.deleteFrom('users').where('id', '=', user.id).execute();
    return { removed: user, running: owned.filter(({ as_owner, status }) => as_owner && status === 'running') };
  });
  // Those on their machine end. One that they only owned goes on, and waits for a new owner.
  await commitChange(() => failSessions(db, { user_id: removed.id }, USER_REMOVED));
  await Promise.all(running.map(({ id }) => untilOwnerApplied(db, id)));
  return removed;
}

function namesOf(given: NewUser): Pick<UserRow, 'username' | 'email' | 'name'> {
  const givenEmail = given.email?.trim().toLowerCase();
  const fromEmail = givenEmail
    ?.split('@')[0]
    ?.replace(/[^\w.-]+/g, '-')
    .replace(/^[_.-]+/, '');
  const username = given.username?.trim().toLowerCase() ?? fromEmail;
  if (username === undefined) throw apiError(400, 'missing_fields', 'a user needs a username or an email');
  if (!/^[a-z\d][\w.-]{0,63}$/.test(username) || idShape.test(username)) {
    throw badInput(
      `"${username}" cannot be a username`,
      'Use up to 64 letters, digits, dots, hyphens and underscores, starting with a letter or a digit.',
    );
  }
  const names = { username, email: givenEmail ?? `${username}@x1.local`, name: given.name?.trim() ?? username };
  const problem = identityProblem('email', names.email) ?? identityProblem('name', names.name);
  if (problem) throw badInput(problem);
  return names;
}

/** Writing the workspace's row locks it, so each change of users sees the one before, at any isolation level. */
function inTurn<Result>(db: Db, change: (trx: Db) => Promise<Result>): Promise<Result> {
  return db.transaction().execute(async (trx) => {
    await trx
      .updateTable('workspaces')
      .set((eb) => ({ name: eb.ref('name') }))
      .execute();
    return change(trx);
  });
}

/** The actor is read again, since their role may have changed while they waited for their turn. */
async function assertMayManage(db: Db, actor: UserRow, ...touched: Role[]): Promise<void> {
  const role = (await findUser(db, actor.id))?.role ?? 'member';
  if (role === 'member') throw apiError(403, 'insufficient_role', 'only an admin or an owner may do this');
  if (role !== 'owner' && touched.includes('owner'))
    throw apiError(403, 'insufficient_role', 'only an owner may make, change or remove an owner');
}

async function assertNotLastOwner(db: Db, user: UserRow): Promise<void> {
  if (user.role !== 'owner' || (await listOwners(db)).length > 1) return;
  throw apiError(409, 'last_admin', `${user.username} is the last owner`, 'First run: x1 user set-role USER owner');
}
