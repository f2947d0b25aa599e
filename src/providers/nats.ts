import { setTimeout as sleep } from 'node:timers/promises';
import type { Msg, NatsConnection, NodeConnectionOptions } from '@nats-io/transport-node';
import type { ApiClient } from '../api/client.ts';
import { badInput, codeOf, failed, messageOf } from '../support/errors.ts';
import { readDecoded } from '../support/files.ts';
import { withLineFeeds } from '../support/line-endings.ts';
import { providerError } from './error.ts';
import { type ProviderCall, perform, providerTimeoutMs } from './perform.ts';
import { type Fields, failure, type Reply, replySchema } from './provider.ts';

const CONNECT_MS = 5000;
const tlsFiles = [
  ['ca', 'NATS_CA_FILE'],
  ['cert', 'NATS_CLIENT_CERT'],
  ['key', 'NATS_CLIENT_KEY'],
] as const;
const subjectOf = (domain: string, name: string): string => `x1.provider.${domain}.${name}`;

/** The variable's value is never shown, as it may be the key itself. */
function fileNamedBy(env: NodeJS.ProcessEnv, variable: string): string {
  try {
    return `${withLineFeeds(readDecoded(env[variable] ?? '')).trimEnd()}\n`;
  } catch (error) {
    throw badInput(`cannot read the file that ${variable} names (${codeOf(error)})`, "Give the file's path.");
  }
}

/** x1agent's NATS asks each client for a certificate, also at a nats:// address. Any of the files turns TLS on. */
function tlsOf(env: NodeJS.ProcessEnv, url: URL): NodeConnectionOptions {
  if (!env.NATS_CLIENT_CERT !== !env.NATS_CLIENT_KEY)
    throw badInput('only one of NATS_CLIENT_CERT and NATS_CLIENT_KEY is set', 'Set both, or neither.');
  const tls: { ca?: string; cert?: string; key?: string } = {};
  for (const [option, variable] of tlsFiles) if (env[variable]) tls[option] = fileNamedBy(env, variable);
  return url.protocol === 'tls:' || Object.keys(tls).length > 0 ? { tls } : {};
}

async function connect(env: NodeJS.ProcessEnv, options: NodeConnectionOptions): Promise<NatsConnection> {
  const given = env.NATS_URL ?? '';
  // The value is never shown, as it may hold a password.
  if (!/^(nats|tls):\/\/./.test(given) || !URL.canParse(given))
    throw badInput('NATS_URL is not a nats:// or tls:// address', 'Set it to one such as nats://127.0.0.1:4222.');
  const url = new URL(given);
  const tls = tlsOf(env, url);
  const creds = env.NATS_CREDS && Buffer.from(fileNamedBy(env, 'NATS_CREDS'));
  const loaded = await import('@nats-io/transport-node');
  // In the bundle, a CommonJS package that is loaded late has only a default export.
  const nats = loaded.default ?? loaded;
  try {
    const [user, pass] = [decodeURIComponent(url.username), decodeURIComponent(url.password)];
    return await nats.connect({
      servers: url.host,
      timeout: CONNECT_MS,
      ...tls,
      ...(pass ? { user, pass } : user ? { token: user } : {}),
      ...(creds ? { authenticator: nats.credsAuthenticator(creds) } : {}),
      ...options,
    });
  } catch (error) {
    throw failed(
      `cannot connect to NATS at ${url.host}: ${messageOf(error)}`,
      'Check NATS_URL and, for TLS, NATS_CA_FILE, NATS_CLIENT_CERT and NATS_CLIENT_KEY.',
    );
  }
}

/** Each call has a connection of its own, so none outlives its session or goes stale between calls. */
export async function requestOverNats(env: NodeJS.ProcessEnv, call: ProviderCall): Promise<Reply> {
  const { domain, name, request, signal } = call;
  const connection = await connect(env, { name: 'x1 sidecar', reconnect: false });
  signal.addEventListener('abort', () => void connection.close());
  try {
    signal.throwIfAborted();
    // The signal ends the wait first.
    const timeout = providerTimeoutMs(env) + CONNECT_MS;
    const message = await connection.request(subjectOf(domain, name), JSON.stringify(request), { timeout });
    const reply = replySchema.safeParse(parseFields(message));
    if (reply.success) return reply.data;
    throw providerError('nats_request_failed', `the ${domain} provider sent a reply that x1 does not understand`);
  } catch (error) {
    if (!/no responders/i.test(messageOf(error))) throw error;
    throw failed(`no ${domain} provider is listening on NATS`, `An operator starts one: x1 provider serve ${domain}`);
  } finally {
    await connection.close();
  }
}

/** Answers a domain's requests until `stop`, then finishes those under way. Copies share the work. */
export async function serveOverNats(
  env: NodeJS.ProcessEnv,
  api: ApiClient,
  domain: string,
  { stop, tell }: { stop: Promise<unknown>; tell(text: string): void },
): Promise<void> {
  const timeoutMs = providerTimeoutMs(env);
  const connection = await connect(env, { name: `x1 provider ${domain}`, maxReconnectAttempts: -1 });
  const answer = async (message: Msg): Promise<void> => {
    const name = message.subject.slice(subjectOf(domain, '').length);
    // A little longer than the sidecar waits, so that the agent hears of a timeout from the sidecar.
    const signal = AbortSignal.timeout(timeoutMs + 1000);
    const reply = JSON.stringify(await perform(api, { domain, name, request: parseFields(message), signal }));
    const limit = connection.info?.max_payload ?? Number.POSITIVE_INFINITY;
    const tooLarge = failure('too_large', `the reply is larger than the NATS server's max_payload of ${limit} bytes`);
    message.respond(Buffer.byteLength(reply) > limit ? JSON.stringify(tooLarge) : reply);
  };

  const running = new Set<Promise<unknown>>();
  const subscription = connection.subscribe(subjectOf(domain, '*'), {
    queue: `x1-provider-${domain}`,
    callback(error, message) {
      if (error) return;
      const work: Promise<unknown> = answer(message)
        .catch((cause: unknown) => tell(`A reply was lost: ${messageOf(cause)}`))
        .finally(() => running.delete(work));
      running.add(work);
    },
  });
  try {
    await connection.flush();
    tell(`The ${domain} provider is serving ${subjectOf(domain, '*')}`);
    const lost = Promise.race([connection.closed(), subscription.closed]).then((why) => messageOf(why ?? 'closed'));
    const reason = await Promise.race([lost, stop.then(() => undefined)]);
    if (reason) throw failed(`NATS ended the subscription: ${reason}`);
    subscription.unsubscribe();
    await Promise.all(running);
    // While NATS is down, a flush would wait for ever.
    await Promise.race([connection.flush().catch(() => {}), sleep(CONNECT_MS, undefined, { ref: false })]);
  } finally {
    await connection.close();
  }
}

function parseFields(message: Msg): Fields {
  try {
    return message.json<Fields>();
  } catch {
    return {};
  }
}
