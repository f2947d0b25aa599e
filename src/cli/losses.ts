// What goes with the things that commands remove. Each reads only, and throws where there is no such thing.

import { getAccount } from '../api/account.ts';
import { listAcls } from '../api/acls.ts';
import { type AgentAttachment, attachmentsOf, listAttachments } from '../api/attachments/calls.ts';
import { ApiClient } from '../api/client.ts';
import { listForges, pickForge } from '../api/forges.ts';
import { applyRules, type RulesUpdate } from '../api/policy.ts';
import { listRepoTokens } from '../api/repo-tokens.ts';
import { type Agent, HOSTED, type HostedRepo, type Session } from '../api/schemas.ts';
import { listSecrets } from '../api/secrets.ts';
import { hasEnded, listSessions } from '../api/sessions.ts';
import { listKeys } from '../api/ssh-keys.ts';
import type { Member } from '../api/users.ts';
import { listWebhooks } from '../api/webhooks.ts';
import { sameRepo } from '../policy/repo-name.ts';
import { describeSecret, type SecretScope } from '../policy/secret-name.ts';
import { X1Error } from '../support/errors.ts';
import { plural } from '../support/text.ts';
import { counted, type Destruction } from './confirm.ts';
import { hasSessionAccess } from './in-session.ts';

const running = (sessions: readonly Session[]): string | undefined =>
  counted(
    'running session',
    sessions.filter((session) => !hasEnded(session)).map(({ id }) => id.slice(0, 8)),
  );

/** Who may not list a thing may not remove it either, and the removal's own refusal says that best. */
function unlisted(error: unknown): never[] {
  if (error instanceof X1Error && error.kind === 'denied') return [];
  throw error;
}

export async function agentRemoval(api: ApiClient, agent: Agent): Promise<Destruction> {
  const [attachments, { sessions }] = await Promise.all([
    attachmentsOf(api, agent),
    listSessions(api, { agent: agent.id }),
  ]);
  return {
    question: `Remove agent ${agent.slug}?`,
    losses: [
      counted(
        'attachment',
        attachments.map(({ repo_full_name }) => repo_full_name),
      ),
      running(sessions),
    ],
  };
}

export async function repoRemoval(api: ApiClient, { name }: HostedRepo, purge: boolean): Promise<Destruction> {
  const [acls, tokens, webhooks, attachments] = await Promise.all([
    listAcls(api, name).catch(unlisted),
    listRepoTokens(api, undefined).catch(unlisted),
    listWebhooks(api, name).catch(unlisted),
    attachmentsOnServer(api).catch(unlisted),
  ]);
  const agents = attachments.filter((each) => each.forge === HOSTED && sameRepo(each.repo_full_name, name));
  const attached = counted(
    'attachment',
    agents.map(({ agent }) => agent),
  );
  return {
    question: `Remove repo ${name}?`,
    losses: [
      purge && 'its git data, with every branch, tag and note (a folder given with --path stays)',
      counted(
        'ACL',
        acls.map(({ username }) => username),
      ),
      counted(
        'token',
        tokens.filter(({ repo }) => repo === name).map(({ label, username }) => label || username),
      ),
      // The rest of a webhook's URL can be a secret.
      counted(
        'webhook',
        webhooks.map(({ url }) => new URL(url).host),
      ),
      attached && `the use of ${attached} (listed until \`x1 attachment remove\`)`,
    ],
  };
}

/** Commands for hosted repos look up no workspace, and a repo's token can list none. */
async function attachmentsOnServer(api: ApiClient): Promise<AgentAttachment[]> {
  if (hasSessionAccess()) return [];
  const account = await getAccount(api).catch((error: unknown) => {
    if (error instanceof X1Error && error.status === 401) return undefined;
    throw error;
  });
  const workspace = api.connection.workspace ?? account?.memberships[0]?.slug;
  return account && workspace ? listAttachments(new ApiClient({ ...api.connection, workspace }), undefined) : [];
}

/** Undefined where the server will refuse: nobody is asked about a forge that is built in, or still in use. */
export async function forgeRemoval(api: ApiClient, given: string): Promise<Destruction | undefined> {
  const { name, url, kind } = pickForge(await listForges(api), '', given, false);
  const attachments = await listAttachments(api, undefined).catch(unlisted);
  if (kind === HOSTED || attachments.some(({ forge }) => forge === name)) return undefined;
  return { question: `Remove forge ${name}?`, losses: [`the stored credential for ${url}, and its network settings`] };
}

export async function userRemoval(api: ApiClient, { user_id, username }: Member): Promise<Destruction> {
  const [acls, tokens, keys, { sessions }, { user }] = await Promise.all([
    listAcls(api, undefined).catch(unlisted),
    listRepoTokens(api, username).catch(unlisted),
    listKeys(api, username).catch(unlisted),
    listSessions(api),
    getAccount(api),
  ]);
  return {
    question: `Remove user ${username}${user.id === user_id ? ', who is you' : ''}?`,
    losses: [
      running(sessions.filter(({ triggered_by_user_id }) => triggered_by_user_id === user_id)),
      counted(
        'ACL',
        acls.filter((acl) => acl.username === username).map(({ repo }) => repo),
      ),
      counted(
        'token',
        tokens.map(({ label, repo }) => label || repo),
      ),
      counted(
        'SSH key',
        keys.map(({ label, fingerprint }) => label || fingerprint),
      ),
      'their password, and any webhooks, grants and linked accounts of theirs',
    ],
  };
}

/** Undefined where there is no such secret, which the server explains best. */
export async function secretRemoval(
  api: ApiClient,
  address: SecretScope & { name: string },
): Promise<Destruction | undefined> {
  const name = describeSecret(address);
  const secret = (await listSecrets(api, {}).catch(unlisted)).find(
    ({ kind, name, project, environment }) =>
      kind === 'secret' &&
      name === address.name &&
      (project ?? '') === (address.project ?? '') &&
      (environment ?? '') === (address.environment ?? ''),
  );
  return (
    secret && {
      question: `Remove secret ${name}?`,
      losses: [`${plural(secret.version, 'version')} of ${name}, whose value no command can show or bring back`],
    }
  );
}

/** Undefined where the update removes nothing. */
export async function rulePruning(api: ApiClient, update: RulesUpdate): Promise<Destruction | undefined> {
  if (!update.prune || update.dry_run) return undefined;
  const { changes } = await applyRules(api, { ...update, dry_run: true });
  const removed = counted(
    'rule',
    changes.flatMap(({ action, name }) => (action === 'remove' ? name : [])),
  );
  return removed ? { question: 'Apply the file?', losses: [removed] } : undefined;
}
