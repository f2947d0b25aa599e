import * as z from 'zod/mini';
import { type ApiClient, withQuery } from './client.ts';
import { allPages } from './pages.ts';
import { okSchema } from './schemas.ts';

export const webhookBody = z.strictObject({
  url: z.string().check(z.maxLength(2000)),
  secret: z.optional(z.string().check(z.maxLength(1000))),
  repo: z.optional(z.string()),
});
export const webhookSchema = z.object({
  id: z.string(),
  url: z.string(),
  repo: z.string(),
  username: z.string(),
  created_at: z.string(),
});
export type Webhook = z.infer<typeof webhookSchema>;
export const registeredSchema = z.object({ webhook: webhookSchema });

export const deliverySchema = z.object({
  id: z.string(),
  url: z.string(),
  event: z.string(),
  status: z.enum(['pending', 'delivered', 'failed']),
  attempts: z.number(),
  response_status: z.nullable(z.number()),
  error: z.nullable(z.string()),
  next_attempt_at: z.nullable(z.string()),
  created_at: z.string(),
});
export type Delivery = z.infer<typeof deliverySchema>;

export async function addWebhook(api: ApiClient, body: z.infer<typeof webhookBody>): Promise<Webhook> {
  return (await api.call('POST', '/api/webhooks', registeredSchema, body)).webhook;
}

export function listWebhooks(api: ApiClient, repo: string | undefined): Promise<Webhook[]> {
  return allPages(api, '/api/webhooks', 'webhooks', webhookSchema, { repo });
}

/** Each user can have one at a URL. */
export async function webhooksAt(api: ApiClient, url: string, repo: string | undefined): Promise<Webhook[]> {
  const href = URL.canParse(url) ? new URL(url).href : url;
  return (await listWebhooks(api, repo)).filter((webhook) => webhook.url === href);
}

export async function removeWebhook(api: ApiClient, url: string, repo: string | undefined): Promise<void> {
  await api.call('DELETE', withQuery('/api/webhooks', { url, repo: repo || undefined }), okSchema);
}

export function listDeliveries(
  api: ApiClient,
  query: { repo: string | undefined; url: string | undefined },
  most: number,
): Promise<Delivery[]> {
  return allPages(api, '/api/webhooks/deliveries', 'deliveries', deliverySchema, query, most);
}
