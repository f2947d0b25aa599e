// Saves what the release has written by the middle of the tour: its state folder, a backup, and a clone of a view.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { dumpDatabase, packFiles } from '../../test/compatibility/support/state-folder.js';
import { parseOutput } from '../../test/compatibility/tour/notebook.js';
import { STORED_LISTS, STORED_RECORDS } from '../../test/compatibility/tour/use.js';
import { writeJson } from './write.js';

/** A session's start is recorded with the machine's name, in the audit chain, where it cannot be changed later. */
export function hideHostName(stage) {
  const preload = stage.write('host-name.cjs', "require('node:os').hostname = () => 'laptop';");
  stage.env.NODE_OPTIONS += ` --require ${JSON.stringify(preload)}`;
}

export async function saveStored(stage, folder) {
  const { EMULATOR, JWT, SESSION } = stage.env;
  const portable = (text) => text.replaceAll(stage.dir, '/home/person');
  const save = (name, text) => writeFileSync(join(folder, name), portable(text));

  const printed = {};
  for (const line of [
    ...STORED_LISTS,
    ...STORED_RECORDS,
    `x1 session events ${SESSION}`,
    'x1 audit list --limit 1000',
  ]) {
    printed[line] = parseOutput(portable(await stage.must(`${line} --json`)).replaceAll(EMULATOR, '$EMULATOR'));
  }
  await stage.ok('emulator backup release.backup');
  save('backup.jsonl', String(gunzipSync(readFileSync(stage.path('release.backup')))));

  const { tables, sql } = dumpDatabase(stage.path('state'));
  const empty = Object.keys(tables).filter((table) => tables[table].length === 0);
  if (empty.length > 0) throw new Error(`The tour leaves nothing in: ${empty.join(', ')}. Add to tour/fill.js.`);
  save('database.sql', sql);
  const files = packFiles(stage.path('state'));
  writeJson(join(folder, 'state-files.json'), JSON.parse(portable(JSON.stringify(files))), 1);

  await stage.must(
    `git -C viewed/app bundle create -q "$FOLDER/view.bundle" --all
    git -C forge/acme/app.git bundle create -q "$FOLDER/forge.bundle" --all`,
    { env: { FOLDER: folder } },
  );
  save('view.gitconfig', readFileSync(stage.path('viewed/app/.git/config'), 'utf8'));
  const moment = new Date(Date.now() + stage.clockShiftMs).toISOString();
  writeJson(join(folder, 'stored.json'), { moment, repo_token: JWT, printed }, 3);
}
