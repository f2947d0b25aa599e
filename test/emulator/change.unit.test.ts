import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from 'kysely';
import { expect, onTestFinished, test, vi } from 'vitest';
import { apartFromChange, asOneChange, commitChange } from '../../src/emulator/store/change.ts';
import { openSqlite } from '../../src/emulator/store/sqlite.ts';

async function open() {
  const db = openSqlite(':memory:');
  onTestFinished(() => db.destroy());
  await sql`create table notes (text text)`.execute(db);
  const write = (text, to = db) => to.insertInto('notes').values({ text }).execute();
  const read = async () => (await db.selectFrom('notes').select('text').execute()).map(({ text }) => text);
  const change = (task) => asOneChange({ name: 'the task', record: () => write('entry') }, task);
  return { db, write, read, change };
}

test('changes that run at once each stand or fall whole', async () => {
  const { db, write, read, change } = await open();
  const names = ['a', 'b', 'c', 'd'];
  await Promise.all(
    names.map((name, at) =>
      change(async () => {
        await read();
        await nextTurn();
        await Promise.all([write(name), db.transaction().execute((trx) => write(name, trx))]);
        if (at % 2) await commitChange();
      }),
    ),
  );
  expect(await read()).toEqual(['b', 'b', 'entry', 'd', 'd', 'entry']);
});

test('a task that goes on after the disk was full stores nothing', async () => {
  const { db, write, read, change } = await open();
  await sql`pragma max_page_count = 4`.execute(db);
  const task = async () => {
    await write('first');
    for (const text of ['x'.repeat(100_000), 'last']) await write(text).catch(() => {});
    await commitChange();
  };
  await expect(change(task)).rejects.toThrow('full');
  expect(await read()).toEqual([]);
  await change(() => commitChange(() => write('small')));
  expect(await read()).toEqual(['small', 'entry']);
});

test('work apart from a change outlasts it, and cannot follow its first write', async () => {
  const { write, read, change } = await open();
  await change(async () => {
    await apartFromChange(() => write('apart'));
    await write('dropped');
    expect(() => apartFromChange(() => write('late'))).toThrow('would wait');
  });
  expect(await read()).toEqual(['apart']);
});

test('a wait between the first write and the commit is logged, and no other', async () => {
  const { write, change } = await open();
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await change(async () => {
    await nextTurn();
    await commitChange(() => write('quick'));
    await nextTurn();
  });
  expect(log).not.toHaveBeenCalled();
  await change(() => write('slow').then(() => nextTurn()));
  expect(log).toHaveBeenCalledWith('the task waited while it held the write lock');
});
