// The hosted repository API's files, commits and notes. Every id is one of the caller's view.
import * as z from 'zod/mini';

export const commitSchema = z.object({
  sha: z.string(),
  message: z.string(),
  author: z.string(),
  author_email: z.string(),
  /** Of the commit, in seconds since 1970. */
  time: z.number(),
  parents: z.array(z.string()),
});
export type CommitInfo = z.infer<typeof commitSchema>;

export const fileSchema = z.object({
  path: z.string(),
  size: z.number(),
  sha: z.string(),
  mode: z.string(),
  last_commit: z.nullable(commitSchema),
});
export type FileInfo = z.infer<typeof fileSchema>;

export const noteBody = z.strictObject({
  action: z._default(z.enum(['add', 'append', 'remove']), 'add'),
  sha: z.string(),
  note: z.optional(z.string()),
  repo: z.optional(z.string()),
});
/** The note is null once it is removed. */
export const noteSchema = z.object({ sha: z.string(), note: z.nullable(z.string()) });
export type Note = z.infer<typeof noteSchema>;
