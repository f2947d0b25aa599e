import type { Readable } from 'node:stream';
import * as z from 'zod/mini';
import { type ApiClient, absentOn, type Query } from './client.ts';
import {
  type CommitInfo,
  commitSchema,
  type FileInfo,
  fileSchema,
  type Note,
  type noteBody,
  noteSchema,
} from './content-schemas.ts';
import { allPages } from './pages.ts';

export interface Place {
  repo: string | undefined;
  ref: string | undefined;
}

/** Names the commit, so that a push between two pages cannot shift them. Undefined where there is none yet. */
async function pinned(api: ApiClient, query: Query): Promise<Query | undefined> {
  const { head_sha } = await api.get('/api/commits', z.object({ head_sha: z.nullable(z.string()) }), {
    ...query,
    limit: 1,
  });
  return head_sha ? { repo: query.repo, ref: head_sha } : undefined;
}

export async function listFiles(api: ApiClient, place: Place, path: string | undefined): Promise<FileInfo[]> {
  const at = await pinned(api, { ...place });
  return at ? allPages(api, '/api/files', 'files', fileSchema, { ...at, path }) : [];
}

export async function listCommits(
  api: ApiClient,
  place: Place,
  most: number,
  expected: string | undefined,
): Promise<CommitInfo[]> {
  const at = await pinned(api, { ...place, expected_head_sha: expected });
  return at ? allPages(api, '/api/commits', 'commits', commitSchema, at, most) : [];
}

export function openFile(api: ApiClient, { repo, ref }: Place, path: string): Promise<Readable> {
  return api.stream('/api/file', { path, repo: repo || undefined, ref: ref || undefined });
}

export function getNote(api: ApiClient, repo: string | undefined, sha: string): Promise<Note> {
  return api.get('/api/notes', noteSchema, { repo, sha });
}

export function changeNote(api: ApiClient, change: z.infer<typeof noteBody>): Promise<Note> {
  return api.call('POST', '/api/notes', noteSchema, change);
}

export async function findNote(api: ApiClient, repo: string | undefined, sha: string): Promise<string | undefined> {
  return (await getNote(api, repo, sha).catch(absentOn('note_not_found')))?.note ?? undefined;
}
