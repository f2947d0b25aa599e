// The second half of the tour: it reads everything, fails in the usual ways, and takes everything away again.
import { until } from '../../support/world.js';

/** These print only what is stored. */
export const STORED_LISTS = [
  'x1 user list',
  'x1 user key list dev',
  'x1 forge list',
  'x1 agent list',
  'x1 attachment list',
  'x1 policy list',
  'x1 secret list',
  'x1 approval list --all',
  'x1 session list',
  'x1 repo list',
  'x1 acl list',
  'x1 token list --user dev',
  'x1 webhook list --repo shared',
  'x1 webhook deliveries --repo shared',
  'x1 file list --repo shared',
  'x1 file log --repo shared',
  'x1 grant list --all',
];
export const STORED_RECORDS = [
  'x1 attachment export',
  'x1 policy export',
  'x1 identity show',
  'x1 repo show shared',
  'x1 acl show dev --repo shared',
  'x1 note show main --repo shared',
];

async function read(book, stage) {
  for (const line of [...STORED_LISTS, 'x1 profile list', 'x1 provider list', 'x1 forge repos hub'])
    await book.list(line);
  for (const line of [
    ...STORED_RECORDS,
    'x1 emulator status',
    'x1 doctor',
    'x1 approval show $PENDING',
    'x1 session show $SESSION',
    'x1 session events $SESSION',
    'x1 session env $SESSION',
    'x1 identity env',
    'x1 audit list --limit 1000',
    'x1 audit verify',
    'x1 acl audit',
    'x1 policy lint policy.yaml',
    'x1 policy check git push --set branch=main',
    'x1 policy check git push --set branch=other',
    'x1 policy check file read',
  ])
    await book.json(line);
  await book.rows('x1 audit list --action secret.rotate');
  await book.rows('x1 audit list --format csv | sed -n 1p');
  await book.rows('x1 acl audit --user dev');
  await book.rows('x1 file cat README.md --repo shared');
  await book.json('x1 identity discover --host people.example.com', { env: { GH_ENTERPRISE_TOKEN: 'ghp_full' } });
  await stage.must('git -C source remote add origin https://git.example.com/acme/app.git');
  await book.json('cd source; x1 policy check --push origin HEAD:main --agent viewer');

  const line = 'exec x1 approval watch --json';
  const { child, seen, done } = stage.start('sh', ['-c', line]);
  await until(() => seen.stdout.endsWith('\n') || child.exitCode !== null, 'a request to be shown');
  child.kill();
  book.noteJson(line, { ...(await done), code: undefined });
}

async function work(book, stage) {
  const inSite = '. ./enter; cd ws/site;';
  await book.exit(`${inSite} git checkout -qb fix; git commit -q --allow-empty -m Fix; git push -qu origin fix`);
  await book.json(`${inSite} x1 pr create --title Fix --body Fixed`);
  await book.list(`${inSite} x1 pr list`);
  await book.json(`${inSite} x1 pr view 1`);
  stage.write('merge.yaml', 'rules: [{ name: allow_merge, resource_type: git, action: merge, effect: allow }]');
  await book.exit(`${inSite} x1 pr merge 1 --wait 0s`);
  await stage.must('x1 policy remove admin_merge_pr; x1 policy apply merge.yaml');
  await book.json(`${inSite} x1 pr merge 1 --method squash --wait 0s`);
  await book.json(`${inSite} x1 provider call calendar list_events`);
  await book.exit(`${inSite} x1 provider call messaging post_message '{"channel": "a", "text": "b"}'`);
  await book.exit(`${inSite} x1 credential token`);
  await book.json(
    'x1 run --repo acme/site --forge hub --dir tokens --credentials token -- x1 credential token --repo acme/site',
  );

  const names = "node -p 'Object.keys(process.env).sort().join(`\\n`)'";
  const before = (await stage.must(names)).split('\n');
  const inSession = await stage.must(`x1 run --agent viewer --dir viewed --secret NPM_TOKEN -- ${names}`);
  book.note('the variables of a session', { rows: inSession.split('\n').filter((name) => !before.includes(name)) });

  const owned = await stage.json('session start --agent viewer --dir owned --as-owner');
  stage.env.OWNED = owned.id ?? owned.session_id;
  await book.json('x1 session owner set $OWNED dev');
  await book.json('x1 session cancel $OWNED');
  const resumed = await book.json('x1 session resume $OWNED');
  await stage.ok(`session cancel ${resumed.id ?? resumed.session_id}`);

  await stage.must(
    'x1 attachment export > attachments.yaml; x1 attachment set acme/app --agent viewer --clear deny-path',
  );
  await book.json('x1 attachment apply attachments.yaml --dry-run');
  await book.json('x1 attachment apply attachments.yaml');
  await book.json('cd source; x1 policy hook install pre-push');
  await book.json('cd source; x1 setup-git --local --host git.example.com');
  await book.json('x1 secret rekey');
}

async function fail(book) {
  for (const line of [
    'x1 --version',
    'x1 agent --help',
    'x1 no-such-command',
    'x1 agent list --no-such-flag',
    'x1 agent create',
    'x1 agent create builder',
    "x1 agent create 'Not a slug'",
    'x1 agent delete nobody',
    'x1 attachment add acme/app --agent builder --forge absent',
    'x1 attachment remove acme/absent --agent builder',
    'x1 forge remove work',
    'x1 policy apply absent.yaml',
    'x1 session show 00000000',
    'x1 file cat absent.txt --repo shared',
    'x1 pr list',
    'x1 run --agent viewer --dir viewed -- sh -c "exit 7"',
    'x1 run --agent viewer --dir viewed -- no-such-program',
    'x1 run --agent viewer --dir viewed --timeout 1s -- sleep 30',
    'X1_API_URL=$EMULATOR X1_WORKSPACE=local X1_TOKEN=wrong x1 agent list',
  ])
    await book.exit(line);
}

async function takeAway(book, stage) {
  await stage.must('x1 session cancel $SESSION');
  stage.env.FINGERPRINT = (await stage.json('user key list dev'))[0].fingerprint;
  stage.env.JTI = (await stage.json('token list --user dev'))[0].jti;
  for (const line of [
    'x1 emulator backup last.backup',
    'x1 grant revoke calendar.read',
    'x1 provider disconnect google',
    'x1 note remove main --repo shared',
    'x1 webhook remove $HOOK --repo shared',
    'x1 token revoke $JTI',
    'x1 acl remove dev --repo shared',
    'x1 repo delete shared --purge',
    'x1 secret delete NPM_TOKEN',
    'x1 attachment remove acme/site --agent builder',
    'x1 agent delete builder',
    'x1 auth unlink --forge work',
    'x1 forge remove hub',
    'x1 identity clear',
    'x1 auth logout --profile team',
    'x1 profile remove team',
    'x1 user key remove dev $FINGERPRINT',
    'x1 user remove lead',
    'x1 emulator restore last.backup --force',
    'x1 emulator stop',
  ])
    await book.json(line);
  await book.exit('x1 emulator status');
}

export async function use(book, stage, visitRoutes) {
  for (const part of [read, work, fail, visitRoutes, takeAway]) await part(book, stage);
}
