// Sessions start x1's programs from a copy beside its state, so that they survive an upgrade, a move or a removal of
// its files. A sandbox never lets that place be written. Each build is copied once, for all its sessions.
import {
  chmodSync,
  constants,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { FOREIGN_LIFE_MS, ownerMark, removeAbandoned } from '../support/abandoned.ts';
import { installedAt, thisBuild } from '../support/build.ts';
import { codeOf, failed, messageOf } from '../support/errors.ts';
import { draftOf, makePrivateDir } from '../support/files.ts';
import { stateDir } from '../support/home.ts';

/** Someone who goes back and forth between installations need not pay for a copy each time. */
const SPARE_COPIES = 2;
const SPARE_LIFE_MS = 7 * 24 * 60 * 60_000;

const copies = (): string => join(stateDir(), 'programs');
/** Holds a file for each process whose session uses the copy. */
const usersOf = (copy: string): string => join(copy, 'users');

/** For the end of a session's own part of PATH. Each has a `git` that only refuses, and either may be deleted. */
export const endedFolders = (): string[] =>
  [join(installedAt(), 'bin', 'ended'), join(copies(), 'ended')].filter((folder) => !folder.includes(delimiter));

/** The root of a copy of this build that stays for as long as this process does. */
export function holdProgramCopy(warn: (message: string) => void): string {
  const { version, build } = thisBuild();
  const copy = join(copies(), `${version}-${build}`);
  try {
    if (!hold(copy)) {
      makeCopy(copy);
      if (!hold(copy)) throw failed('another x1 removed it');
    }
  } catch (error) {
    warn(
      `this session will not survive an upgrade or a move of x1, which cannot be copied to ${copy}: ${messageOf(error)}`,
    );
    return installedAt();
  }
  prune(copy);
  return copy;
}

/** A power cut can leave a new copy's files empty. */
const isWhole = (copy: string): boolean =>
  Boolean(statSync(join(copy, 'dist', 'bundle.js'), { throwIfNoEntry: false })?.size);

function hold(copy: string): boolean {
  const mark = join(usersOf(copy), ownerMark());
  const touch = (): boolean => attempt(() => writeFileSync(mark, '', { mode: 0o600 }));
  if (!isWhole(copy) || !touch()) return false;
  setInterval(touch, FOREIGN_LIFE_MS / 24).unref();
  process.once('exit', () => attempt(() => unlinkSync(mark)));
  return true;
}

function makeCopy(copy: string): void {
  makePrivateDir(copies());
  const draft = draftOf(copy);
  try {
    makePrivateDir(usersOf(draft));
    for (const name of ['bin', 'dist', 'package.json', 'oclif.manifest.json'])
      copyTree(join(installedAt(), name), join(draft, name));
    addPackages(draft);
    const copied = JSON.parse(readFileSync(join(installedAt(), 'dist', 'index.json'), 'utf8'));
    if (copied.build?.build !== thisBuild().build) throw failed('it has just been upgraded');
    if (!existsSync(join(copies(), 'ended', 'git'))) copyTree(join(draft, 'bin', 'ended'), join(copies(), 'ended'));
    if (!isWhole(copy) || !existsSync(usersOf(copy))) remove(copy);
    // Of two sessions that start together, one puts its copy in place.
    attempt(() => renameSync(draft, copy));
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** Not hard links, which an upgrade in place, or an agent that can write the installation, would change too. */
function copyTree(from: string, to: string): void {
  const stats = statSync(from);
  if (stats.isDirectory()) {
    makePrivateDir(to);
    for (const name of readdirSync(from)) copyTree(join(from, name), join(to, name));
  } else {
    copyFileSync(from, to, constants.COPYFILE_FICLONE);
    chmodSync(to, stats.mode & 0o100 ? 0o700 : 0o600);
  }
}

/** A command in a session may need the keychain. Only an emulator needs a database, so those packages stay behind. */
function addPackages(draft: string): void {
  const folders = createRequire(join(installedAt(), 'bin', 'x1.js')).resolve.paths('keytar') ?? [];
  const modules = makePrivateDir(join(draft, 'node_modules'));
  for (const name of ['keytar', 'libsql', 'pg']) {
    const found = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
    if (!found) continue;
    if (name === 'keytar') copyTree(found, join(modules, name));
    else
      writeFileSync(join(modules, `${name}.js`), `module.exports = require(${JSON.stringify(found)});\n`, {
        mode: 0o600,
      });
  }
}

/** Removes the copies of other builds that no session uses, but for the latest few. */
function prune(own: string): void {
  const unused: { copy: string; usedAt: number }[] = [];
  for (const copy of readdirSync(copies())
    .filter((name) => /^\d/.test(name))
    .map((name) => join(copies(), name))) {
    attempt(() => {
      const usedAt = statSync(usersOf(copy), { throwIfNoEntry: false })?.mtimeMs ?? 0;
      if (usedAt) removeAbandoned(usersOf(copy));
      if (copy !== own && (!usedAt || readdirSync(usersOf(copy)).length === 0)) unused.push({ copy, usedAt });
    });
  }
  for (const [rank, { copy, usedAt }] of unused.sort((one, other) => other.usedAt - one.usedAt).entries()) {
    if (rank < SPARE_COPIES && usedAt > Date.now() - SPARE_LIFE_MS) continue;
    attempt(() => {
      // This fails if a session has just come.
      if (usedAt) rmdirSync(usersOf(copy));
      remove(copy);
    });
  }
}

/** In one step, as others see it. */
function remove(copy: string): void {
  const aside = draftOf(`${copy}-old`);
  if (attempt(() => renameSync(copy, aside))) rmSync(aside, { recursive: true, force: true });
}

/** For a step that another x1 may get in the way of. */
function attempt(step: () => void): boolean {
  try {
    step();
    return true;
  } catch (error) {
    if (!codeOf(error)) throw error;
    return false;
  }
}
