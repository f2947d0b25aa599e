// Going on without a key: only what it sealed is lost.
import { randomBytes } from 'node:crypto';
import type { Selectable } from 'kysely';
import { HOSTED } from '../../api/schemas.ts';
import { failed } from '../../support/errors.ts';
import { shellQuote } from '../../support/text.ts';
import type { Keyring } from '../keyring.ts';
import { appendAudit } from '../store/audit/append.ts';
import { signingKeyAddress } from '../store/bootstrap.ts';
import { type ForgeRow, forgeSecretAddress, listForges } from '../store/forges.ts';
import { activeSecret, deleteSecret, openSecret, writeSecret } from '../store/secrets.ts';
import type { Db, SecretRow, Tables } from '../store/tables.ts';

export function opens(keyring: Keyring | undefined, secret: SecretRow): boolean {
  try {
    return keyring !== undefined && typeof openSecret(keyring, secret) === 'string';
  } catch {
    return false;
  }
}

export async function unreadableSecrets(db: Db, keyring: Keyring | undefined): Promise<SecretRow[]> {
  const secrets = await db.selectFrom('secrets').selectAll().orderBy('name').execute();
  return secrets.filter((secret) => !opens(keyring, secret));
}

/** The rows that say whose a secret is, from a database or from a backup. */
export type SecretOwners = { [Table in 'users' | 'forges' | 'connected_accounts']: Selectable<Tables[Table]>[] };

/** A line for each of these that is in use, which says how to enter it again. */
export function describeSecretsOf(owners: SecretOwners, secrets: readonly SecretRow[]): string[] {
  return [...new Set(secrets.filter(({ active }) => active).map((secret) => describe(owners, secret)))];
}

export async function describeSecrets(db: Db, secrets: readonly SecretRow[]): Promise<string[]> {
  if (secrets.length === 0) return [];
  const hasAccounts = secrets.some(({ name }) => name.startsWith('oauth:'));
  const owners = {
    users: await db.selectFrom('users').selectAll().execute(),
    forges: await db.selectFrom('forges').selectAll().execute(),
    // An older database has no such table.
    connected_accounts: hasAccounts ? await db.selectFrom('connected_accounts').selectAll().execute() : [],
  };
  return describeSecretsOf(owners, secrets);
}

const addAgain = ({ name, kind, url, trust_members }: ForgeRow): string =>
  `x1 forge add ${name} --kind ${kind} --url ${shellQuote(url)} --replace${trust_members ? ' --trust-members' : ''}, with its token or key`;

/** A forge outlives a credential whose key was lost. */
export async function assertForgesHaveCredentials(db: Db): Promise<void> {
  const bare: ForgeRow[] = [];
  for (const forge of await listForges(db))
    if (forge.kind !== HOSTED && !(await activeSecret(db, forgeSecretAddress(forge.id)))) bare.push(forge);
  if (bare.length === 0) return;
  throw failed(
    bare.map(({ name }) => `forge ${name} has no credential`).join('; '),
    bare.map((forge) => `Enter it again: ${addAgain(forge)}`).join('\n'),
  );
}

function describe(owners: SecretOwners, { name, project, environment }: SecretRow): string {
  const [, kind, id = ''] = /^(\w+):(.*)$/.exec(name) ?? [];
  const userOf = (userId = ''): string | undefined => owners.users.find((user) => user.id === userId)?.username;
  switch (kind) {
    case 'emulator':
      return 'every sign-in and hosted-repo token: x1 auth login, x1 token add';
    case 'minted':
      return 'the means to revoke tokens that forges gave to sessions: they last until they expire';
    case 'forge': {
      const forge = owners.forges.find((each) => each.id === Number(id));
      return `the credential of forge ${forge?.name}: ${forge && addAgain(forge)}`;
    }
    case 'link': {
      const [userId, ...url] = id.split(':');
      return `${userOf(userId)}'s account on ${url.join(':')}: x1 auth link`;
    }
    case 'oauth': {
      const account = owners.connected_accounts.find((each) => each.id === id);
      return `${userOf(account?.user_id)}'s ${account?.provider} account: x1 provider connect ${account?.provider}`;
    }
    case 'webhook':
      return `the secret of webhook ${id}, whose deliveries go unsigned: x1 webhook remove ${id}, then x1 webhook add`;
    default: {
      const scope = `${project && ` --project ${project}`}${environment && ` --environment ${environment}`}`;
      return `the secret ${name}: x1 secret set ${name}${scope}`;
    }
  }
}

/** Removes what the keyring cannot open, and says what to enter again. Call it in a transaction. */
export async function dropUnreadableSecrets(db: Db, keyring: Keyring): Promise<string[]> {
  const secrets = await unreadableSecrets(db, keyring);
  const lost = await describeSecrets(db, secrets);
  for (const { id, name } of secrets) {
    await db.deleteFrom('secrets').where('id', '=', id).execute();
    // Otherwise the audit log would say that it was revoked.
    if (name.startsWith('minted:'))
      await db.deleteFrom('minted_tokens').where('id', '=', name.slice('minted:'.length)).execute();
  }
  if (secrets.some(({ name, active }) => active && name === signingKeyAddress.name)) {
    await deleteSecret(db, signingKeyAddress);
    await writeSecret(db, keyring, signingKeyAddress, randomBytes(32).toString('base64'));
  }
  await appendAudit(db, {
    actor_type: 'system',
    action: 'emulator.reset_key',
    resource_type: 'key',
    resource_id: keyring.currentId,
    details: { removed: secrets.length },
  });
  return lost;
}
