// A provider written from docs/operator/providers.md alone. It imports nothing of x1's.
import { connect } from '@nats-io/transport-node';

const { NATS_URL, API_URL, API_INTERNAL_TOKEN, ANNOUNCEMENT } = process.env;
const announcement = JSON.parse(ANNOUNCEMENT);
const headers = { 'x-internal-token': API_INTERNAL_TOKEN };

const announced = await fetch(`${API_URL}/api/internal/providers`, { method: 'POST', headers, body: ANNOUNCEMENT });
if (!announced.ok) throw new Error(await announced.text());

async function answer(name, { user_id, session_id, ...fields }) {
  if (fields.fail) return { ok: false, error: { code: fields.fail, message: 'as asked' } };
  if (!announcement.account) return { ok: true, user_id };
  const { scope } = announcement.operations.find((each) => each.name === name);
  const query = new URLSearchParams({ user_id, session_id, provider: announcement.account, scope });
  const lent = await (await fetch(`${API_URL}/api/internal/user-oauth-token?${query}`, { headers })).json();
  if (lent.error) return { ok: false, error: { code: lent.error, message: lent.message, required_scope: scope } };
  const service = await fetch(process.env.SERVICE_URL, { headers: { authorization: `Bearer ${lent.access_token}` } });
  return { ok: true, user_id, ...(await service.json()) };
}

const { host, username, password } = new URL(NATS_URL);
const nats = await connect({ servers: host, user: username, pass: password });
const requests = nats.subscribe(`x1.provider.${announcement.domain}.*`, { queue: announcement.domain });
await nats.flush();
console.error('serving');
for await (const request of requests)
  request.respond(JSON.stringify(await answer(request.subject.split('.')[3], request.json())));
