// The commands of a built x1, and command lines that use every spelling in them.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readJson } from './releases.js';

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** What a script can rely on, without the help texts. */
const describeFlag = ({ type, char, aliases, options, default: preset, multiple, allowNo, required, dependsOn }) => ({
  type,
  short: char,
  aliases,
  choices: options,
  default: preset,
  repeatable: multiple || undefined,
  negatable: allowNo || undefined,
  required: required || undefined,
  needs: dependsOn,
});

/** By every name that a command has, such as `attachment add`. */
export function commandsOf(root) {
  const named = Object.values(readJson(join(root, 'oclif.manifest.json')).commands).flatMap((command) => {
    const args = Object.values(command.args).map(({ name, required, options }) => ({
      name,
      required,
      choices: options,
    }));
    const description = { args, flags: mapValues(command.flags, describeFlag) };
    const ids = [command.id, ...command.aliases, ...command.hiddenAliases];
    return ids.map((id) => [id.replaceAll(':', ' '), description]);
  });
  return Object.fromEntries(named.sort(([one], [other]) => (one < other ? -1 : 1)));
}

/** The name under which a command now keeps the flag. */
export const flagNamed = ({ flags }, name) =>
  name in flags ? name : Object.keys(flags).find((key) => flags[key].aliases?.includes(name));

/** Values that parsing leaves as they are. For the other names, a number does. */
const samples = { repo: 'acme/app', url: 'https://example.com', 'repos-dir': '/a', 'tls-cert': '/b', 'tls-key': '/c' };
const sampleOf = (name, { choices }, otherwise = '7') => choices?.[0] ?? samples[name] ?? otherwise;
const spelled = (name, flag) => (flag.type === 'boolean' ? [`--${name}`] : [`--${name}`, sampleOf(name, flag)]);

/** Each way to give a flag, with the value that the command should then have. */
function usesOf(name, flag) {
  const spellings = [name, ...(flag.aliases ?? [])].map((each) => `--${each}`);
  if (flag.short) spellings.push(`-${flag.short}`);
  if (flag.type === 'boolean') {
    return [...spellings.map((each) => [[each], true]), ...(flag.negatable ? [[[`--no-${name}`], false]] : [])];
  }
  const sample = sampleOf(name, flag);
  return [
    ...spellings.map((each) => [[each, sample], sample]),
    ...(flag.choices ?? []).map((choice) => [[`--${name}=${choice}`], choice]),
    ...(flag.repeatable ? [[[...spelled(name, flag), ...spelled(name, flag)], `${sample},${sample}`]] : []),
  ];
}

/** The shortest line, one with every argument, and one for each use of each flag. */
export function linesOf(name, { args, flags }) {
  const values = args.map((arg, at) => sampleOf(arg.name, arg, String(at + 1)));
  const fewest = values.filter((_, at) => args[at].required);
  const required = Object.keys(flags).filter((flag) => flags[flag].required);
  const line = (given, others, own = []) => ({
    name,
    args: given,
    words: [...name.split(' '), ...given, ...others.flatMap((flag) => spelled(flag, flags[flag])), ...own],
  });
  const withFlags = Object.entries(flags).flatMap(([flag, description]) => {
    const others = [...new Set([...required, ...(description.needs ?? [])])].filter((other) => other !== flag);
    return usesOf(flag, description).map(([own, value]) => ({ ...line(fewest, others, own), flag, value }));
  });
  return [line(fewest, required), ...(values.length > fewest.length ? [line(values, required)] : []), ...withFlags];
}

/** What the x1 at `root` makes of each line: the command's `id`, `args` and `flags`, or else `stderr`. */
export async function parseLines(world, root, lines) {
  const script = fileURLToPath(new URL('parse-lines.cjs', import.meta.url));
  const file = world.write('lines.json', JSON.stringify(lines.map(({ words }) => words)));
  const { code, stdout, stderr } = await world.start(process.execPath, [script, root, file]).done;
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}
