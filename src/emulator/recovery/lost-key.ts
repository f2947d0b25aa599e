// Going on without a key: only what it sealed is lost.
import { randomBytes } from 'node:crypto';
import { shellQuote } from '../../support/text.ts';
import type { Keyring } from '../keyring.ts';
import { appendAudit } from '../store/audit/append.ts';
import { signingKeyAddress } from '../store/bootstrap.ts';
import { deleteSecret, openSecret, writeSecret } from '../store/secrets.ts';
import type { Db, SecretRow } from '../store/tables.ts';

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

/** A line for each of these that is in use, which says how to enter it again. */
export async function describeSecrets(db: Db, secrets: readonly SecretRow[]): Promise<string[]> {
  const lines: string[] = [];
  for (const secret of secrets) if (secret.active) lines.push(await describe(db, secret));
  return [...new Set(lines)];
}

async function describe(db: Db, { name, project, environment }: SecretRow): Promise<string> {
  const [, kind, id = ''] = /^(\w+):(.*)$/.exec(name) ?? [];
  const userOf = async (userId = ''): Promise<string | undefined> =>
    (await db.selectFrom('users').select('username').where('id', '=', userId).executeTakeFirst())?.username;
  switch (kind) {
    case 'emulator':
      return 'every sign-in and hosted-repo token: x1 auth login, x1 token add';
    case 'minted':
      return 'the means to revoke tokens that forges gave to sessions: they last until they expire';
    case 'forge': {
      const forge = await db.selectFrom('forges').selectAll().where('id', '=', Number(id)).executeTakeFirst();
      const again = forge && `x1 forge add ${forge.name} --kind ${forge.kind} --url ${shellQuote(forge.url)} --replace`;
      return `the credential of forge ${forge?.name}: ${again}${forge?.trust_members ? ' --trust-members' : ''}, with its token or key`;
    }
    case 'link': {
      const [userId, ...url] = id.split(':');
      return `${await userOf(userId)}'s account on ${url.join(':')}: x1 auth link`;
    }
    case 'oauth': {
      const account = await db.selectFrom('connected_accounts').selectAll().where('id', '=', id).executeTakeFirst();
      return `${await userOf(account?.user_id)}'s ${account?.provider} account: x1 provider connect ${account?.provider}`;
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
  if (secrets.length === 0) return [];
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
