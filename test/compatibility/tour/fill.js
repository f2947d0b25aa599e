// The first half of the tour, which leaves something in every table and state file.
import { TOKEN } from '../../support/forge.js';
import { APP_ID } from '../../support/github.js';
import { startGitHubApi } from '../../support/github-api/index.js';
import { startGitHubUsers } from '../../support/github-users.js';
import { reply, serve } from '../../support/http.js';
import { startOAuthServer } from '../../support/oauth.js';
import { startServices } from '../../support/services.js';
import { until } from '../../support/world.js';
import { HISTORY } from './history.js';

export const PASSWORD = 'a made-up password';
export const SECRET = 'a made-up secret, rotated';

const POLICY = `rules:
  - { name: deny_release, resource_type: git, action: push, effect: deny, conditions: { branch: [release/*] } }
`;

async function startServers(stage) {
  await stage.startHosts();
  await stage.must(HISTORY);
  stage.forge.create('acme/app', { from: stage.path('source') });
  stage.forge.create('acme/docs');
  const github = await stage.use(startGitHubApi(stage.path('github'), { webUrl: 'https://hub.example.com' }));
  github.clockMs = stage.clockShiftMs;
  github.addRepo('acme/site', github.install('acme'));
  stage.write('app.pem', github.keys.privateKey.export({ type: 'pkcs1', format: 'pem' }));
  stage.internet.hosts.set('hub.example.com', github.url);
  const people = await stage.use(startGitHubUsers());
  people.nextPageOrigin = 'https://people.example.com';
  stage.internet.hosts.set('people.example.com', people.url);
  const oauth = await stage.use(startOAuthServer());
  Object.assign(stage.env, (await stage.use(startServices(oauth.isValid))).env, {
    X1_GOOGLE_OAUTH_URL: oauth.url,
    X1_ALLOW_PRIVATE_WEBHOOKS: '1',
    HOOK: (await stage.use(serve((_, response) => reply(response, 200, '')))).url,
  });
}

async function users(book, stage) {
  stage.env.EMULATOR = (await book.json('x1 emulator start')).url;
  await book.json('x1 user add dev --email dev@example.com --name Dev --password-stdin', {
    input: 'an earlier password',
  });
  await book.json('x1 user set-password dev', { input: PASSWORD });
  await stage.must('x1 user add lead');
  await book.json('x1 user set-role lead admin');
  await book.json('x1 user key add dev signing-key.pub --label laptop');
  await book.json('x1 identity set --name Person --email person@example.com');
  const logIn = 'x1 auth login --url https://x1.example.com --profile team --email';
  await book.exit(`${logIn} nobody@example.com`, { input: 'a wrong password' });
  await book.json(`${logIn} dev@example.com`, { input: PASSWORD });
  await book.json('x1 auth status');
  await book.json('x1 auth status --show-token');
  await book.exit('x1 agent create not-for-members');
  await book.json('x1 profile use local');
}

async function agents(book, stage) {
  await book.json('x1 forge add work --kind git --url https://git.example.com --token-stdin', { input: TOKEN });
  await book.json(
    `x1 forge add hub --kind github --url https://hub.example.com --app-id ${APP_ID} --private-key app.pem`,
  );
  await book.json('x1 auth link --forge work --with-token --login person', { input: TOKEN });
  await book.json('x1 agent create builder --name Builder --runtime codex');
  await stage.must('x1 agent create viewer');
  await book.json("x1 attachment add acme/app --agent viewer --forge work --allow-push --deny-path 'secrets/**'");
  await book.json(
    "x1 attachment add acme/docs --agent builder --forge work --branch main --mount-path libs/docs --allow-push --allow-branch 'agent/*' --read-only-path README.md --write-path 'docs/**' --read-path '**' --deny-path 'test/**'",
  );
  await book.json('x1 attachment set acme/docs --agent builder --require-approval');
  await stage.must('x1 attachment add acme/site --agent builder --forge hub --allow-push');
  stage.write('policy.yaml', POLICY);
  await book.json('x1 policy apply policy.yaml');
  await book.json('x1 policy remove allow_tests');
  await book.json('x1 secret set NPM_TOKEN', { input: 'a made-up secret' });
  await book.json('x1 secret rotate NPM_TOKEN', { input: SECRET });
  await book.json('x1 secret set DATABASE_URL --project shop --environment staging', { input: 'made up as well' });
}

async function hosted(book, stage) {
  await book.json("x1 repo create shared --from source --description 'For all'");
  await book.json(
    "x1 acl set dev --repo shared --scope git:read --scope git:write --read-path '**' --write-path 'docs/**' --deny-path 'secrets/**'",
  );
  await book.json('x1 webhook add $HOOK --repo shared --secret-stdin', { input: 'a made-up webhook secret' });
  stage.env.JWT = (
    await book.json('x1 token create --user dev --repo shared --scope git:read --scope git:write --ttl 1h --label docs')
  ).jwt;
  await stage.must(`git clone -q "http://t:$JWT@\${EMULATOR#http://}/shared.git"
    cd shared; echo more >> docs/other.txt; git commit -qam 'Write more'; git push -q`);
  await book.json('x1 note add main reviewed --repo shared');
  await book.json('x1 note append main tested --repo shared');
}

async function accounts(book, stage) {
  const line = 'x1 provider connect google --client-id made-up --scope calendar.read --json';
  const { seen, done } = stage.start('sh', ['-c', line]);
  await fetch(await until(() => /^http\S+(?=\n)/m.exec(seen.stderr)?.[0], 'the consent page'));
  book.noteJson(line, await done);
  await book.json('x1 grant add calendar.read --reason Planning --yes');
}

/** One session has ended, and `$SESSION` runs on, with a request in each state. */
async function sessions(book, stage) {
  await book.exit('x1 run --agent viewer --dir viewed -- git -C app push -q origin HEAD:main-copy');
  const session = await book.json('x1 session start --agent builder --dir ws --approval-wait 0s');
  stage.env.SESSION = session.id ?? session.session_id;
  stage.write('enter', await stage.must('x1 session env $SESSION --shell bash'));
  await stage.must(
    '. ./enter; cd ws/libs/docs; mkdir -p docs; echo new > docs/new.txt; git add -A; git commit -qm New',
  );
  for (const branch of ['one', 'two', 'three']) {
    await book.exit(`. ./enter; git -C ws/libs/docs push -q origin HEAD:refs/heads/agent/${branch}`);
  }
  const ids = (await stage.json('approval list')).map(({ id }) => id);
  Object.assign(stage.env, { APPROVED: ids[0], DENIED: ids[1], PENDING: ids[2] });
  await book.json('x1 approval approve $APPROVED --reason Fine');
  await book.json('x1 approval deny $DENIED --reason Later');
  await book.json("x1 session message $SESSION 'Please rebase'");
}

export async function fill(book, stage) {
  await startServers(stage);
  for (const part of [users, agents, hosted, accounts, sessions]) await part(book, stage);
}
