import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { badInput } from '../../support/errors.ts';
import { readDecoded } from '../../support/files.ts';
import { isRecord, parseJson } from '../../support/json.ts';
import type { Invocation, KeyUse, KnownAgent, Relay } from './agent.ts';
import { findFlag, lastValue, usesOf, without } from './arguments.ts';
import { lookUp, noKey, notByKey } from './model-key/sources.ts';
import { jsonSettings, parseSettings, readSettings, settingAt, writeInto } from './settings.ts';

const TITLE = 'Claude Code';
const serviceCommands = ['agents', 'attach', 'respawn', 'daemon'];
/** These start no conversation, and some are known only as the first word. */
const otherCommands = (
  'accept-program auth auto-mode doctor gateway import install kill logs mcp plugin plugins purge remote-control ' +
  'rm setup-token stop ultrareview update upgrade'
).split(' ');

const configDir = ({ env, cwd }: Invocation): string =>
  resolve(cwd, env.CLAUDE_CONFIG_DIR || join(homedir(), '.claude'));

const mixedFile = (invocation: Invocation): string =>
  join(invocation.env.CLAUDE_CONFIG_DIR ? configDir(invocation) : homedir(), '.claude.json');

function flagFile({ args, cwd }: Invocation): string | undefined {
  const given = lastValue(args, '--settings') ?? '{}';
  return given.trimStart().startsWith('{') ? undefined : resolve(cwd, given);
}

function flagSettings(invocation: Invocation): Record<string, unknown> {
  const file = flagFile(invocation);
  return file ? jsonSettings(file) : parseSettings(lastValue(invocation.args, '--settings') ?? '{}');
}

/** Claude Code gets x1's copy, and so cannot report a fault in the user's. */
function settingsToExtend(invocation: Invocation): Record<string, unknown> {
  const [file, settings] = [flagFile(invocation), flagSettings(invocation)];
  const text = file ? readSettings(file) : (lastValue(invocation.args, '--settings') ?? '{}');
  if (Object.keys(settings).length > 0 || isRecord(parseJson(text))) return settings;
  throw badInput(`cannot read ${file ?? 'the settings'} as a JSON object`, 'Check what follows --settings.');
}

const projectFiles = ({ cwd }: Invocation): string[] =>
  ['settings.local.json', 'settings.json'].map((name) => join(cwd, '.claude', name));

function findKey(invocation: Invocation): KeyUse {
  const variablesIn = (file: string) => ({ file, values: jsonSettings(file).env });
  const [folder, mixed] = [configDir(invocation), mixedFile(invocation)];
  const own = [
    { file: flagFile(invocation), values: flagSettings(invocation).env },
    ...[join(folder, 'settings.json'), mixed].map(variablesIn),
    { values: invocation.env },
  ];
  const cloud = ['BEDROCK', 'VERTEX', 'FOUNDRY']
    .map((name) => lookUp(own, `CLAUDE_CODE_USE_${name}`))
    .find((found) => found && !['0', 'false'].includes(found.value));
  if (cloud) throw notByKey(TITLE, 'is set to sign in to a cloud', `Unset ${cloud.name}`);
  const token = lookUp(own, 'ANTHROPIC_AUTH_TOKEN');
  const key =
    token ??
    lookUp(own, 'ANTHROPIC_API_KEY') ??
    lookUp([{ file: mixed, values: jsonSettings(mixed) }], 'primaryApiKey');
  const subscribes = key
    ? key.value.startsWith('sk-ant-oat')
    : lookUp(own, 'CLAUDE_CODE_OAUTH_TOKEN') ||
      jsonSettings(join(folder, '.credentials.json')).claudeAiOauth ||
      jsonSettings(mixed).oauthAccount;
  if (subscribes) throw notByKey(TITLE, 'is signed in to a subscription', 'Set ANTHROPIC_API_KEY to an API key');
  if (!key) throw noKey(TITLE, 'ANTHROPIC_API_KEY');
  return {
    key,
    header: token ? 'authorization' : 'x-api-key',
    baseUrl: lookUp(own, 'ANTHROPIC_BASE_URL'),
    usualUrl: 'https://api.anthropic.com',
    routes: /^(POST \/v1\/messages(\/count_tokens)?|GET \/v1\/models(\/\w[\w.-]*)?)$/,
    sources: [...own, ...projectFiles(invocation).map(variablesIn)],
  };
}

/** As a token, since Claude Code asks the user about each API key that it has not seen before. */
const relayVariables = ({ url, key, variables }: Relay): Record<string, string> => ({
  ...Object.fromEntries([...variables, 'ANTHROPIC_API_KEY'].map((name) => [name, ''])),
  ANTHROPIC_BASE_URL: url,
  ANTHROPIC_AUTH_TOKEN: key,
});

function hasOwnSandbox(invocation: Invocation): boolean {
  const files = [...projectFiles(invocation), join(configDir(invocation), 'settings.json')];
  return (
    [flagSettings(invocation), ...files.map(jsonSettings)]
      .map((settings) => settingAt(settings, 'sandbox', 'enabled'))
      .find((enabled) => enabled !== undefined) === true
  );
}

/** Claude Code takes one addition to its prompt, so the user's and ours go in together. */
function withBriefing({ args, cwd }: Invocation, briefing: string): { prompt: string; rest: string[] } {
  const [texts, files] = [usesOf(args, '--append-system-prompt'), usesOf(args, '--append-system-prompt-file')];
  const file = files.at(-1)?.value;
  if (file !== undefined && !existsSync(resolve(cwd, file)))
    throw badInput(`${file} does not exist`, 'Check the path after --append-system-prompt-file.');
  const own = [file && readDecoded(resolve(cwd, file)), texts.at(-1)?.value];
  return { prompt: [...own.filter(Boolean), briefing].join('\n\n'), rest: without(args, [...texts, ...files]) };
}

export const claude: KnownAgent = {
  title: TITLE,
  command: 'claude',
  npmPackage: '@anthropic-ai/claude-code',
  projectSettings: ['.claude', '.mcp.json'],
  sharedFlags: ['--agent', '--remote', '--environment', '--timeout'],

  wayOut(args) {
    if (otherCommands.includes(args[0] ?? '')) return undefined;
    return (
      serviceCommands.find((name) => name === args[0]) ?? findFlag(args, '--bg', '--background', '--tmux', '--desktop')
    );
  },

  needs(invocation) {
    const path = configDir(invocation);
    const mixed = mixedFile(invocation);
    const settings = [invocation, flagSettings(invocation), ...[join(path, 'settings.json'), mixed].map(jsonSettings)];
    return {
      state: {
        path,
        history: ['projects/', 'plans/', 'tasks/', 'todos/', 'paste-cache/', 'history.jsonl'],
        signIn: ['.credentials.json'],
        scratch: (
          'backups cache daemon* debug file-history ide jobs rm-guard session-env sessions shell-snapshots state statsig ' +
          'teams telemetry *.lock'
        ).split(' '),
        mixed: { path: mixed, signIn: ['oauthAccount', 'hasCompletedOnboarding'] },
      },
      hosts: ['api.anthropic.com', 'platform.claude.com', 'claude.ai'],
      baseUrls: settings.map((each) => settingAt(each, 'env', 'ANTHROPIC_BASE_URL')),
    };
  },

  findKey,

  start(invocation, { text, dir, confined, relay }) {
    const relayed = relay && relayVariables(relay);
    const env = { CLAUDE_CODE_DISABLE_AGENT_VIEW: '1', ...relayed };
    if (otherCommands.includes(invocation.args[0] ?? '')) return { args: invocation.args, env };
    const { prompt, rest } = withBriefing(invocation, text);
    const flags = ['--append-system-prompt-file', writeInto(dir, 'prompt.md', prompt)];
    // A resumed conversation would otherwise keep the prompt that it began with.
    if (findFlag(rest, '-c', '--continue', '-r', '--resume', '--from-pr')) flags.push('--system-prompt-snapshot=off');
    const off = { sandbox: { enabled: false } };
    const note =
      "Claude Code's own sandbox may keep git from x1. Use x1's --sandbox in its place, " +
      `or give claude: --settings '${JSON.stringify(off)}'`;
    const sandboxed = hasOwnSandbox(invocation);
    const notes = sandboxed && !confined ? [note] : [];
    if (!relayed && !(sandboxed && confined)) return { args: [...flags, ...rest], env, notes };
    const given = settingsToExtend(invocation);
    const settings = {
      ...given,
      ...(sandboxed && confined && off),
      // The variables in a file of settings win over the environment's, and those in this one over the other files'.
      ...(relayed && { env: { ...(isRecord(given.env) && given.env), ...relayed } }),
    };
    flags.push('--settings', writeInto(dir, 'settings.json', JSON.stringify(settings)));
    return { args: [...flags, ...without(rest, usesOf(rest, '--settings'))], env, notes };
  },
};
