import { Hono } from 'hono';
import type * as z from 'zod/mini';
import { noteBody, noteSchema } from '../../api/content-schemas.ts';
import { editNote, readNote } from '../../git/notes.ts';
import { badInput } from '../../support/errors.ts';
import { apiError } from '../api-error.ts';
import type { Emulator } from '../context.ts';
import { readBody } from '../routes/request.ts';
import { commitChange } from '../store/change.ts';
import { documented, type Hosted } from './request.ts';
import { realCommitOf, resolveCommit, sightOfRequest } from './revisions.ts';
import { publishNoteEvent } from './webhook/events.ts';

const MAX_NOTE_BYTES = 2 ** 20;
const noNote = (): Error => apiError(404, 'note_not_found', 'that commit has no note', 'Write one with `x1 note add`.');

function edited(old: string | undefined, { action, note }: z.infer<typeof noteBody>): string | undefined {
  if (action === 'remove') {
    if (old === undefined) throw noNote();
    return undefined;
  }
  if (!note?.trim()) throw apiError(400, 'missing_fields', 'note is missing or empty');
  if (note.includes('\0')) throw badInput('a note cannot hold a NUL character');
  const text = action === 'append' && old ? `${old}\n${note}` : note;
  if (Buffer.byteLength(text) > MAX_NOTE_BYTES)
    throw apiError(413, 'note_too_large', 'a note holds 1 MiB at most', 'Commit the text as a file.');
  return text;
}

export function noteRoutes(emulator: Emulator): Hono<Hosted> {
  return new Hono<Hosted>()
    .get(
      '/notes',
      documented({
        summary: "Read a commit's note",
        who: 'git:read',
        query: { repo: "By default the token's repo, or the only one", sha: 'The commit, as the caller sees it' },
        reply: noteSchema,
      }),
      async (c) => {
        const { sight } = await sightOfRequest(emulator, c, 'git:read');
        const named = c.req.query('sha');
        if (!named) throw apiError(400, 'missing_fields', 'sha is missing');
        const sha = await resolveCommit(sight, named);
        const note = await readNote(sight.real.store, await realCommitOf(sight, sha));
        if (note === undefined) throw noNote();
        return c.json({ sha, note });
      },
    )
    .post(
      '/notes',
      documented({
        summary: "Set, append to or remove a commit's note",
        who: 'git:write',
        body: noteBody,
        reply: noteSchema,
      }),
      async (c) => {
        const body = await readBody(c, noteBody);
        const { repo, sight } = await sightOfRequest(emulator, c, 'git:write', body.repo);
        const sha = await resolveCommit(sight, body.sha);
        const realSha = await realCommitOf(sight, sha);
        const { username, email } = c.var.user;
        const note = await editNote(sight.real.store, realSha, { name: username, email }, async (old) => {
          const text = edited(old, body);
          // A ref cannot move in the database's transaction, so the entry goes first, as a push's does.
          await commitChange();
          return text;
        });
        await publishNoteEvent(emulator, repo, {
          event: note === undefined ? 'note.remove' : 'note.add',
          realSha,
          user: username,
        });
        return c.json({ sha, note: note ?? null });
      },
    );
}
