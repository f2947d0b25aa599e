import { Readable } from 'node:stream';
import { type Context, Hono } from 'hono';
import * as z from 'zod/mini';
import { commitSchema, fileSchema } from '../../api/content-schemas.ts';
import { nextOffset } from '../../api/hosted-schemas.ts';
import { filesOf, lastCommits, logOf } from '../../git/browse.ts';
import { pathText } from '../../git/history.ts';
import type { Store } from '../../git/store.ts';
import { badInput, failed } from '../../support/errors.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import { documented, type Hosted, paged, pagedFrom, pageOf } from './request.ts';
import { isIdPrefix, resolveCommit, sightOfRequest } from './revisions.ts';

const place = {
  repo: "By default the token's repo, or the only one",
  ref: 'A branch, tag or commit id; by default the default branch',
  expected_head_sha: 'Answer 409 unless `ref` is at this commit; the start of its id is enough',
};
const position = { ref: z.string(), head_sha: z.nullable(z.string()), ...nextOffset };
/** Git counts commits in 32 bits. */
const MOST_SKIPPED = 2 ** 30;

/** `head` is null only when no ref was named and the default branch shows nothing yet. */
async function placeOf(
  emulator: Emulator,
  c: Context<Hosted>,
): Promise<{ store: Store; ref: string; head: string | null }> {
  const { repo, sight } = await sightOfRequest(emulator, c, 'git:read');
  const { ref, expected_head_sha: expected } = c.req.query();
  if (expected !== undefined && !isIdPrefix(expected))
    throw badInput('the expected head must be a commit id, or at least its first 4 digits');
  const head = ref ? await resolveCommit(sight, ref) : (sight.refs.get(`refs/heads/${repo.default_branch}`) ?? null);
  if (expected && !head?.startsWith(expected.toLowerCase()))
    throw apiError(409, 'head_moved', `the head is ${head ?? 'absent'}, not ${expected}`);
  return { store: sight.store, ref: ref || repo.default_branch, head };
}

async function* bytesOf(store: Store, blob: string): AsyncGenerator<Buffer> {
  const child = store.spawn(['cat-file', 'blob', blob]);
  const ended = new Promise((resolve) => child.on('error', resolve).on('close', resolve));
  child.stderr.resume();
  try {
    yield* child.stdout;
    if ((await ended) !== 0) throw failed('git could not read the file');
  } finally {
    child.kill();
  }
}

export function contentRoutes(emulator: Emulator): Hono<Hosted> {
  return new Hono<Hosted>()
    .get(
      '/files',
      documented({
        summary: 'List the visible files, each with its size, id and last commit',
        who: 'git:read',
        query: { ...place, path: 'Only this file, or those below this folder' },
        paged: true,
        reply: z.object({ files: z.array(fileSchema), ...position }),
      }),
      async (c) => {
        const { store, ref, head } = await placeOf(emulator, c);
        if (!head) return c.json({ files: [], ref, head_sha: head, next_offset: null });
        const folder = (c.req.query('path') ?? '')
          .split('/')
          .flatMap((part) => (part && part !== '.' ? [`${part}/`] : []))
          .join('');
        const all = (await filesOf(store, head)).filter(({ path }) => `${pathText(path)}/`.startsWith(folder));
        const { rows, next_offset } = pagedFrom(all, pageOf(c, 1000));
        const last = await lastCommits(store, head, rows);
        const files = rows.map(({ path, size, id, mode }) => ({
          path: pathText(path),
          size,
          sha: id,
          mode,
          last_commit: last.get(path) ?? null,
        }));
        return c.json({ files, ref, head_sha: head, next_offset });
      },
    )
    .get(
      '/file',
      documented({ summary: "Download a file's bytes", who: 'git:read', query: { ...place, path: "The file's path" } }),
      async (c) => {
        const { store, head } = await placeOf(emulator, c);
        const wanted = c.req.query('path');
        if (!wanted) throw apiError(400, 'missing_fields', 'path is missing');
        const file = head && (await filesOf(store, head)).find(({ path }) => pathText(path) === wanted);
        if (!file) throw apiError(404, 'file_not_found', 'there is no such file', 'See `x1 file list`.');
        const headers = {
          'content-type': 'application/octet-stream',
          'content-length': String(file.size),
          'x-content-type-options': 'nosniff',
        };
        if (c.req.method === 'HEAD') return c.body(null, 200, headers);
        return c.body(
          Readable.toWeb(Readable.from(bytesOf(store, file.id), { highWaterMark: 1 })) as ReadableStream,
          200,
          headers,
        );
      },
    )
    .get(
      '/commits',
      documented({
        summary: 'List the visible commits, newest first',
        who: 'git:read',
        query: place,
        paged: true,
        reply: z.object({ commits: z.array(commitSchema), ...position }),
      }),
      async (c) => {
        const { store, ref, head } = await placeOf(emulator, c);
        const page = pageOf(c, 20);
        const window = [`--skip=${Math.min(page.offset, MOST_SKIPPED)}`, `--max-count=${page.limit + 1}`];
        const { rows, next_offset } = paged(await logOf(store, head ? [head] : [], window), page);
        return c.json({ commits: rows, ref, head_sha: head, next_offset });
      },
    );
}
