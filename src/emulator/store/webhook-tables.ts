import type { Generated } from 'kysely';

export interface WebhookRow {
  id: string;
  user_id: string;
  repo_id: string;
  /** A webhook that was registered with a repo token ends with that token. */
  token_jti: string | null;
  /** JSON of the bounds of the credential that registered it. Null for a user's own sign-in. */
  bounds: string | null;
  url: string;
  created_at: string;
}

export interface DeliveryRow {
  id: string;
  webhook_id: string;
  /** JSON of `RawEvent`: real ids, not yet filtered. */
  raw: string;
  /** Null until the event is known to be visible. Such a row is shown to nobody. */
  event: string | null;
  status: 'pending' | 'delivered' | 'failed';
  attempts: number;
  /** While an attempt runs, the end of its lease. */
  next_attempt_at: string | null;
  response_status: number | null;
  error: string | null;
  created_at: string;
}

export interface WebhookTables {
  webhooks: WebhookRow;
  webhook_deliveries: DeliveryRow & { seq: Generated<number> };
}
