import type { Readable, Writable } from 'node:stream';
import { denied, explain, failed } from '../support/errors.ts';
import { canCarryCredential, isLoopback } from '../support/loopback.ts';
import { hasControlCharacter, signed } from '../support/text.ts';
import {
  type Credential,
  type CredentialRequest,
  formatCredential,
  MAX_REQUEST_BYTES,
  parseAttributes,
  requestFrom,
  requestTooLarge,
} from './protocol.ts';
import { callSidecar, sidecarUrl } from './sidecar-client.ts';

export interface HelperIo {
  stdin: Readable;
  stdout: Writable;
  stderr: Writable;
  env: NodeJS.ProcessEnv;
}

/** Relays one question from git to the sidecar. It stores nothing, and ignores operations that it does not know. */
export async function runHelper(operation: string | undefined, io: HelperIo): Promise<void> {
  if (operation !== 'get' && operation !== 'erase') return;
  try {
    const request = requestFrom(parseAttributes(await readRequest(io.stdin)));
    if (!sidecarCovers(request, io.env)) return;
    if (operation === 'get') io.stdout.write(formatCredential(await fetchCredential(request, io.env)));
    else await callSidecar(io.env, { method: 'DELETE', path: '/git/credential', query: { ...request } });
  } catch (error) {
    if (operation === 'erase') return;
    // Git ignores the exit code. Only `quit` keeps it from asking the next helper, or the terminal.
    io.stderr.write(`${signed(explain(error))}\n`);
    io.stdout.write('quit=1\n');
  }
}

/** A bare token, as gh wants it. Without a host or a path, the sidecar answers only if there is no doubt. */
export async function fetchToken(request: CredentialRequest, env: NodeJS.ProcessEnv): Promise<string> {
  if (request.host !== undefined && !sidecarCovers(request, env)) {
    throw denied(`the sidecar has no token for ${request.host}`, 'If it has, add the host to X1_CREDENTIAL_HOSTS.');
  }
  const { token } = await callSidecar(env, {
    method: 'GET',
    path: '/git/credential',
    query: { ...request, format: 'token' },
  });
  if (typeof token !== 'string' || hasControlCharacter(token)) throw failed('the sidecar sent no usable token');
  return token;
}

async function fetchCredential(request: CredentialRequest, env: NodeJS.ProcessEnv): Promise<Credential> {
  const reply = await callSidecar(env, { method: 'GET', path: '/git/credential', query: { ...request } });
  const { username, password, password_expiry_utc: expiry } = reply;
  if (typeof username !== 'string' || typeof password !== 'string') throw failed('the sidecar sent no credential');
  return { username, password, password_expiry_utc: typeof expiry === 'number' ? expiry : undefined };
}

/** An x1 session's sidecar judges the host itself. x1agent's ignores it, and would give GitHub's token to any. */
function sidecarCovers(request: CredentialRequest, env: NodeJS.ProcessEnv): boolean {
  if (env.X1_SESSION_KEY) return true;
  const address = `${request.protocol}://${request.host}`;
  if (!URL.canParse(address)) return false;
  const url = new URL(address);
  const hosts = (env.X1_CREDENTIAL_HOSTS || 'github.com').toLowerCase().split(/[\s,]+/);
  // Git asks about the sidecar's own address when that is its gateway.
  if (isLoopback(url.hostname) && url.port === sidecarUrl(env).port) return true;
  if (!hosts.includes(url.host) || url.href !== `${url.origin}/`) return false;
  if (!canCarryCredential(url))
    throw denied(`no credential is sent to ${url.host} over plain HTTP`, 'Use its https:// URL.');
  return true;
}

/** Stops at the blank line, since a caller may keep the pipe open until it has the answer. */
async function readRequest(stdin: Readable): Promise<string> {
  let received = Buffer.alloc(0);
  for await (const chunk of stdin as AsyncIterable<Buffer>) {
    received = Buffer.concat([received, chunk]);
    if (received.length > MAX_REQUEST_BYTES) throw requestTooLarge();
    if (received.includes('\n\n')) break;
  }
  return received.toString();
}
