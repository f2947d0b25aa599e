// A request that succeeds for each route through which a user changes something, in an order in which they all do.
import { randomBytes } from 'node:crypto';

const W = '/api/workspaces/local';
export const INTERNAL_TOKEN = 'internal-token-of-this-test';

/**
 * By route: the action of its entry, and a function that sets up and gives `[path, body, headers]`.
 * The world needs a folder `seed` with a commit and INTERNAL_TOKEN.
 */
export function changeRequests(world, hookUrl) {
  const call = async (...request) => {
    const { status, body } = await world.api(...request);
    if (status >= 300) throw new Error(`${request[0]} ${request[1]}: ${JSON.stringify(body)}`);
    return body;
  };
  const get = (path) => call('GET', path);
  const agent = async () => `${W}/agents/${(await get(`${W}/agents`)).agents[0].id}`;
  const start = async (body = {}) => call('POST', `${await agent()}/sessions`, body);
  const session = async (body) => (await start(body)).session.id;
  const inSidecar = ({ sidecar_token }, path, body) =>
    call('POST', `/api/internal${path}`, body, { 'x-internal-token': sidecar_token });
  const running = async () => {
    const started = await start({ as_owner: true });
    const place = { workspace: world.dir, in_place: false, credentials: 'gateway', approval_wait_ms: 0, secrets: [] };
    await inSidecar(started, '/session/begin', { host: 'elsewhere', pid: 1, place, relays: true });
    return started.session.id;
  };
  const ended = async () => {
    const id = await session();
    await call('POST', `${W}/sessions/${id}/cancel`);
    return id;
  };
  const approval = async () => {
    const asked = { action: 'push', resource: 'app', needs_admin: false, reason: 'asked', details: {} };
    const subject = randomBytes(8).toString('hex');
    return (await inSidecar(await start(), '/session/approvals', { ...asked, subject })).approval.id;
  };
  const link = async () => ({ secret: (await call('POST', '/api/web-links')).secret });
  const forge = async (name) => (await get(`${W}/forges`)).forges.find((each) => each.name === name).installation_id;
  const key = async () => (await get('/api/users/ann/keys')).keys[0].fingerprint;
  const key_type = 'ssh-ed25519';
  const key_data = Buffer.concat([Buffer.from(`\0\0\0\x0b${key_type}\0\0\0 `), randomBytes(32)]).toString('base64');
  const rule = (name) => ({ name, resource_type: 'git', action: 'push', effect: 'ask' });
  const forge_url = 'https://forge.example';

  const inWorkspace = {
    'POST /agents': [
      'agent.create',
      () => [`${W}/agents`, { slug: 'builder', name: 'Builder', runtime_type: 'codex' }],
    ],
    'POST /forges': ['forge.set', () => [`${W}/forges`, { name: 'work', kind: 'git', url: forge_url, token: 't' }]],
    'POST /agents/:agentId/repos': [
      'attachment.create',
      async () => [
        `${await agent()}/repos`,
        { installation_id: await forge('work'), repo_full_name: 'a/b', branch: 'main', deny: ['{a,b}'] },
      ],
    ],
    'PATCH /agents/:agentId/repos/:repo{.+}': [
      'attachment.update',
      async () => [`${await agent()}/repos/a/b`, { allow_push: true }],
    ],
    'DELETE /agents/:agentId/repos/:repo{.+}': ['attachment.delete', async () => [`${await agent()}/repos/a/b`]],
    'DELETE /forges/:name': ['forge.delete', () => [`${W}/forges/work`]],
    'POST /members': ['member.create', () => [`${W}/members`, { username: 'bob', password: 'a long password' }]],
    'PATCH /members/:user': ['member.update', () => [`${W}/members/bob`, { role: 'admin' }]],
    'POST /members/:user/password': [
      'member.set_password',
      () => [`${W}/members/bob/password`, { password: 'another password' }],
    ],
    'POST /agents/:agentId/sessions': ['session.create', async () => [`${await agent()}/sessions`, {}]],
    'POST /agents/:agentId/sessions/:id/cancel': [
      'session.cancel',
      async () => [`${await agent()}/sessions/${await session()}/cancel`],
    ],
    'POST /sessions': [
      'session.create',
      () => [`${W}/sessions`, { repos: ['a/b', 'a/c'].map((repo_full_name) => ({ forge_url, repo_full_name })) }],
    ],
    'POST /sessions/:id/cancel': ['session.cancel', async () => [`${W}/sessions/${await session()}/cancel`]],
    'POST /sessions/:id/resume': ['session.resume', async () => [`${W}/sessions/${await ended()}/resume`]],
    'POST /sessions/_bulk-delete': [
      'session.bulk_delete',
      async () => [`${W}/sessions/_bulk-delete`, { session_ids: [await ended()] }],
    ],
    'POST /sessions/:id/messages': [
      'message.create',
      async () => [`${W}/sessions/${await session()}/messages`, { text: 'hello' }],
    ],
    'POST /sessions/:id/owner': [
      'session.owner',
      async () => [`${W}/sessions/${await running()}/owner`, { user: 'bob' }],
    ],
    'DELETE /members/:user': ['member.delete', () => [`${W}/members/bob`]],
    'POST /approvals/:id/:verb{approve|deny}': [
      'approval.approve',
      async () => [`${W}/approvals/${await approval()}/approve`],
    ],
    'POST /policy/rules': ['policy.apply', () => [`${W}/policy/rules`, { rules: [rule('one'), rule('two')] }]],
    'DELETE /policy/rules/:name': ['policy.remove', () => [`${W}/policy/rules/one`]],
    'POST /secrets/:name': ['secret.write', () => [`${W}/secrets/KEY`, { value: 'one' }]],
    'POST /secrets/:name/rotate': ['secret.rotate', () => [`${W}/secrets/KEY/rotate`, { value: 'two' }]],
    'POST /secret-keys/rekey': ['secret.rekey', () => [`${W}/secret-keys/rekey`]],
    'DELETE /secrets/:name': ['secret.delete', () => [`${W}/secrets/KEY`]],
    'POST /audit': ['model_call', () => [`${W}/audit`, { action: 'model_call' }]],
    'PUT /links': [
      'link.set',
      () => [`${W}/links`, { forge_url, login: 'me', email: 'me@example.com', username: 'me', token: 't' }],
    ],
    'DELETE /links': ['link.delete', () => [`${W}/links?forge_url=${forge_url}`]],
    'POST /accounts': [
      'account.create',
      () => {
        const tokens = { client_id: 'c', token_url: hookUrl, access_token: 't', expires_at: null, scopes: [] };
        return [`${W}/accounts`, { provider: 'google', tokens }];
      },
    ],
    'DELETE /accounts/:provider': ['account.delete', () => [`${W}/accounts/google`]],
    'POST /grants': [
      'grant.create',
      async () => {
        const scope = 'tickets.read';
        const provider = {
          name: 'desk',
          domain: 'tickets',
          scopes: [{ name: scope, description: 'Read tickets' }],
          operations: [{ name: 'list', scope }],
        };
        await inSidecar({ sidecar_token: INTERNAL_TOKEN }, '/providers', provider);
        const user_subject_id = (await get('/auth/me')).user.id;
        return [`${W}/grants`, { user_subject_id, grant_type: 'tool_scope', details: { scope }, scope: 'persistent' }];
      },
    ],
    'DELETE /grants/:id': ['grant.delete', async () => [`${W}/grants/${(await get(`${W}/grants`)).grants[0].id}`]],
    'DELETE /providers/:domain': ['provider.delete', () => [`${W}/providers/tickets`]],
  };

  const underSlug = Object.entries(inWorkspace).map(([route, rest]) => [
    route.replace(' ', ' /api/workspaces/:slug'),
    rest,
  ]);
  return {
    ...Object.fromEntries(underSlug),
    'POST /api/web-links': ['web_link.create', () => ['/api/web-links']],
    'POST /web/sign-in/link': ['auth.login', async () => ['/web/sign-in/link', await link(), {}]],
    'POST /web/approvals/:id{[0-9a-f-]+}/:verb{approve|deny}': [
      'approval.deny',
      async () => {
        const path = `/web/approvals/${await approval()}/deny`;
        // The page's token ends with the process.
        const headers = async () => ({
          authorization: `Bearer ${(await call('POST', '/web/sign-in/link', await link(), {})).token}`,
        });
        return [path, {}, headers];
      },
    ],
    'DELETE /api/workspaces/:slug/agents/:agentId': ['agent.delete', async () => [await agent()]],
    'PUT /api/me/git-identity': ['identity.set', () => ['/api/me/git-identity', { name: 'M', email: 'm@example.com' }]],
    'DELETE /api/me/git-identity': ['identity.delete', () => ['/api/me/git-identity']],
    'POST /api/repos': ['repo.create', () => ['/api/repos', { name: 'empty' }]],
    'DELETE /api/repos/:name{.+}': ['repo.delete', () => ['/api/repos/empty?purge=true']],
    'POST /api/notes': [
      'note.create',
      async () => {
        await world.ok('repo create app --from seed');
        return ['/api/notes', { repo: 'app', sha: await world.must('git -C seed rev-parse HEAD'), note: 'seen' }];
      },
    ],
    'POST /api/users': ['user.create', () => ['/api/users', { username: 'ann' }]],
    'PUT /api/acl/:username': ['acl.set', () => ['/api/acl/ann', { repo: 'app', paths_read: '**', deny: 'secret' }]],
    'POST /api/tokens': ['token.create', () => ['/api/tokens', { username: 'ann', deny: 'secret' }]],
    'DELETE /api/tokens/:jti': [
      'token.delete',
      async () => [`/api/tokens/${(await get('/api/tokens')).tokens[0].jti}`],
    ],
    'POST /api/users/:username/keys': ['key.create', () => ['/api/users/ann/keys', { key_type, key_data }]],
    'POST /api/ssh/tokens': [
      'token.create',
      async () => ['/api/ssh/tokens', { fingerprint: await key(), repo: 'app' }],
    ],
    'DELETE /api/users/:username/keys/:fp{.+}': [
      'key.delete',
      async () => [`/api/users/ann/keys/${encodeURIComponent(await key())}`],
    ],
    'DELETE /api/acl/:username': ['acl.delete', () => ['/api/acl/ann']],
    'DELETE /api/users/:username': ['user.delete', () => ['/api/users/ann']],
    'POST /api/webhooks': ['webhook.create', () => ['/api/webhooks', { url: hookUrl, secret: 'a secret' }]],
    'DELETE /api/webhooks': ['webhook.delete', () => [`/api/webhooks?url=${hookUrl}`]],
  };
}
