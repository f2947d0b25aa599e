import type { IncomingHttpHeaders } from 'node:http';
import type { SessionRepo } from '../../../api/schemas.ts';
import { isRecord } from '../../../support/json.ts';
import { pick } from '../../gateway.ts';
import { type ApiReply, type Exchange, jsonReply } from '../exchange.ts';
import { hidesPaths, openRepoNamed } from '../lookup.ts';
import type { JsonAnswer } from '../upstream.ts';
import { scrubbed } from './scrub.ts';

const passed = 'x-page x-per-page x-next-page x-prev-page x-total x-total-pages retry-after ratelimit-reset'.split(' ');

/** glab follows a link with the session's key, so each must lead back here. Only its query is the forge's. */
export function pagingHeaders({ origin, path }: Exchange, headers: IncomingHttpHeaders): Record<string, string> {
  const links = [...String(headers.link).matchAll(/<[^>?]*(\?[^>]*)>;\s*rel="(\w+)"/g)];
  const link = links.map(([, query, rel]) => `<${origin}${path}${query}>; rel="${rel}"`).join(', ');
  return { ...pick(headers, passed), ...(link && { link }) };
}

export function replyOf(exchange: Exchange, repo: SessionRepo, { status, headers, json }: JsonAnswer): ApiReply {
  const shown = scrubbed(json, {
    hidesFiles: hidesPaths(repo),
    isAttached: (name) => openRepoNamed(exchange, name) !== undefined,
  });
  // glab does not try a merge without this, and the forge has answered for a token that only reads.
  if (isRecord(shown) && isRecord(shown.user) && 'can_merge' in shown.user) shown.user.can_merge = repo.allow_push;
  return jsonReply(status, shown, pagingHeaders(exchange, headers));
}
