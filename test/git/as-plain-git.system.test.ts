// Each set-up is shown to work with plain git, and then through x1 as the same account.
import { existsSync, readFileSync } from 'node:fs';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { checkOut, REPO, sameAsGit, startHost, storeCredential } from '../support/differential.js';
import { basicCredential } from '../support/forge.js';
import { reply } from '../support/http.js';
import { lacks } from '../support/needs.js';
import { makeCertificates } from '../support/network.js';
import { filesHolding, World } from '../support/world.js';

let world, host, url, work, home, cwd;
beforeEach(async () => {
  world = new World();
  host = await startHost(world);
  url = `${host.url}/${REPO}.git`;
  [work, home] = ['work', 'home'].map(host.secretOf);
  world.write('bin/gh', '#!/bin/sh\nexit 1\n', 0o755);
  cwd = await checkOut(world, host, url);
});
afterEach(() => world.close());

const sh = (script) => world.must(script, { cwd });
const as = (user) => url.replace('//', `//${user}@`);
const global = (key, value) => `git config --global --add '${key}' '${value}'\n`;
const helperOf = (name, secret) => `!f() { echo username=${name}; echo password=${secret}; }; f`;
const netrc = (text) => void world.write('home/.netrc', text);
const include = (condition) =>
  global(`includeIf.${condition}.path`, world.write('work.inc', '[credential]\nusername=work\n'));
const askpass = () =>
  world.write('askpass', `#!/bin/sh\ncase $1 in Username*) echo work ;; *) echo ${work} ;; esac\n`, 0o755);
/** Unless something names `work`, git takes `home`, before and after its store is reordered. */
const twoAccounts = () =>
  global(
    'credential.helper',
    `!f() { if grep -q username=work; then echo password=${work}; else echo username=home; echo password=${home}; fi; }; f`,
  );

describe('the account is the one that git takes', () => {
  test.each<[string, () => string, (() => object)?]>([
    ["a user in the remote's URL", () => `${twoAccounts()} git remote set-url origin ${as('work')}`],
    ['credential.username in the checkout', () => `${twoAccounts()} git config credential.username work`],
    ['credential.<url>.username', () => twoAccounts() + global(`credential.${host.url}/acme.username`, 'work')],
    [
      'a file that the checkout includes',
      () => `${twoAccounts()} git config -f .git/mine credential.username work; git config include.path mine`,
    ],
    ['includeIf gitdir', () => twoAccounts() + include(`gitdir:${cwd}/`)],
    [
      'includeIf gitdir, under the name of a symbolic link',
      () => `${twoAccounts()} ${include(`gitdir:${world.path('linked')}/`)} ln -s ${cwd} ${world.path('linked')}`,
      () => ({ PWD: world.path('linked') }),
    ],
    ['includeIf onbranch', () => twoAccounts() + include('onbranch:main')],
    ['includeIf hasconfig', () => twoAccounts() + include(`hasconfig:remote.*.url:${host.url}/acme/**`)],
    ['an insteadOf that adds the user', () => twoAccounts() + global(`url.${as('work')}.insteadOf`, url)],
    [
      "the checkout's own insteadOf",
      () => `${twoAccounts()} git remote set-url origin w:app; git config url.${as('work')}.insteadOf w:app`,
    ],
    [
      'config handed in the environment',
      twoAccounts,
      () => ({ GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'credential.username', GIT_CONFIG_VALUE_0: 'work' }),
    ],
    [
      'useHttpPath, with a URL that has no .git',
      () => `git remote set-url origin ${url.slice(0, -4)}; git config credential.useHttpPath true
        ${global('credential.helper', 'store')}
        printf '%s\\n' ${as(`home:${home}`)} ${as(`work:${work}`).slice(0, -4)} > ~/.git-credentials`,
    ],
    [
      'a helper for one URL, after an empty one',
      () =>
        twoAccounts() +
        global(`credential.${host.url}.helper`, '') +
        global(`credential.${host.url}.helper`, helperOf('work', work)),
    ],
    [
      'a helper that reads GIT_PASSWORD',
      () => global('credential.helper', helperOf('work', '$GIT_PASSWORD')),
      () => ({ GIT_PASSWORD: work }),
    ],
    [
      'a helper that reads the global config',
      () => global('my.key', work) + global('credential.helper', helperOf('work', '$(git config --global my.key)')),
    ],
    [
      "a helper, before GitHub's variables",
      () => global('credential.helper', helperOf('work', work)),
      () => ({ GH_HOST: host.url, GH_ENTERPRISE_TOKEN: home }),
    ],
    ["a password in the remote's URL", () => `${twoAccounts()} git remote set-url origin ${as(`work:${work}`)}`],
    ['a password in an insteadOf', () => global(`url.${as(`work:${work}`)}.insteadOf`, url)],
    ['.netrc, before a helper', () => netrc(`machine 127.0.0.1\n login work\n password ${work}\n`) ?? twoAccounts()],
    [".netrc's default", () => netrc(`machine other login a password b\ndefault login work password ${work}\n`) ?? ':'],
    [
      ".netrc, for the URL's user",
      () =>
        netrc(`machine 127.0.0.1 login home password ${home}\nmachine 127.0.0.1 login work password "${work}"\n`) ??
        `git remote set-url origin ${as('work')}`,
    ],
    [
      'a helper, after a stale .netrc',
      () =>
        netrc('machine 127.0.0.1 login work password stale\n') ?? global('credential.helper', helperOf('work', work)),
    ],
    ['.netrc with CRLF', () => netrc(`machine 127.0.0.1\r\nlogin work\r\npassword ${work}\r\n`) ?? twoAccounts()],
    ...(['utf8', 'utf16le'] as const).map((encoding): [string, () => string] => [
      `a helper, and not a .netrc in ${encoding} with a byte-order mark`,
      () =>
        netrc(Buffer.from(`\ufeffmachine 127.0.0.1 login home password ${home}\n`, encoding)) ??
        global('credential.helper', helperOf('work', work)),
    ]),
    [
      "a checkout's config with a byte-order mark and CRLF",
      () => `${twoAccounts()} git config credential.username work
        { printf '\\357\\273\\277'; awk '{ print $0 "\\r" }' .git/config; } > saved; mv saved .git/config`,
    ],
    ['GIT_ASKPASS', () => ':', () => ({ GIT_ASKPASS: askpass() })],
    ['core.askPass', () => global('core.askPass', askpass())],
  ])('%s', async (_, setUp, env) => {
    await sh(setUp());
    const { output } = await sameAsGit(world, host, { cwd, account: 'work', env: env?.() });
    expect(output).not.toContain(work);
    expect(filesHolding(world.path('state'), work)).toEqual([]);
  });

  test("a token in the user's place", async () => {
    const token = 'a-token-that-is-long-enough';
    host.gate = (request) => {
      const { username, password } = basicCredential(request);
      if (username === token && !password) request.headers.authorization = `Bearer ${work}`;
    };
    await sh(`git remote set-url origin ${as(token)}`);
    await sameAsGit(world, host, { cwd, account: 'work' });
  });

  test('a remote that is not named origin', async () => {
    await sh(`${twoAccounts()} git remote rename origin corp; git remote set-url corp ${as('work')}`);
    await sameAsGit(world, host, { cwd, account: 'work', remote: 'corp' });
  });

  test('a push URL with another account', async () => {
    await sh(`${twoAccounts()} git remote set-url --push origin ${as('work')}`);
    const agent = await world.session('--allow-push', { cwd });
    for (const [index, shell] of [world, agent].entries()) {
      host.served.length = 0;
      await shell.must('git fetch -q', { cwd });
      expect(new Set(host.served.splice(0))).toEqual(new Set(['home']));
      await shell.must(`git push -q origin HEAD:b${index}`, { cwd });
      expect(host.served.at(-1)).toBe('work');
    }
  });

  test('includeIf gitdir, where a clone will be', async () => {
    await sh(twoAccounts() + include(`gitdir:${world.path('ws')}/`));
    await world.must(`git clone -q ${url} ws/plain`);
    await world.ok(`run --repo ${REPO} --dir ws -- true`, { env: { GH_HOST: host.url } });
    expect(new Set(host.served)).toEqual(new Set(['work']));
  });
});

describe('the address is the one that git takes', () => {
  test('a push URL that names a fork', async () => {
    host.create('me/app');
    await storeCredential(world, host.url);
    await sh(global(`url.${host.url}/me/.pushInsteadOf`, `${host.url}/acme/`));
    await sh('git push -q origin HEAD:plain');
    const agent = await world.session('--allow-push --allow-branch agent/*', { cwd });
    await agent.must('git fetch -q; git push -q origin HEAD:agent/x');
    expect((await agent.sh('git push origin HEAD:forbidden')).stderr).toContain('remote rejected');
    expect(Object.keys(host.refs('me/app'))).toEqual(['refs/heads/agent/x', 'refs/heads/main', 'refs/heads/plain']);
    expect(agent.seen.stderr).toContain('pushInsteadOf');
  });

  test('several URLs all take the push', async () => {
    host.create('acme/copy');
    await storeCredential(world, host.url);
    await sh(`git remote set-url --add origin ${host.url}/acme/copy.git`);
    await sameAsGit(world, host, { cwd });
    expect(host.refs('acme/copy')).toEqual(host.refs(REPO));
  });

  describe.skipIf(lacks('ssh'))('over SSH', () => {
    let ssh;
    // The real ssh reads the config. In place of a connection, the command runs among the host's repos.
    beforeEach(async () => {
      const config = world.write('ssh_config', 'Host corp\n HostName 127.0.0.1\n Port 2222\n');
      ssh = world.write(
        'tools/ssh',
        `#!/bin/sh
        case " $* " in *' -G '*) exec ${await world.must('command -v ssh')} -F ${config} "$@" ;; esac
        for last; do :; done; cd ${host.dir}; eval "$(echo "$last" | sed "s, '/, ',")"\n`,
        0o755,
      );
      await storeCredential(world, host.url);
      await sh(global('core.sshCommand', ssh) + global(`credential.${host.url}.username`, 'person'));
    });

    const setUps: [string, string, string?][] = [
      ['an alias', 'git remote set-url origin corp:acme/app.git'],
      ['a port, and a user that is not git', 'git remote set-url origin ssh://me@127.0.0.1:2222/acme/app.git'],
      ['an alias behind insteadOf', `git remote set-url origin w:app; ${global('url.me@corp:acme/.insteadOf', 'w:')}`],
      ['an alias as the push URL', 'git remote set-url --push origin git@corp:acme/app.git'],
      ['an alias in a second remote', 'git remote add second corp:acme/app', 'second'],
    ];
    test.each(setUps)('%s', async (_, setUp, remote = 'origin') => {
      const pushTo = (branch) => `git fetch -q ${remote}; git push -q ${remote} HEAD:refs/heads/${branch}`;
      await sh(`${setUp}\n${pushTo('plain')}`);
      const agent = await world.session('--allow-push --allow-branch agent/*', { cwd });
      await agent.must(pushTo('agent/x'));
      expect((await agent.sh(pushTo('forbidden'))).stderr).toContain('remote rejected');
      await world.ok(['run', '--allow-push', '--credentials', 'token', '--', 'sh', '-ec', pushTo('token')], { cwd });
      expect(Object.keys(host.refs(REPO)).join(' ').replaceAll('refs/heads/', '')).toBe('agent/x main plain token');
    });

    test("Bitbucket Server's port, whose HTTPS paths start with scm", async () => {
      host.create('scm/acme/app', { from: host.gitDir(REPO) });
      await sh('git remote set-url origin ssh://git@127.0.0.1:7999/acme/app.git; git fetch -q');
      await world.ok('run --allow-push -- git push -q origin HEAD:agent/x', { cwd });
      expect(host.refs('scm/acme/app')).toHaveProperty('refs/heads/agent/x');
    });

    test('an alias in a submodule', async () => {
      host.create('acme/lib');
      host.publicRepos.add('acme/lib');
      await sh('git submodule -q add corp:acme/lib.git lib; git submodule -q deinit -f lib; rm -rf .git/modules');
      await world.ok('run -- git submodule update --init', { cwd });
      expect(existsSync(world.path('app/lib/.git'))).toBe(true);
    });
  });
});

describe("a helper's token", () => {
  /** Like a cache in front of an OAuth helper: it gives the token in a file, and the next one once that is erased. */
  const useHelper = (extra = '') => {
    world.write('token', 'token-1');
    host.accounts.set('token-1', 'work').set('token-2', 'work');
    const helper = world.write(
      'helper',
      `#!/bin/sh
      cd ${world.dir}; echo "$1 $(sed -n s/^password=//p)" >> told
      case $1 in get) echo username=oauth2; echo password=$(cat token); ${extra} ;; erase) echo token-2 > token ;; esac\n`,
      0o755,
    );
    return sh(global('credential.helper', helper));
  };
  const told = () => readFileSync(world.path('told'), 'utf8').match(/^(store|erase) .*/gm);

  test('is asked for again at its end, and the old one is not sent', async () => {
    await useHelper('echo password_expiry_utc=$(($(date +%s) + 60))');
    const agent = await world.session('--refresh 0', { cwd });
    await agent.must('git fetch');
    world.write('token', 'token-2');
    host.requests.length = 0;
    await agent.must('git fetch');
    expect(new Set(host.requests.map((each) => basicCredential(each).password))).toEqual(new Set(['token-2']));
  });

  test('is erased and replaced when it is refused', async () => {
    await useHelper();
    const agent = await world.session('--allow-push --allow-branch agent/*', { cwd });
    await agent.must('git fetch');
    host.accounts.delete('token-1');
    await agent.must('git push -q origin HEAD:agent/x');
    await agent.end();
    expect(told()).toEqual(['store token-1', 'erase token-1', 'store token-2']);
  });

  test.each([401, 403, 404, 503])('is kept through a passing %i', async (status) => {
    await useHelper();
    const agent = await world.session('--refresh 0', { cwd });
    let faults = 2;
    host.gate = (_, response) => faults-- > 0 && (reply(response, status, 'Not now\n') ?? true);
    await agent.sh('git fetch');
    faults = 0;
    await agent.must('git fetch');
    expect(told()).toEqual(['store token-1']);
  });

  test('never gives way to another account', async () => {
    await storeCredential(world, host.url, 'work', work);
    await storeCredential(world, host.url, 'home', home);
    const agent = await world.session('--refresh 0', { cwd, env: { GH_HOST: host.url, GH_ENTERPRISE_TOKEN: home } });
    await agent.must('git fetch');
    host.accounts.delete(work);
    expect((await agent.sh('git fetch')).stderr).toContain("refused the credential from git's credential helper");
    expect(host.served).not.toContain('home');
  });
});

test("a helper's bearer token is sent as one", async () => {
  // Git passes `authtype` on from 2.46, to a caller that announces it. This answers as git-credential(1) says.
  const answer = `printf '%s\\n' 'capability[]=authtype' authtype=Bearer credential=${work}`;
  world.write(
    'bin/git',
    `#!/bin/sh
    if [ "$*" = 'credential fill' ]; then grep -q '^capability..=authtype' && ${answer}; exit; fi
    exec ${await world.must('command -v git')} "$@"\n`,
    0o755,
  );
  await sh(global('credential.helper', '!:'));
  await world.ok('run -- git fetch', { cwd });
  expect(new Set(host.requests.map(({ headers }) => headers.authorization))).toEqual(new Set([`Bearer ${work}`]));
});

test('x1 pr finds the repo behind a shortcut, in a remote of any name', async () => {
  await storeCredential(world, host.url);
  await sh(`git remote rename origin corp; git remote set-url corp work:app; git remote add other ${host.url}/acme/b
    ${global(`url.${host.url}/acme/.insteadOf`, 'work:')}`);
  const agent = await world.session('--remote corp --remote other', { cwd });
  expect((await agent.x1('pr list')).stderr).toContain(`${REPO} is on a plain git host`);
});

test('doctor says which URL, account, proxy and authority a session would use, and no secret', async () => {
  const remoteCheck = async (env = {}) => {
    const { stdout } = await world.x1('doctor --json', { cwd, env });
    expect(stdout).not.toContain('secret-');
    return JSON.parse(stdout).find(({ name }) => name === 'remote');
  };
  expect(await remoteCheck()).toMatchObject({ status: 'fail', detail: expect.stringContaining('no credential') });

  const pki = await makeCertificates(world);
  const secure = url.replace('http:', 'https:');
  await sh(`git remote set-url origin w:app; git config credential.helper store
    ${global(`url.${secure.replace('//', `//work:${work}@`)}.insteadOf`, 'w:app')}
    ${global('http.proxy', `http://me:proxy-secret-1@${new URL(host.url).host}`)}
    ${global('http.sslCAInfo', pki.path('ca.pem'))}`);
  const { status, detail } = await remoteCheck();
  expect([status, ...detail.split('\n')]).toEqual([
    'ok',
    `origin is ${secure}`,
    "account: work, from the remote's URL",
    'the sign-in itself was not tried',
    `proxy: ${host.url}, from http.proxy`,
    expect.stringMatching(/^authority: http.sslCAInfo/),
    expect.stringMatching(/^credential.helper in .* is not followed/),
  ]);
});

test('a public repo is fetched with no credential, and a push says that it needs one', async () => {
  host.publicRepos.add(REPO);
  await sh('git fetch');
  const agent = await world.session('--allow-push --allow-branch agent/*', { cwd });
  await agent.must('git fetch');
  expect((await agent.sh('git push origin HEAD:agent/x')).stderr).toContain(`no credential for ${host.url}`);
  await agent.must('git fetch');
});

test.each([
  ['credential.helper', (program) => `git config credential.helper ${program}`],
  ['credential.helper', (program) => global('credential.helper', program)],
  ['core.askPass', (program) => global('core.askPass', program)],
])('a %s that an agent could write is not run, and the error names it', async (setting, setUp) => {
  const script = `touch ${world.path('ran')}; case $1 in get) echo username=work; echo password=${work} ;; *) echo ${work} ;; esac`;
  await sh(`${setUp(world.write('app/sign-in', `#!/bin/sh\n${script}\n`, 0o755))}\ngit fetch; rm ../ran`);
  expect(await world.x1('run -- git fetch', { cwd })).toMatchObject({
    code: 4,
    stderr: expect.stringMatching(`${setting} .*is not followed`),
  });
  expect(existsSync(world.path('ran'))).toBe(false);
});
