import { setTimeout as sleep } from 'node:timers/promises';
import { Turns } from '../support/concurrency.ts';
import { failed } from '../support/errors.ts';
import type { Store } from './store.ts';

const NOTES_REF = 'refs/notes/commits';
const MOST_ATTEMPTS = 30;
const writes = new Turns();

/** Git spreads notes over more levels of folders as their number grows. */
const pathsOf = (commit: string): string[] =>
  [0, 2, 4, 6].map((cut) => commit.slice(0, cut).replace(/../g, '$&/') + commit.slice(cut));

const tipOf = (store: Store): Promise<string> => store.git(['for-each-ref', '--format=%(objectname)', NOTES_REF]);

async function noteAt(store: Store, tip: string, commit: string): Promise<string | undefined> {
  const blob = tip && /^\d+ blob (\w+)/.exec(await store.git(['ls-tree', tip, '--', ...pathsOf(commit)]))?.[1];
  return blob ? store.git(['cat-file', 'blob', blob]) : undefined;
}

export async function readNote(store: Store, commit: string): Promise<string | undefined> {
  return noteAt(store, await tipOf(store), commit);
}

/** Undefined is no note, in and out. `edit` runs again when another process wrote first. */
export function editNote(
  store: Store,
  commit: string,
  author: { name: string; email: string },
  edit: (note: string | undefined) => string | undefined | Promise<string | undefined>,
): Promise<string | undefined> {
  const [name, email] = [author.name, author.email].map((text) => text.replace(/[<>\n\0]/g, ''));
  const data = (text: string): string => `data ${Buffer.byteLength(text) + 1}\n${text}`;
  return writes.take(store.gitDir, async () => {
    for (let attempt = 1; ; attempt++) {
      const tip = await tipOf(store);
      const note = await edit(await noteAt(store, tip, commit));
      const script = [
        `commit ${NOTES_REF}`,
        `committer ${name} <${email}> now`,
        data(note === undefined ? 'Remove a note' : 'Write a note'),
        ...(tip ? [`from ${tip}`] : []),
        ...pathsOf(commit).map((path) => `D ${path}`),
        ...(note === undefined ? [] : [`N inline ${commit}`, data(note)]),
        'done\n',
      ];
      // Unlike `git notes`, this moves the ref only if it has not moved on from `tip`.
      const { code, stderr } = await store.tryGit(['fast-import', '--quiet', '--done', '--date-format=now'], {
        input: script.join('\n'),
      });
      if (code === 0) return note;
      if (attempt === MOST_ATTEMPTS) throw failed(`the note was not written: ${stderr.trim()}`, 'Try again.');
      await sleep(Math.random() * 20 * attempt);
    }
  });
}
