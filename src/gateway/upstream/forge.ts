import type { GitCredential, TokenAccess } from '../../api/schemas.ts';
import { blotOut } from '../../net/headers.ts';
import { discard, isNearby, send } from '../../net/http.ts';
import type { HttpResponse } from '../../net/messages.ts';
import type { Network } from '../../net/settings.ts';
import { failed, X1Error } from '../../support/errors.ts';
import { oneLine } from '../../support/text.ts';
import { authorizationOf, redact } from '../../support/tokens.ts';
import { CapabilityMemory } from './capability-memory.ts';
import { readStart } from './reply-text.ts';
import { rateLimitOf } from './retry.ts';
import { forgeIdleMs } from './timeout.ts';
import { contentType, type GitRequest, speaksV2, type Upstream } from './upstream.ts';

/** The forge's answer was a redirect. The caller decides whether the new address deserves the request. */
export class RepoMoved extends X1Error {
  readonly repoUrl: string;

  constructor(repoUrl: string) {
    super('failed', `the forge says that the repo has moved to ${repoUrl}`);
    this.repoUrl = repoUrl;
  }
}

/** Sends git requests to one repo's URL on a forge, adding the credential if there is one. */
export function forgeUpstream(
  repoUrl: string,
  credential: (access: TokenAccess) => Promise<GitCredential | undefined>,
  network?: Network,
): Upstream {
  return async (request) => {
    const { service, body, signal } = request;
    const secret = await credential(service === 'git-receive-pack' ? 'write' : 'read');
    const authorization = secret && authorizationOf(secret);
    const url = new URL(body ? `${repoUrl}/${service}` : `${repoUrl}/info/refs?service=${service}`);
    const isFetch = service === 'git-upload-pack';
    const memory = new CapabilityMemory(repoUrl, authorization);
    const asksCapabilities = isFetch && !body && speaksV2(request.headers) && !isNearby(url);
    const recalled = asksCapabilities && request.mayRecall && memory.recall();
    if (recalled) return recalled;
    const listsRefs = !body || (isFetch && Buffer.isBuffer(body) && body.includes('command=ls-refs'));
    const response = await send({
      method: body ? 'POST' : 'GET',
      url,
      headers: { 'user-agent': 'git/2.39 (x1)', ...request.headers, ...(authorization ? { authorization } : {}) },
      body,
      signal,
      network,
      repeatable: isFetch || !body,
      idleMs: forgeIdleMs(listsRefs ? 'question' : 'transfer'),
    }).catch((error: unknown) => {
      if (!signal?.aborted) memory.forget();
      throw error;
    });
    const expected = contentType(service, body ? 'result' : 'advertisement');
    if (response.status === 200 && response.headers['content-type']?.startsWith(expected))
      return asksCapabilities ? memory.learning(response) : response;
    memory.forget();
    const trouble = await troubleOf(response, url, request, secret);
    const forbidding = trouble instanceof RepoMoved && (await network?.(url))?.noRedirects;
    throw forbidding ? failed(`${trouble.message}, and ${forbidding} is false`, 'Use the new address.') : trouble;
  };
}

async function troubleOf(
  response: HttpResponse,
  url: URL,
  request: GitRequest,
  secret: GitCredential | undefined,
): Promise<X1Error> {
  const { status, headers } = response;

  // Forges explain themselves in plain text, which git would have shown. A web page explains nothing.
  const plain = headers['content-type']?.startsWith('text/plain');
  const mayListRefs = status === 200 && !request.body;
  let text = '';
  if (plain || mayListRefs) text = await readStart(response);
  else discard(response);
  const said = oneLine(blotOut(redact(text, secret), response.secrets))
    .trim()
    .slice(0, 500);

  if (status >= 300 && status < 400 && !request.body && headers.location && URL.canParse(headers.location, url.href)) {
    const target = new URL(headers.location, url);
    if (target.pathname.endsWith('/info/refs')) {
      return new RepoMoved(redact(target.origin + target.pathname.slice(0, -'/info/refs'.length), secret));
    }
  }
  const limited = rateLimitOf(response, url, said);
  if (limited) return limited;
  if (mayListRefs && /^[0-9a-f]{40,64}\t/.test(text)) {
    return new X1Error('failed', `${url.host} serves this repo over dumb HTTP, as plain files, which x1 cannot judge`, {
      code: 'forge_refused',
      status,
      fix: 'Use an address that speaks smart HTTP, or have the server run git-http-backend.',
    });
  }
  const schemes = String(headers['www-authenticate'] ?? '');
  if (status === 401 && /\b(negotiate|ntlm)\b/i.test(schemes) && !/\b(basic|bearer)\b/i.test(schemes)) {
    return failed(
      `${url.host} takes only Negotiate or NTLM (as with http.emptyAuth), which x1 does not speak`,
      'Have the host accept a token, by Basic auth or in http.extraHeader.',
    );
  }
  if (status >= 300 && status < 400) {
    return new X1Error('failed', `${url.host} did not answer as a git server (smart HTTP) would, but with a redirect`, {
      code: 'forge_refused',
      status,
      fix: request.body
        ? 'Whatever http.followRedirects says, x1 follows only the first request. Use the address that it leads to.'
        : "If it leads to an access gate's sign-in page, renew what http.extraHeader, http.cookieFile or the forge's --header-file holds.",
    });
  }
  const what = status < 400 ? 'did not answer as a git server (smart HTTP) would' : `answered HTTP ${status}`;
  return new X1Error('failed', `${url.host} ${what}${said && status >= 400 ? `: ${said}` : ''}`, {
    code: 'forge_refused',
    status,
  });
}
