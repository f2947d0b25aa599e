import { randomUUID } from 'node:crypto';
import { internalSecret, type SecretAddress } from './secrets.ts';
import { type Db, now } from './tables.ts';
import type { DeliveryRow } from './webhook-tables.ts';

const KEPT_DELIVERIES = 100;
const ROWS_PER_INSERT = 500;

export const webhookSecret = (id: string): SecretAddress => internalSecret('webhook', id);

/** Webhooks go with their user, repo or token by cascade, which does not reach their secrets. */
export async function deleteOrphanSecrets(db: Db): Promise<void> {
  await db
    .deleteFrom('secrets')
    .where('name', 'like', webhookSecret('%').name)
    .where(
      'name',
      'not in',
      db.selectFrom('webhooks').select((eb) =>
        eb(eb.val(webhookSecret('').name), '||', eb.ref('id'))
          .$castTo<string>()
          .as('name'),
      ),
    )
    .execute();
}

export async function queueDeliveries(db: Db, repoId: string, events: readonly object[]): Promise<void> {
  await db.transaction().execute(async (trx) => {
    const webhooks = await trx.selectFrom('webhooks').select('id').where('repo_id', '=', repoId).execute();
    const fresh = { status: 'pending', attempts: 0, next_attempt_at: now(), created_at: now() } as const;
    const rows = webhooks.flatMap(({ id }) =>
      events.map((event) => ({ ...fresh, id: randomUUID(), webhook_id: id, raw: JSON.stringify(event) })),
    );
    for (let at = 0; at < rows.length; at += ROWS_PER_INSERT)
      await trx
        .insertInto('webhook_deliveries')
        .values(rows.slice(at, at + ROWS_PER_INSERT))
        .execute();
  });
}

/** For each webhook, the oldest delivery that is due. Those that have waited longest come first. */
export async function dueDeliveries(db: Db): Promise<{ seq: number; webhook_id: string }[]> {
  return db
    .selectFrom('webhook_deliveries')
    .select((eb) => ['webhook_id', eb.fn.min<number>('seq').as('seq')])
    .where('next_attempt_at', '<=', now())
    .groupBy('webhook_id')
    .orderBy((eb) => eb.fn.min('next_attempt_at'))
    .execute();
}

/** Only one process gets it. If that one dies, the delivery is due again when the lease ends. */
export function claimDelivery(db: Db, seq: number, leaseEnd: string): Promise<DeliveryRow | undefined> {
  return db
    .updateTable('webhook_deliveries')
    .set((eb) => ({ next_attempt_at: leaseEnd, attempts: eb('attempts', '+', 1) }))
    .where('seq', '=', seq)
    .where('next_attempt_at', '<=', now())
    .returningAll()
    .executeTakeFirst();
}

/** Does nothing if the delivery has been claimed again since. */
export async function settleDelivery(db: Db, claimed: DeliveryRow, outcome: Partial<DeliveryRow>): Promise<void> {
  const { id, attempts, webhook_id } = claimed;
  await db
    .updateTable('webhook_deliveries')
    .set(outcome)
    .where((eb) => eb.and({ id, attempts }))
    .execute();
  const finished = db
    .selectFrom('webhook_deliveries')
    .select('seq')
    .where('webhook_id', '=', webhook_id)
    .where('status', '!=', 'pending');
  await db
    .deleteFrom('webhook_deliveries')
    .where('seq', 'in', finished)
    .where('seq', 'not in', finished.orderBy('seq', 'desc').limit(KEPT_DELIVERIES))
    .execute();
}
