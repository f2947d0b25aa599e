import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { generatedFiles, generatedFolders, manPagesOf, readSources, root } from '../../scripts/generate/files.js';
import { environment } from '../../scripts/generate/reference.js';
import { lacks } from '../support/needs.js';

const sources = readSources();
const files = generatedFiles(sources);
const home = mkdtempSync(join(tmpdir(), 'x1-manual-'));
afterAll(() => rmSync(home, { recursive: true, force: true }));

// The real commands, and one that has every awkward feature.
const awkward = {
  id: 'deep:er:set',
  summary: "Quote 'this' [and] $that: a \\ too",
  description: '.so starts this paragraph\n\nA naïve second one',
  examples: [{ description: 'Plain', command: "./x1 deep er set 'a\\b'" }],
  args: { file: { name: 'file', required: true } },
  flags: { mode: { name: 'mode', char: 'm', type: 'option', options: ['on', 'off'], summary: "It's [a]: $b" } },
};
const commands = { ...sources.manifest.commands, awkward, hidden: { id: 'deep:hidden', hidden: true } };
for (const folder of [...generatedFolders, 'work/my-folder']) mkdirSync(join(home, folder), { recursive: true });
for (const [path, text] of Object.entries(generatedFiles({ ...sources, manifest: { ...sources.manifest, commands } })))
  writeFileSync(join(home, path), text);
writeFileSync(join(home, 'work/my-file'), '');

test('man/ and completions/ match the commands', () => {
  const fix = 'Out of date: run `npm run generate`';
  const present = generatedFolders.flatMap((folder) =>
    readdirSync(join(root, folder)).map((name) => `${folder}/${name}`),
  );
  expect(present.sort(), fix).toEqual(Object.keys(files).sort());
  expect(
    present.filter((path) => readFileSync(join(root, path), 'utf8') !== files[path]),
    fix,
  ).toEqual([]);
  expect(sources.pkg.man, fix).toEqual(manPagesOf(files));
});

test('every command has examples', () => {
  const bare = Object.values(sources.manifest.commands).filter(({ examples }) => !examples?.length);
  expect(bare.map(({ id }) => id)).toEqual([]);
});

test('man x1 has every variable that a user may set, and no other', () => {
  const setByX1 = [
    'X1_EMULATOR_REPLACES',
    'X1_EMULATOR_STARTED_BY',
    'X1_GIT',
    'X1_GIT_STARTED',
    'X1_MODEL_KEY',
    'X1_SESSION_KEY',
    'X1_SIDECAR_SOCKET',
  ];
  const variablesIn = (text) => text.replace(/X1_(\$\{.*?\}|<\w+>)/g, 'X1_ANY').match(/\bX1_[A-Z0-9_]+/g) ?? [];
  const read = readdirSync(join(root, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => variablesIn(readFileSync(join(root, 'src', file), 'utf8')));
  const listed = Object.values(environment).flatMap((table) => variablesIn(Object.keys(table).join()));
  expect(listed.sort()).toEqual([...new Set(read)].filter((name) => !setByX1.includes(name)).sort());
  expect(variablesIn(files['man/x1.1'])).toEqual(expect.arrayContaining(listed));
});

test("a command's page names its aliases, and those of its flags", () => {
  expect(files['man/x1-agent.1']).toContain('Also: \\fBx1 agent create\\fR');
  expect(files['man/x1-agent.1']).toContain('Also: \\fBx1 agents\\fR');
  expect(files['man/x1-auth.1']).toContain('\\-\\-with\\-token');
});

describe.skipIf(lacks('mandoc'))('man pages', () => {
  test('pass lint', () => {
    const pages = [...manPagesOf(files), 'man/x1-deep.1'];
    const { status, stdout, stderr } = spawnSync('mandoc', ['-T', 'lint', ...pages], { cwd: home, encoding: 'utf8' });
    expect([status, stdout + stderr]).toEqual([0, '']);
  });

  test('show text as it was written', () => {
    const text = execFileSync('mandoc', ['-T', 'utf8', join(home, 'man/x1-deep.1')], { encoding: 'utf8' });
    for (const written of [awkward.summary, '.so starts', 'naïve', awkward.examples[0].command])
      expect(text).toContain(written);
  });
});

const bashDriver = `source "$1/x1.bash"; read -ra COMP_WORDS <<<"\${2//=/ = }"; [[ $2 == *' ' ]] && COMP_WORDS+=('')
COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _x1; printf '%s\\n' "\${COMPREPLY[@]}"`;
const drivers = {
  bash: ['--norc', '-c', bashDriver, 'bash'],
  zsh: ['-f', join(root, 'test/support/complete.zsh')],
  fish: ['--no-config', '-c', 'source $argv[1]/x1.fish; complete -C $argv[2]'],
};

for (const [shell, driver] of Object.entries(drivers)) {
  describe.skipIf(lacks(shell))(`completion in ${shell}`, () => {
    test.each([
      ['x1 attac', ['attachment']],
      ['x1 deep ', ['er']],
      ['x1 deep er s', ['set']],
      ['x1 attachment add acme/app --allow-p', ['--allow-push']],
      ['x1 attachment add acme/app --no-allow-p', ['--no-allow-push']],
      ['x1 deep er set --mode o', ['off', 'on']],
      ['x1 deep er set --mode=of', ['off']],
      ['x1 deep er set -m on my', ['my-file', 'my-folder']],
      ['x1 repo add acme/app --from my', ['my-file', 'my-folder']],
      ['x1 repos create acme/app --from my', ['my-file', 'my-folder']],
      ['x1 repos r', ['remove']],
      ['x1 agent ', ['add', 'list', 'remove']],
      ['x1 users keys rm --j', ['--json']],
      ['x1 session run --sand', ['--sandbox']],
      ['x1 auth login --w', ['--workspace']],
      ['x1 policy hook --file my', ['my-file', 'my-folder']],
      ['x1 run --dir my', ['my-folder']],
      ['x1 run --agent my', []],
      ['x1 run -- mkfif', ['mkfifo']],
    ])('%s', (line, expected) => {
      const output = execFileSync(shell, [...driver, join(home, 'completions'), line], {
        cwd: join(home, 'work'),
        env: { PATH: process.env.PATH, HOME: home, TERM: 'xterm' },
        encoding: 'utf8',
        timeout: 10_000,
      });
      const offered = output.split('\n').map((each) => each.replace(/^--mode=|\/?(\t.*)?$/g, ''));
      expect([...new Set(offered.filter(Boolean))].sort()).toEqual(expected);
    });
  });
}
