import type { Readable } from 'node:stream';
import type { GitCredential, TokenAccess } from '../../api/schemas.ts';
import { whileTokenIsNew } from '../../forges/new-token.ts';
import { blotOut } from '../../net/headers.ts';
import { discard, readText, send } from '../../net/http.ts';
import type { HttpResponse } from '../../net/messages.ts';
import type { Network } from '../../net/settings.ts';
import { failed, X1Error } from '../../support/errors.ts';
import { parseJson } from '../../support/json.ts';
import { isLoopback } from '../../support/loopback.ts';
import { oneLine } from '../../support/text.ts';
import { authorizationOf, redact } from '../../support/tokens.ts';
import { RepoMoved } from '../upstream/forge.ts';
import { knock } from '../upstream/new-token.ts';
import { rateLimitOf } from '../upstream/retry.ts';
import { forgeIdleMs } from '../upstream/timeout.ts';
import type { Upstream } from '../upstream/upstream.ts';
import type { Transfer } from './tickets.ts';

export const LFS_JSON = 'application/vnd.git-lfs+json';
const MAX_REDIRECTS = 5;
const userAgent = { 'user-agent': 'git-lfs/3 (x1)' };
const redirects = [301, 302, 303, 307, 308];

export interface LfsAnswer {
  status: number;
  text: string;
  /** Must be applied to any part of the text that goes to the caller. */
  redact(text: string): string;
}

/** Where judged LFS requests go. Trouble is thrown. */
export interface LfsUpstream {
  url: string;
  call(path: string, access: TokenAccess, body: object | undefined, signal: AbortSignal): Promise<LfsAnswer>;
  transfer(transfer: Transfer, extra: TransferParts, signal: AbortSignal): Promise<HttpResponse>;
}

export interface TransferParts {
  headers: Record<string, string>;
  body?: string | Readable;
}

/**
 * The LFS server of one repo on a forge. `explain` may put a better error in the place of a refusal. `git` is the
 * same repo, and shows whether a 403 or 404 came only because the token is new.
 */
export function forgeLfs(
  repoUrl: string,
  credential: (access: TokenAccess) => Promise<GitCredential | undefined>,
  explain: (error: X1Error) => unknown,
  git: Upstream,
  network?: Network,
): LfsUpstream {
  const base = `${repoUrl.replace(/(\.git)?$/, '.git')}/info/lfs`;
  const forge = new URL(base);
  const refusal = (response: HttpResponse, url: URL, said = ''): X1Error =>
    rateLimitOf(response, url, said) ??
    new X1Error('failed', `${url.host} answered HTTP ${response.status}${said && `: ${said}`}`, {
      code: 'forge_refused',
      status: response.status,
    });

  const ask = async (
    path: string,
    secret: GitCredential | undefined,
    body: object | undefined,
    signal: AbortSignal,
  ): Promise<LfsAnswer> => {
    const authorization = secret && authorizationOf(secret);
    const url = new URL(`${base}/${path}`);
    const response = await send({
      method: body ? 'POST' : 'GET',
      url,
      headers: { ...userAgent, accept: LFS_JSON, 'content-type': LFS_JSON, ...(authorization && { authorization }) },
      body: body && JSON.stringify(body),
      repeatable: !body || path === 'objects/batch' || path === 'locks/verify',
      signal,
      network,
      idleMs: forgeIdleMs('question'),
    });
    const { status } = response;
    const text = await readText(response, url);
    // A 409 names the lock that is in the way.
    if (status < 300 || status === 409)
      return { status, text, redact: (part) => blotOut(redact(part, secret), response.secrets) };
    const target = redirectOf(response, url);
    const movedTo = target && /^(.*)\/info\/lfs\//.exec(target.origin + target.pathname)?.[1];
    if (movedTo) throw new RepoMoved(redact(movedTo, secret));
    const { message } = Object(parseJson(text));
    throw refusal(response, url, typeof message === 'string' ? oneLine(redact(message, secret)).slice(0, 500) : '');
  };

  return {
    url: base,

    async call(path, access, body, signal) {
      const secret = await credential(access);
      const probe = () => knock(git, access === 'write' ? 'git-receive-pack' : 'git-upload-pack', signal);
      return whileTokenIsNew(secret, () => ask(path, secret, body, signal), { signal, probe }).catch(
        (error: unknown) => {
          if (!(error instanceof X1Error)) throw error;
          // Git-lfs learns from a 404 that a server has no locks.
          throw error.status === 401 || (!secret && path === 'objects/batch') ? explain(error) : error;
        },
      );
    },

    async transfer({ action, href, headers: given }, extra, signal) {
      let url = checkedHop(forge, href);
      let headers = { ...extra.headers, ...given };
      if (url.origin === forge.origin && !headers.authorization) {
        const secret = await credential(action === 'download' ? 'read' : 'write');
        if (secret) headers.authorization = authorizationOf(secret);
      }
      for (let hops = 0; ; hops++) {
        const response = await send({
          method: methods[action],
          url,
          headers: { ...userAgent, ...headers },
          body: extra.body,
          signal,
          network,
          idleMs: forgeIdleMs('transfer'),
        });
        if (response.status < 300) return response;
        // Storage quotes the signed address in its errors, so none of the text is passed on.
        discard(response);
        const target = redirectOf(response, url);
        if (!target || action !== 'download' || hops === MAX_REDIRECTS) throw refusal(response, url);
        url = checkedHop(url, target.href);
        headers = extra.headers;
      }
    },
  };
}

export const methods = { download: 'GET', upload: 'PUT', hold: 'PUT', verify: 'POST' };

function redirectOf({ status, headers: { location } }: HttpResponse, from: URL): URL | undefined {
  return redirects.includes(status) && location && URL.canParse(location, from.href)
    ? new URL(location, from)
    : undefined;
}

/** The address that a server sends the gateway on to, unless that would weaken the connection or turn it inwards. */
export function checkedHop(from: URL, href: string): URL {
  const to = URL.canParse(href) ? new URL(href) : undefined;
  if (!to || !['https:', from.protocol].includes(to.protocol)) {
    throw failed(`${from.host} named an address for the LFS object that is not HTTPS`);
  }
  if (isThisMachine(to) && !isThisMachine(from)) {
    throw failed(`${from.host} named an address for the LFS object that is on this machine`);
  }
  return to;
}

function isThisMachine(url: URL): boolean {
  const name = url.hostname.replace(/\.$/, '');
  return isLoopback(name) || /\.localhost$|^0\.0\.0\.0$|^\[::(ffff:(7f..:\w+|0:0))?\]$/.test(name);
}
