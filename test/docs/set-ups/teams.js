import { randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { startPostgres } from '../../support/postgres.js';

export async function teams(reader) {
  const { host } = await reader.use(startPostgres());
  // Clean-ups run last first, so the emulator stops before its database.
  reader.cleanUps.push(() => reader.x1('emulator stop'));
  reader.placeholders.set('db.internal', host);
  reader.write('etc/x1/keys', `k1:${randomBytes(32).toString('base64')}\n`);
  mkdirSync(reader.path('srv/x1'), { recursive: true });
}

export function withBackupFolder(reader) {
  mkdirSync(reader.path('var/backups/x1'), { recursive: true });
  reader.answers.push([/\[y\/N\] /, 'y\n']);
}
