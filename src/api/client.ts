import type { Readable } from 'node:stream';
import * as z from 'zod/mini';
import { readText, send } from '../net/http.ts';
import { type Answer, withRetries } from '../net/retry.ts';
import { badInput, codeOf, type FailureKind, failed, X1Error } from '../support/errors.ts';
import { parseJson } from '../support/json.ts';
import { type Capabilities, capabilitiesSchema } from './schemas.ts';

export interface Connection {
  url: string;
  /** The headers that say who is calling. */
  credentials: Record<string, string>;
  workspace?: string | undefined;
  trustedNetwork?: boolean;
  /** How long the server may stay silent. */
  timeoutMs?: number | undefined;
  /** Repeats reads and PUTs after a passing failure. Off for sidecars, where git is waiting. */
  retry?: boolean;
  /** What to do when the server refuses the credentials. */
  signInFix?: string;
  /** For a server that may be replaced: gives the credentials with which a call that it never took is made again. */
  reconnect?: ((failure: X1Error) => Promise<Record<string, string> | undefined>) | undefined;
  /** Called before every write, which it can stop by throwing. */
  beforeWrite?: ((path: string, method: Method) => void) | undefined;
}

export type Query = Record<string, string | number | boolean | undefined>;
type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
interface Call {
  method: Method;
  path: string;
  body?: unknown;
  /** Leaves the body of a successful answer unread. */
  streamed?: boolean;
}

const TIMEOUT_MS = 20_000;
/** A reply that trickles in never falls silent, so a whole call has a limit too. */
const TIMEOUTS_PER_CALL = 6;
const followNoRedirect = 'Redirects are not followed. Give the final URL of the API.';
const noSuchRoute = "Check the URL of the API. Hosted repos, and all that concerns them, need x1's emulator.";
const errorSchema = z.object({ error: z.string(), message: z.optional(z.string()), fix: z.optional(z.string()) });

/** Speaks to an x1agent deployment or to the emulator, which serve the same routes. */
export class ApiClient {
  readonly connection: Connection;
  private announced: Promise<Capabilities> | undefined;

  /** `announced` is what the same server has just told the same caller, and saves asking again. */
  constructor(connection: Connection, announced?: Promise<Capabilities>) {
    this.connection = connection;
    this.announced = announced;
  }

  /** The path of a route below the workspace. */
  inWorkspace(path: string): string {
    return `/api/workspaces/${encodeURIComponent(this.connection.workspace ?? '')}${path}`;
  }

  /** What the server adds to x1agent's API. x1agent answers this path with no `features`, or, when older, with 404. */
  capabilities(): Promise<Capabilities> {
    this.announced ??= this.get('/api/capabilities', capabilitiesSchema).catch((error: unknown) => {
      const status = error instanceof X1Error ? error.status : undefined;
      if (status === 404) return capabilitiesSchema.parse({});
      // A sidecar or a provider outlives a passing failure.
      if (status !== 401) this.announced = undefined;
      throw error;
    });
    return this.announced;
  }

  /** Also answers a caller that has only an internal token: x1agent tells anyone its capabilities, the emulator only a user. */
  async isStock(): Promise<boolean> {
    try {
      return (await this.capabilities()).features.length === 0;
    } catch (error) {
      if (error instanceof X1Error && error.status === 401) return false;
      throw error;
    }
  }

  async supports(feature: string): Promise<boolean> {
    return (await this.capabilities()).features.includes(feature);
  }

  /** Refuses what only the emulator can do, where a stock x1agent would ignore it or answer 404. */
  async require(feature: string, what: string): Promise<void> {
    if (await this.supports(feature)) return;
    throw badInput(
      `${what} needs x1's emulator, and ${new URL(this.connection.url).host} does not offer it`,
      'To use the emulator, unset X1_API_URL and run: x1 profile use local',
    );
  }

  get<Reply>(path: string, schema: z.ZodMiniType<Reply>, query: Query = {}): Promise<Reply> {
    return this.call('GET', withQuery(path, query), schema);
  }

  /** The body of a successful GET, as it arrives. Only silence ends it early, since it may be of any size. */
  async stream(path: string, query: Query): Promise<Readable> {
    return (await this.request({ method: 'GET', path: withQuery(path, query), streamed: true })).body;
  }

  async call<Reply>(method: Method, path: string, schema: z.ZodMiniType<Reply>, body?: unknown): Promise<Reply> {
    const parsed = schema.safeParse((await this.exchange(method, path, body)).json);
    if (!parsed.success) {
      const url = new URL(this.connection.url + path);
      throw failed(`${url.host} did not answer ${url.pathname} as an x1agent API would`, 'Check the URL of the API.');
    }
    return parsed.data;
  }

  /** A successful answer with its headers. */
  exchange(method: Method, path: string, body?: unknown): Promise<Answer> {
    return this.request({ method, path, body });
  }

  private async request(call: Call): Promise<Answer> {
    try {
      return await this.requestOnce(call);
    } catch (error) {
      const isLost = error instanceof X1Error && (error.code === 'unreachable' || error.status === 401);
      const credentials = isLost && (await this.connection.reconnect?.(error));
      if (!credentials) throw error;
      Object.assign(this.connection.credentials, credentials);
      return this.requestOnce(call);
    }
  }

  private async requestOnce(call: Call): Promise<Answer> {
    const { method, path } = call;
    const { retry, signInFix, beforeWrite, timeoutMs = TIMEOUT_MS } = this.connection;
    if (method !== 'GET') beforeWrite?.(path, method);
    const url = new URL(this.connection.url + path);
    const attempt = (): Promise<Answer> => this.attempt(call, url, timeoutMs);
    const answer = await (retry && ['GET', 'PUT'].includes(method) ? withRetries(attempt, timeoutMs) : attempt());
    if (answer.status < 300) return answer;
    const failure = failureOf(answer.status, answer.json, url);
    if (answer.status !== 401 || !signInFix) throw failure;
    throw new X1Error('sign-in', `the token for ${url.host} has expired or is not valid`, {
      status: 401,
      code: failure.code,
      fix: signInFix,
    });
  }

  private async attempt({ method, body, streamed }: Call, url: URL, timeoutMs: number): Promise<Answer> {
    const signal = streamed ? undefined : AbortSignal.timeout(timeoutMs * TIMEOUTS_PER_CALL);
    try {
      const response = await send({
        method,
        url,
        headers: {
          accept: streamed ? '*/*' : 'application/json',
          ...this.connection.credentials,
          ...(body === undefined ? {} : { 'content-type': 'application/json' }),
        },
        body: body === undefined ? undefined : JSON.stringify(body),
        idleMs: timeoutMs,
        signal,
        trustedNetwork: this.connection.trustedNetwork,
      });
      if (streamed && response.status < 300) return { ...response, json: undefined };
      return { ...response, json: parseJson(await readText(response, url)) };
    } catch (error) {
      if (!signal?.aborted) throw error;
      throw new X1Error('failed', `${url.host} did not answer in time`, { code: 'unreachable' });
    }
  }
}

export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

/** Turns one of the API's error codes into undefined, where it is an answer and not a failure. */
export function absentOn(code: string): (error: unknown) => undefined {
  return (error) => {
    if (codeOf(error) !== code) throw error;
    return undefined;
  };
}

export function failureOf(status: number, reply: unknown, url: URL): X1Error {
  const { data } = errorSchema.safeParse(reply);
  if (!data) {
    const fix = status < 400 ? followNoRedirect : status === 404 ? noSuchRoute : undefined;
    return new X1Error('failed', `${url.host} answered HTTP ${status} to ${url.pathname}`, { status, fix });
  }
  const message = data.message ?? data.error.replaceAll('_', ' ');
  return new X1Error(kindOf(status), message, { status, code: data.error, fix: data.fix });
}

function kindOf(status: number): FailureKind {
  if (status === 401) return 'sign-in';
  if (status === 403) return 'denied';
  return [400, 404, 409, 413].includes(status) ? 'usage' : 'failed';
}
