// What is wrong with a database, in words that name it and the way out.
import { codeOf, messageOf, X1Error } from '../../support/errors.ts';
import { describeDatabase } from './location.ts';

export const DAMAGED = 'storage_damaged';
export const UNAVAILABLE = 'storage_unavailable';

const WAYS_OUT =
  'Restore a backup: x1 emulator restore BACKUP --force\n' +
  'With no backup, begin again: x1 emulator reset database\n' +
  'Both set aside what is damaged, and delete none of it.';

export const damaged = (message: string, first?: string): X1Error =>
  new X1Error('failed', message, { code: DAMAGED, status: 503, fix: first ? `${first}\n${WAYS_OUT}` : WAYS_OUT });

export function unreachable(databaseUrl: string, cause: string): X1Error {
  const fix = /password/i.test(cause)
    ? 'x1 does not store the password. Put the whole URL in X1_DATABASE_URL, or the password in PGPASSWORD.'
    : 'Bring it back. To use another: x1 emulator stop, then x1 emulator start --database URL (or sqlite)';
  const message = `cannot use the database, ${describeDatabase({ databaseUrl })}: ${cause}`;
  return new X1Error('failed', message, { code: UNAVAILABLE, status: 503, fix });
}

/** Runs a call to SQLite, whose own errors name no file. */
export function namingFile<Result>(file: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    const [code = '', cause] = [codeOf(error), messageOf(error)];
    if (/^SQLITE_(CORRUPT|NOTADB)/.test(code) || cause === 'unsupported file format')
      throw damaged(`${file} is damaged: ${cause}`);
    if (!/^SQLITE_(FULL|IOERR|CANTOPEN|READONLY)/.test(code)) throw error;
    const fix = 'Check that its disk has room, and that you may write to it.';
    throw new X1Error('failed', `cannot use ${file}: ${cause}`, { code: UNAVAILABLE, status: 503, fix });
  }
}
