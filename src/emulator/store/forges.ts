import type { Selectable } from 'kysely';
import type { ForgeSecret } from '../../api/forges.ts';
import { AMBIENT, type ForgeRecord, HOSTED } from '../../api/schemas.ts';
import { withGuess } from '../../policy/nearest.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import { deleteSecret, internalSecret, readSecret, writeSecret } from './secrets.ts';
import { type Db, type ForgeTable, now } from './tables.ts';

export type ForgeRow = Selectable<ForgeTable>;

export const forgeSecretAddress = (forgeId: number) => internalSecret('forge', forgeId);

/** The hosted forge is wherever the emulator listens today. */
export function forgeUrl(emulator: Emulator, forge: Pick<ForgeRow, 'kind' | 'url'>): string {
  return forge.kind === HOSTED ? emulator.url : forge.url;
}

export function presentForge(emulator: Emulator, forge: ForgeRow): ForgeRecord {
  const { id, name, kind, created_at } = forge;
  return {
    installation_id: id,
    name,
    kind,
    url: forgeUrl(emulator, forge),
    trust_members: forge.trust_members === 1,
    created_at,
  };
}

export function listForges(db: Db): Promise<ForgeRow[]> {
  return db.selectFrom('forges').selectAll().where('kind', '!=', AMBIENT).orderBy('id').execute();
}

export async function getForge(db: Db, id: number): Promise<ForgeRow> {
  const forge = await db.selectFrom('forges').selectAll().where('id', '=', id).executeTakeFirst();
  if (!forge) throw apiError(404, 'installation_not_found', `there is no installation ${id}`);
  return forge;
}

/** A row for a host that nobody added, so that a session's attachments can point at it. It holds no credential. */
export async function ambientForgeId(db: Db, url: string): Promise<number> {
  const { id } = await db
    .insertInto('forges')
    .values({ name: url, kind: AMBIENT, url, created_at: now() })
    .onConflict((conflict) => conflict.column('name').doUpdateSet({ url }))
    .returning('id')
    .executeTakeFirstOrThrow();
  return id;
}

export async function readForgeSecret({ db, keyring }: Emulator, forge: ForgeRow): Promise<ForgeSecret> {
  const stored = await readSecret(db, keyring, forgeSecretAddress(forge.id));
  if (!stored) throw apiError(502, 'mint_failed', `forge ${forge.name} has no credential`);
  return JSON.parse(stored) as ForgeSecret;
}

/** Replacing keeps the forge's id, and with it its attachments. */
export function saveForge(
  { db, keyring }: Emulator,
  forge: Pick<ForgeRow, 'name' | 'kind' | 'url' | 'trust_members'>,
  secret: ForgeSecret,
  replace: boolean,
): Promise<ForgeRow> {
  return db.transaction().execute(async (trx) => {
    const existing = await trx.selectFrom('forges').selectAll().where('name', '=', forge.name).executeTakeFirst();
    if (existing?.kind === HOSTED) throw builtIn();
    if (existing && !replace) {
      throw apiError(
        409,
        'forge_name_taken',
        `there is already a forge "${forge.name}"`,
        'To change its credential, add --replace.',
      );
    }
    const saved = await trx
      .insertInto('forges')
      .values({ ...forge, id: existing?.id, created_at: now() })
      .onConflict((conflict) =>
        conflict.column('id').doUpdateSet({ ...forge, revision: (existing?.revision ?? 0) + 1 }),
      )
      .returningAll()
      .executeTakeFirstOrThrow();
    await writeSecret(trx, keyring, forgeSecretAddress(saved.id), JSON.stringify(secret));
    return saved;
  });
}

export function deleteForge(db: Db, name: string): Promise<void> {
  return db.transaction().execute(async (trx) => {
    const forge = await trx.selectFrom('forges').selectAll().where('name', '=', name).executeTakeFirst();
    if (!forge) {
      const names = (await trx.selectFrom('forges').select('name').execute()).map((each) => each.name);
      throw apiError(
        404,
        'forge_not_found',
        `there is no forge "${name}"`,
        withGuess(name, names, 'See `x1 forge list`.'),
      );
    }
    if (forge.kind === HOSTED) throw builtIn();
    const user = await trx
      .selectFrom('attachments')
      .innerJoin('agents', 'agents.id', 'attachments.agent_id')
      .select(['repo_full_name', 'slug'])
      .where('forge_id', '=', forge.id)
      .limit(1)
      .executeTakeFirst();
    if (user) {
      const fix = `Remove its attachments first: x1 attachment remove ${user.repo_full_name} --agent ${user.slug}`;
      throw apiError(409, 'forge_in_use', `forge ${name} still has attachments`, fix);
    }
    await trx.deleteFrom('forges').where('id', '=', forge.id).execute();
    await deleteSecret(trx, forgeSecretAddress(forge.id));
  });
}

function builtIn(): Error {
  return apiError(409, 'forge_built_in', `"${HOSTED}" is the emulator's own forge, and cannot be changed`);
}
