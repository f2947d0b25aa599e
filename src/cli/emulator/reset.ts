// `x1 emulator reset`: going on when something is lost and there is no backup.
import { existsSync } from 'node:fs';
import { Keyring } from '../../emulator/keyring.ts';
import { copyDatabaseAside, withDatabaseAside } from '../../emulator/recovery/copies.ts';
import { withSoundDatabase } from '../../emulator/recovery/inspect.ts';
import { describeSecrets, dropUnreadableSecrets, unreadableSecrets } from '../../emulator/recovery/lost-key.ts';
import { migrateWithCopy } from '../../emulator/recovery/prepare.ts';
import { markReposFolder } from '../../emulator/recovery/repos-folder.ts';
import { appendAudit } from '../../emulator/store/audit/append.ts';
import { ensureWorkspace } from '../../emulator/store/bootstrap.ts';
import { gitDirOf, labelHostedRepos, listHostedRepos } from '../../emulator/store/hosted-repos.ts';
import { describeDatabase, reposPath, type Storage } from '../../emulator/store/location.ts';
import { migrate, versionOf } from '../../emulator/store/migrate.ts';
import { openStore } from '../../emulator/store/open.ts';
import { type LabelledRepo, labelledRepos } from '../../emulator/store/repo-labels.ts';
import type { Db } from '../../emulator/store/tables.ts';
import { initBare } from '../../git/init.ts';
import { badInput } from '../../support/errors.ts';
import { shellQuote } from '../../support/text.ts';
import { confirmed, counted } from '../confirm.ts';
import { say, warn } from '../output.ts';
import { whileStopped } from './alone.ts';
import { findKeys, keysOrNew } from './keys.ts';
import { storageOf } from './storage.ts';

interface Reset {
  set_aside: string | null;
  /** What has to be entered or pushed again. */
  lost: string[];
  /** After a reset of the database, the folders that can be hosted again. */
  repos?: LabelledRepo[];
}
type Options = { cli: string; yes?: boolean | undefined };

export function reset(what: string, options: Options): Promise<Reset> {
  process.umask(0o077);
  return (what === 'key' ? resetKey : what === 'repos' ? resetRepos : resetDatabase)(storageOf({}), options);
}

async function resetDatabase(storage: Storage, options: Options): Promise<Reset> {
  const makeTables = async (): Promise<void> => {
    const { db, close } = await openStore(storage, { mayBeEmpty: true });
    try {
      if ((await versionOf(db)) > 0)
        throw badInput(`${describeDatabase(storage)} holds data`, 'To leave it: x1 emulator start --database URL');
      await migrate(db);
      await db.transaction().execute(async (trx) => {
        await ensureWorkspace(trx);
        await appendAudit(trx, { actor_type: 'system', action: 'emulator.reset_database', resource_type: 'database' });
      });
    } finally {
      await close();
    }
  };
  const lost = ["the emulator's agents, attachments, forges, users, policy, secrets and audit log"];
  return confirmed(options, { question: 'Begin again with an empty database?', losses: lost }, async () => {
    const reposDir = reposPath(storage);
    const aside = await whileStopped(options.cli, async () =>
      storage.databaseUrl ? void (await makeTables()) : (await withDatabaseAside(makeTables)).aside,
    );
    const repos = labelledRepos(reposDir);
    if (repos.length > 0) say(`Hosted repos stay in ${reposDir}. To host them again:${repos.map(addAgain).join('')}`);
    return { set_aside: aside ?? null, lost, repos };
  });
}

function addAgain({ name, folder, removed }: LabelledRepo): string {
  const command = `x1 repo add ${name ? shellQuote(name) : 'NAME'} --from ${shellQuote(folder)}`;
  if (removed) return `\n  # had been removed: ${command}`;
  return name ? `\n  ${command}` : `\n  # its name is not known: ${command}`;
}

async function resetRepos(storage: Storage, options: Options): Promise<Reset> {
  const reposDir = reposPath(storage);
  const repos = await withSoundDatabase(storage, listHostedRepos);
  const gone = repos.filter((repo) => !repo.path && !existsSync(gitDirOf({ reposDir }, repo)));
  const lost = gone.map(({ name }) => name);
  const losses = [lost.length > 0 && `the commits of ${counted('hosted repo', lost)}`];
  return confirmed(options, { question: `Go on in ${reposDir}, without what it has lost?`, losses }, async () => {
    markReposFolder(storage);
    for (const repo of gone) await initBare(gitDirOf({ reposDir }, repo), 'sha1', repo.default_branch);
    labelHostedRepos({ reposDir }, gone);
    await withSoundDatabase(storage, (db) =>
      appendAudit(db, {
        actor_type: 'system',
        action: 'emulator.reset_repos',
        resource_type: 'folder',
        resource_id: reposDir,
        details: { repos: lost },
      }),
    );
    if (lost.length > 0) say('They are empty now, with their access rules as they were. Push to each from a clone.');
    return { set_aside: null, lost };
  });
}

async function resetKey(storage: Storage, options: Options): Promise<Reset> {
  const found = await findKeys(storage);
  const lost = await withSoundDatabase(storage, async (db) => {
    const unreadable = (await versionOf(db)) > 0 ? await unreadableSecrets(db, found.keyring) : [];
    if (unreadable.length > 0 || (found.trouble && !found.keyring)) return describeSecrets(db, unreadable);
    throw badInput('the keys open every stored secret, so there is nothing to reset', 'See `x1 secret rekey --help`.');
  });
  const dropSecrets = async (db: Db): Promise<string | null> => {
    // The key may yet turn up.
    const aside = storage.databaseUrl ? null : await copyDatabaseAside(db);
    const keyring = new Keyring(await keysOrNew(storage, found));
    await migrateWithCopy(db, storage, warn);
    await db.transaction().execute(async (trx) => {
      await ensureWorkspace(trx);
      await dropUnreadableSecrets(trx, keyring);
    });
    return aside;
  };
  return confirmed(options, { question: 'Go on without the lost key?', losses: lost }, async () => ({
    set_aside: await whileStopped(options.cli, () => withSoundDatabase(storage, dropSecrets)),
    lost,
  }));
}
