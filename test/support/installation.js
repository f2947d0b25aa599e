// Copies of the built x1 that pass for other builds, to upgrade, move and remove.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, Shell } from './world.js';

/** Puts a build in `folder`, in place of what is there. `build` has the fields in which it differs from today's. */
export function install(folder, build = {}) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const name of ['bin', 'dist', 'package.json', 'oclif.manifest.json'])
    cpSync(join(root, name), join(folder, name), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  const file = join(folder, 'dist/index.json');
  const index = JSON.parse(readFileSync(file, 'utf8'));
  writeFileSync(file, JSON.stringify({ ...index, build: { ...index.build, ...build } }));
  return join(folder, 'bin/x1.js');
}

/** The same shell, whose methods run that installation's x1. */
export function using(shell, cli, env = {}) {
  return Object.assign(new Shell({ ...shell.env, ...env }, shell.dir), { cli });
}

/** The checkout as git would commit it. */
export function copySources(source) {
  const files = execFileSync('git', ['ls-files', '-zco', '--exclude-standard'], { cwd: root, encoding: 'utf8' });
  for (const file of files.split('\0').filter((name) => name && existsSync(join(root, name)))) {
    cpSync(join(root, file), join(source, file));
  }
}
