import { gunzipSync } from 'node:zlib';
import { failed } from '../../support/errors.ts';
import type { GitRequest } from './upstream.ts';

const MAX_COMMAND_BYTES = 64 * 1024 * 1024;
/** Git leaves these out where they are not offered, and gets an answer of the same form. */
const optional = /^(filter|packfile-uris|session-id)[ =]/;

const formatOf = (capabilities: string): string => /^object-format=(.*)/m.exec(capabilities)?.[1] ?? 'sha1';

/** The v2 command that git would have sent, had it been told what is `offered` now. Throws where there is none. */
export function fittedTo(offered: string | undefined, told: string, request: GitRequest, body: Buffer): GitRequest {
  if (offered === undefined || formatOf(offered) !== formatOf(told)) throw offerChanged();
  const { 'content-encoding': encoding, 'content-length': _, ...headers } = request.headers;
  const plain = encoding?.endsWith('gzip') ? gunzipSync(body, { maxOutputLength: MAX_COMMAND_BYTES }) : body;
  const words = offered.split(/[\s=]/);
  const kept: Buffer[] = [];
  for (let at = 0; at < plain.length; ) {
    // The packets that only divide a command have lengths below four.
    const packet = plain.subarray(at, at + Math.max(4, Number.parseInt(plain.toString('latin1', at, at + 4), 16) || 0));
    const name = optional.exec(packet.toString('latin1', 4, 24))?.[1];
    if (!name || words.includes(name)) kept.push(packet);
    at += packet.length;
  }
  return { ...request, headers, body: Buffer.concat(kept) };
}

export const offerChanged = (): Error =>
  failed('the forge has just changed what it offers git, so this fetch was not completed', 'Try again.');
