export interface WebhookTables {
  webhooks: { id: string };
}
