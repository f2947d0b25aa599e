import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, parse, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { badInput } from '../../support/errors.ts';
import { isWithin, writePrivateFile } from '../../support/files.ts';
import type { Invocation, KeyUse, KnownAgent, Relay, Start } from './agent.ts';
import { beforeSeparator, findFlag } from './arguments.ts';
import { dotenv, lookUp, noKey, notByKey, type Source } from './model-key/sources.ts';
import { foldersDown, jsonSettings, readSettings, settingAt, writeInto } from './settings.ts';

const TITLE = 'Gemini CLI';
const BY_KEY = 'gemini-api-key';
/** These start no conversation. */
const otherCommands = 'extension extensions gemma hook hooks mcp models skill skills'.split(' ');

const home = ({ env, cwd }: Invocation): string => resolve(cwd, env.GEMINI_CLI_HOME || homedir());

function hasOwnSandbox(invocation: Invocation): boolean {
  const { env, args, cwd } = invocation;
  if (env.GEMINI_SANDBOX) return !['0', 'false'].includes(env.GEMINI_SANDBOX);
  const setting = [cwd, home(invocation)]
    .map((folder) => settingAt(jsonSettings(join(folder, '.gemini/settings.json')), 'tools', 'sandbox'))
    .find((value) => value !== undefined);
  return Boolean(findFlag(args, '-s', '--sandbox') ?? settingAt(setting, 'enabled') ?? setting);
}

/** Gemini CLI would ask about the briefing's folder at every start, so it gets a list in which that is trusted. */
function trusting(folder: string, invocation: Invocation, dir: string): Pick<Start, 'finish'> & { path: string } {
  const own = invocation.env.GEMINI_CLI_TRUSTED_FOLDERS_PATH || join(home(invocation), '.gemini/trustedFolders.json');
  const before: Record<string, unknown> = { ...jsonSettings(own), [folder]: 'TRUST_FOLDER' };
  const path = writeInto(dir, 'trustedFolders.json', JSON.stringify(before));
  const finish = (): void => {
    const answers = Object.entries(jsonSettings(path)).filter(([each, level]) => before[each] !== level);
    if (answers.length > 0)
      writePrivateFile(own, JSON.stringify({ ...jsonSettings(own), ...Object.fromEntries(answers) }, null, 2));
  };
  return { path, finish };
}

function findKey(invocation: Invocation): KeyUse {
  const { env, cwd } = invocation;
  const nearestIn = (folders: string[]): Source[] =>
    folders
      .flatMap((folder) => [join(folder, '.gemini/.env'), join(folder, '.env')])
      .filter((path) => existsSync(path))
      .slice(0, 1)
      .map(dotenv);
  const above = foldersDown(parse(cwd).root, cwd).filter((folder) => !isWithin(folder, home(invocation)));
  const [project, own] = [nearestIn(above.toReversed()), nearestIn([home(invocation)])];
  // A project's file has a say only when the key is its own, so that it cannot steer the user's.
  const isProjects = !env.GEMINI_API_KEY && lookUp(project, 'GEMINI_API_KEY');
  const sources = [{ values: env }, ...(isProjects ? project : own)];
  const settings = [cwd, home(invocation)].map((folder) => join(folder, '.gemini/settings.json'));
  const chosen = settings
    .map((path) => settingAt(jsonSettings(path), 'security', 'auth', 'selectedType'))
    .find(Boolean);
  const choose = `{"security":{"auth":{"selectedType":"${BY_KEY}"}}} in ${settings.at(-1)}`;
  if (chosen && chosen !== BY_KEY)
    throw notByKey(TITLE, 'is set to sign in to a subscription or a cloud', `Set GEMINI_API_KEY and put ${choose}`);
  const key = lookUp(sources, 'GEMINI_API_KEY');
  if (!key) throw noKey(TITLE, 'GEMINI_API_KEY');
  if (!chosen) throw badInput(`${TITLE} takes a base URL only once its way to sign in is chosen`, `Put ${choose}.`);
  return {
    key,
    header: lookUp(sources, 'GEMINI_API_KEY_AUTH_MECHANISM')?.value === 'bearer' ? 'authorization' : 'x-goog-api-key',
    baseUrl: lookUp(sources, 'GOOGLE_GEMINI_BASE_URL'),
    usualUrl: 'https://generativelanguage.googleapis.com',
    routes:
      /^POST \/v1(alpha|beta)?\/models\/\w[\w.-]*:(generateContent|streamGenerateContent|countTokens|embedContent|batchEmbedContents)$/,
    sources: [...project, ...own],
  };
}

/** A variable that is set, even to nothing, is not read from .env. */
const relayVariables = ({ url, key, variables }: Relay): Record<string, string> => ({
  ...Object.fromEntries(variables.map((name) => [name, ''])),
  GOOGLE_GEMINI_BASE_URL: url,
  GEMINI_API_KEY: key,
});

export const gemini: KnownAgent = {
  title: TITLE,
  command: 'gemini',
  npmPackage: '@google/gemini-cli',
  projectSettings: ['.gemini', '.agents'],
  sharedFlags: ['--sandbox', '--no-sandbox', '--timeout'],

  wayOut: () => undefined,

  needs(invocation) {
    const path = join(home(invocation), '.gemini');
    const variables = [invocation.env, parseEnv(readSettings(join(path, '.env')))];
    return {
      state: {
        path,
        history: ['tmp/'],
        signIn: ['oauth_creds.json', 'google_accounts.json', 'gemini-credentials.json'],
        // The first holds programs that it has downloaded, and the second git repositories.
        scratch: ['tmp/bin', 'history', '*.lock'],
      },
      hosts: ['generativelanguage.googleapis.com', 'cloudcode-pa.googleapis.com', 'oauth2.googleapis.com'],
      baseUrls: ['GOOGLE_GEMINI_BASE_URL', 'GOOGLE_VERTEX_BASE_URL', 'CODE_ASSIST_ENDPOINT'].flatMap((name) =>
        variables.map((each) => settingAt(each, name)),
      ),
      read: [join(home(invocation), '.agents')],
    };
  },

  findKey,

  start(invocation, { text, dir, confined, relay }) {
    const relayed = relay ? relayVariables(relay) : {};
    if (otherCommands.includes(invocation.args[0] ?? '')) return { args: invocation.args, env: relayed };
    const folder = join(dir, 'x1-limits');
    writeInto(folder, 'GEMINI.md', text);
    const args = invocation.args.toSpliced(
      beforeSeparator(invocation.args).length,
      0,
      `--include-directories=${folder}`,
    );
    const { path, finish } = trusting(folder, invocation, dir);
    const env = { GEMINI_CLI_TRUSTED_FOLDERS_PATH: path, ...relayed };
    if (confined) return { args, env: { ...env, GEMINI_SANDBOX: 'false' } };
    const note =
      "Gemini CLI's own sandbox keeps git from x1. Use x1's --sandbox in its place, or set GEMINI_SANDBOX=false.";
    return { args, env, finish, notes: hasOwnSandbox(invocation) ? [note] : [] };
  },
};
