import { randomUUID } from 'node:crypto';
import type { Attachment, AttachmentSettings } from '../../api/schemas.ts';
import type { Limits } from '../../policy/access.ts';
import { noLimits, pickLimits } from '../../policy/limits.ts';
import { enclosingKeys, type Mounted, MountTable, mountKey } from '../../policy/mount-table.ts';
import { repoKey, sameRepo } from '../../policy/repo-name.ts';
import type { Db } from './tables.ts';

/** Whose attachments: an agent's, or those of a session that has no agent. */
export type Holder = { agent_id: string } | { session_id: string };

export type StoredAttachment = Attachment & { installation_id: number; forge: string; revision: string };
export type NewAttachment = Omit<StoredAttachment, 'forge' | 'revision'>;

/** Oldest first; with `repo`, only that one. */
export async function attachmentsOf(db: Db, holder: Holder, repo?: string): Promise<StoredAttachment[]> {
  const held = db
    .selectFrom('attachments')
    .innerJoin('forges', 'forges.id', 'attachments.forge_id')
    .select([
      'attachments.id',
      'repo_full_name',
      'branch',
      'mount_path',
      'auto_push',
      'limits',
      'forge_id',
      'forges.name as forge',
      'attachments.revision',
    ])
    .where((eb) => eb.and(holder));
  // A row has no key if a server wrote it that was still to be upgraded.
  const rows = await (repo === undefined ? held : held.where('name_key', 'in', ['', repoKey(repo)])).execute();
  const wanted = repo === undefined ? rows : rows.filter((row) => sameRepo(row.repo_full_name, repo));
  // Asked to sort, a database might prefer the index by age to that by name.
  wanted.sort((a, b) => a.id - b.id);
  return wanted.map(({ id: _, limits, auto_push, forge_id, forge, ...row }) => ({
    ...row,
    auto_push: auto_push === 1,
    ...noLimits,
    ...(JSON.parse(limits) as Partial<Limits>),
    forge,
    installation_id: forge_id,
  }));
}

/** The URL of the forge of the oldest attachment. */
export async function firstForgeUrl(db: Db, holder: Holder): Promise<string | undefined> {
  const oldest = db
    .selectFrom('attachments')
    .select('forge_id')
    .where((eb) => eb.and(holder))
    .orderBy('id')
    .limit(1);
  return (await db.selectFrom('forges').select('url').where('id', '=', oldest).executeTakeFirst())?.url;
}

export async function hasAttachmentOn(db: Db, holder: Holder, forge_id: number): Promise<boolean> {
  const onForge = db
    .selectFrom('attachments')
    .select('id')
    .where((eb) => eb.and({ ...holder, forge_id }));
  return (await onForge.limit(1).execute()).length > 0;
}

/** As on x1agent, attaching a repo again changes nothing. Call it in a transaction. */
export async function attach(db: Db, holder: Holder, attachment: NewAttachment): Promise<void> {
  if ((await attachmentsOf(db, holder, attachment.repo_full_name)).length > 0) return;
  await assertMountIsFree(db, holder, attachment);
  await db
    .insertInto('attachments')
    .values({ ...holder, ...rowOf(attachment), revision: randomUUID() })
    .execute();
}

/** As on x1agent, changing a repo that is not attached changes nothing. Call it in a transaction. */
export async function changeAttachment(
  db: Db,
  holder: Holder,
  repo: string,
  changes: AttachmentSettings & { installation_id?: number },
): Promise<void> {
  const [current] = await attachmentsOf(db, holder, repo);
  if (!current) return;
  const changed = { ...current, ...changes };
  if (changed.mount_path !== current.mount_path) await assertMountIsFree(db, holder, changed);
  await db
    .updateTable('attachments')
    .set({
      ...rowOf(changed),
      revision: rowOf(changed).limits === rowOf(current).limits ? current.revision : randomUUID(),
    })
    .where((eb) => eb.and({ ...holder, repo_key: current.repo_full_name.toLowerCase() }))
    .execute();
}

export async function detach(db: Db, holder: Holder, repo: string): Promise<void> {
  const [current] = await attachmentsOf(db, holder, repo);
  if (!current) return;
  await db
    .deleteFrom('attachments')
    .where((eb) => eb.and({ ...holder, repo_key: current.repo_full_name.toLowerCase() }))
    .execute();
}

async function assertMountIsFree(db: Db, holder: Holder, mount: Mounted): Promise<void> {
  const key = mountKey(mount.mount_path);
  const held = db
    .selectFrom('attachments')
    .select(['repo_full_name', 'mount_path'])
    .where((eb) => eb.and(holder));
  // A row has no key if a server wrote it that was still to be upgraded.
  const above = await held.where('mount_key', 'in', ['', ...enclosingKeys(key)]).execute();
  // `0` is the character after `/`. Of two rows, one at least is another repo's.
  const below = await held
    .where('mount_key', '>', key)
    .where('mount_key', '<', key.replace(/\/$/, '0'))
    .limit(2)
    .execute();
  new MountTable([...above, ...below]).assertFree(mount);
}

function rowOf(attachment: NewAttachment) {
  return {
    forge_id: attachment.installation_id,
    repo_full_name: attachment.repo_full_name,
    repo_key: attachment.repo_full_name.toLowerCase(),
    name_key: repoKey(attachment.repo_full_name),
    branch: attachment.branch,
    mount_path: attachment.mount_path,
    mount_key: mountKey(attachment.mount_path),
    auto_push: Number(attachment.auto_push),
    limits: JSON.stringify(pickLimits(attachment)),
  };
}
