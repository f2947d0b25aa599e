import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { checkoutAround } from '../../git/checkout.ts';
import { shellQuote } from '../../support/text.ts';
import type { Invocation, KeyUse, KnownAgent, Relay } from './agent.ts';
import { beforeSeparator, findFlag, lastValue, usesOf } from './arguments.ts';
import { dotenv, type Found, lookUp, noKey, notByKey } from './model-key/sources.ts';
import { foldersDown, jsonSettings, readSettings } from './settings.ts';
import { forgetPermissions } from './state/rollouts.ts';
import { tomlScalars, tomlString } from './toml.ts';

/** These start no conversation. */
const otherCommands = (
  'archive completion debug delete doctor features help login logout mcp migrate-nfs-db migrate-rollouts plugin ' +
  'sandbox unarchive update'
).split(' ');
const flagsWithValues =
  '-c --config --enable --disable -m --model -p --profile -s --sandbox -C --cd --add-dir -a --ask-for-approval'.split(
    ' ',
  );
const FULL_ACCESS = 'danger-full-access';
const TITLE = 'Codex';
const RELAY_KEY = 'X1_MODEL_KEY';

type Config = Map<string, string>;

const home = ({ env, cwd }: Invocation): string => resolve(cwd, env.CODEX_HOME || join(homedir(), '.codex'));
const readConfig = (path: string): Config => tomlScalars(readSettings(path));
const layered = (layers: Config[]): Config => new Map(layers.flatMap((layer) => [...layer]));
const commandWords = (args: readonly string[]): string[] =>
  beforeSeparator(args).filter((word, at) => !word.startsWith('-') && !flagsWithValues.includes(args[at - 1] ?? ''));

/** The last one wins. */
function userFiles(invocation: Invocation): string[] {
  const profile = lastValue(invocation.args, '-p', '--profile');
  const names = [
    ...(findFlag(invocation.args, '--ignore-user-config') ? [] : ['config.toml']),
    ...(profile ? [`${profile}.config.toml`] : []),
  ];
  return ['/etc/codex/config.toml', ...names.map((name) => join(home(invocation), name))];
}

const userConfig = (invocation: Invocation): Config => layered(userFiles(invocation).map(readConfig));

function flagConfig({ args }: Invocation): Config {
  return layered(
    usesOf(args, '-c', '--config').map(({ value: pair }) => {
      const [key = '', value = ''] = pair.split(/=(.*)/s).map((part) => part.trim());
      // Codex takes what is not TOML as plain text.
      return /^(".*"|'.*'|\{.*\}|\[.*\])$/s.test(value) ? tomlScalars(pair) : new Map([[key, value]]);
    }),
  );
}

/** Codex reads a project's config only once the user has trusted the project. */
function wholeConfig(invocation: Invocation, cwd: string): Config {
  const [user, flags] = [userConfig(invocation), flagConfig(invocation)];
  const folders = foldersDown(checkoutAround(cwd)?.root ?? cwd, cwd);
  const own = layered([user, flags]);
  const trusted = folders.map((folder) => own.get(`projects.${folder}.trust_level`)).findLast(Boolean) === 'trusted';
  const project = trusted ? folders.map((folder) => readConfig(join(folder, '.codex/config.toml'))) : [];
  return layered([user, ...project, flags]);
}

/** Undefined for the one that is built in. */
function ownProvider(invocation: Invocation): string | undefined {
  const id = layered([userConfig(invocation), flagConfig(invocation)]).get('model_provider');
  return id === 'openai' ? undefined : id;
}

function findKey(invocation: Invocation): KeyUse {
  const sources = [dotenv(join(home(invocation), '.env')), { values: invocation.env }];
  const config = [
    { values: Object.fromEntries(flagConfig(invocation)) },
    ...userFiles(invocation)
      .toReversed()
      .map((file) => ({ file, values: Object.fromEntries(readConfig(file)) })),
  ];
  const provider = ownProvider(invocation);
  const setting = (name: string): Found | undefined =>
    provider ? lookUp(config, `model_providers.${provider}.${name}`) : undefined;
  const authFile = join(home(invocation), 'auth.json');
  const auth = jsonSettings(authFile);
  const variable = setting('env_key')?.value;
  const signsIn = !provider || setting('requires_openai_auth')?.value === 'true';
  const signInKey =
    lookUp(sources, 'CODEX_API_KEY') ??
    lookUp([{ file: authFile, values: auth }], 'OPENAI_API_KEY') ??
    lookUp(sources, 'OPENAI_API_KEY');
  const key = variable ? lookUp(sources, variable) : (setting('experimental_bearer_token') ?? (signsIn && signInKey));
  if (!key && signsIn && auth.tokens) throw notByKey(TITLE, 'is signed in to a subscription', 'Set OPENAI_API_KEY');
  if (!key) throw noKey(TITLE, variable ?? (signsIn ? 'OPENAI_API_KEY' : `model_providers.${provider}.env_key`));
  return {
    key,
    header: 'authorization',
    baseUrl: provider ? setting('base_url') : (lookUp(config, 'openai_base_url') ?? lookUp(sources, 'OPENAI_BASE_URL')),
    usualUrl: 'https://api.openai.com/v1',
    routes: /^(POST \/responses(\/compact)?|GET \/models)$/,
    sources: [...sources, ...userFiles(invocation).map((file) => ({ file, values: {} }))],
  };
}

/** The provider that is built in cannot be given another key, so one like it takes its place. */
function relayOverrides(invocation: Invocation, { url, variables }: Relay): string[] {
  const own = ownProvider(invocation);
  const id = own ?? 'x1';
  const likeBuiltIn = [
    'name="OpenAI"',
    'env_http_headers={OpenAI-Organization="OPENAI_ORGANIZATION",OpenAI-Project="OPENAI_PROJECT"}',
  ];
  const provider = [
    ...(own ? [] : likeBuiltIn),
    `base_url=${tomlString(url)}`,
    `env_key="${RELAY_KEY}"`,
    'requires_openai_auth=false',
    'supports_websockets=false',
  ];
  return [
    `model_provider=${tomlString(id)}`,
    ...provider.map((pair) => `model_providers.${id}.${pair}`),
    // Its .env file wins over the environment.
    ...variables.map((name) => `shell_environment_policy.set.${name}=""`),
  ].flatMap((pair) => ['-c', pair]);
}

function sandboxNote(cwd: string, confined: boolean): string {
  const gitDir = shellQuote(checkoutAround(cwd)?.commonDir ?? 'REPO/.git');
  return (
    "Codex's own sandbox keeps git from committing and from reaching x1. " +
    `${confined ? 'Leave its flags out' : "Use x1's --sandbox in its place"}, or give codex: ` +
    `-s workspace-write -c sandbox_workspace_write.network_access=true --add-dir ${gitDir}`
  );
}

export const codex: KnownAgent = {
  title: TITLE,
  command: 'codex',
  npmPackage: '@openai/codex',
  projectSettings: ['.codex', '.agents'],
  sharedFlags: ['--sandbox', '--remote', '--branch'],

  wayOut(args) {
    const [command = '', next = ''] = commandWords(args);
    if (command === 'app-server' && ['daemon', 'proxy'].includes(next)) return `${command} ${next}`;
    return ['agents', 'queue', 'remote-control'].includes(command) ? command : findFlag(args, '--remote');
  },

  needs(invocation) {
    const config = layered([userConfig(invocation), flagConfig(invocation)]);
    const keys = [`model_providers.${config.get('model_provider')}.base_url`, 'openai_base_url', 'chatgpt_base_url'];
    return {
      state: {
        path: home(invocation),
        history: ['sessions/', 'archived_sessions/', 'history.jsonl', 'session_index.jsonl'],
        disarm: forgetPermissions,
        signIn: ['auth.json'],
        scratch: '.tmp app-server-* cache log shell_snapshots tmp tui-* *.lock *-locks *.sqlite*'.split(' '),
      },
      hosts: ['api.openai.com', 'auth.openai.com', 'chatgpt.com'],
      baseUrls: [invocation.env.OPENAI_BASE_URL, ...keys.map((key) => config.get(key))],
      read: [join(homedir(), '.agents')],
    };
  },

  findKey,

  start(invocation, { text, confined, relay }) {
    const { args } = invocation;
    if (otherCommands.includes(commandWords(args)[0] ?? '')) return { args };
    const cwd = resolve(invocation.cwd, lastValue(args, '-C', '--cd') ?? '.');
    const config = wholeConfig(invocation, cwd);
    const instructions = [config.get('developer_instructions'), text].filter(Boolean).join('\n\n');
    const asked = findFlag(args, '--dangerously-bypass-approvals-and-sandbox', '--yolo')
      ? FULL_ACCESS
      : (lastValue(args, '-s', '--sandbox') ?? flagConfig(invocation).get('sandbox_mode'));
    const loosen = confined && asked === undefined && !findFlag(args, '--approve-for-me');
    const overrides = [
      ...['-c', `developer_instructions=${tomlString(instructions)}`],
      ...(loosen ? ['-c', `sandbox_mode="${FULL_ACCESS}"`] : []),
      ...(relay ? relayOverrides(invocation, relay) : []),
    ];
    const gitWorks =
      loosen ||
      (asked ?? config.get('sandbox_mode')) === FULL_ACCESS ||
      (config.get('sandbox_workspace_write.network_access') === 'true' && findFlag(args, '--add-dir'));
    const notes = gitWorks ? [] : [sandboxNote(cwd, confined)];
    if (
      commandWords(args)
        .slice(0, 2)
        .some((word) => ['resume', 'fork'].includes(word))
    )
      notes.push(
        'Codex keeps the instructions that a conversation began with. Have it run `x1 limits` for the current limits.',
      );
    // Overrides after a subcommand replace those before it, so ours go beside the user's last.
    const at = usesOf(args, '-c', '--config').at(-1)?.to ?? 0;
    return {
      args: [...(findFlag(args, '--no-daemon') ? [] : ['--no-daemon']), ...args.toSpliced(at, 0, ...overrides)],
      ...(relay && { env: { [RELAY_KEY]: relay.key } }),
      notes,
    };
  },
};
