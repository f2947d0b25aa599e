import { spawnSync } from 'node:child_process';
import { rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { failed, messageOf } from '../../support/errors.ts';
import { readFileIfPresent } from '../../support/files.ts';
import { stateDir } from '../../support/home.ts';
import { withScratch } from '../../support/scratch.ts';
import { holderName } from './git/holder.ts';

const passedFile = (): string => join(stateDir(), 'sandbox-trial');

/**
 * Starts an empty sandbox, so that a machine which allows none says so before anything is cloned. One success stands
 * until a restart, or for that bubblewrap. Nothing rests on it: where no sandbox starts, the command does not either.
 */
export async function tryOut(bwrap: string, shellArguments: (dir: string) => string[]): Promise<void> {
  const mark = `${holderName(0)} ${bwrap} ${statSync(bwrap).ctimeMs}\n`;
  if (readFileIfPresent(passedFile()) === mark) return;
  const { status, stderr, error } = await withScratch(async (dir) => spawnSync('/bin/sh', shellArguments(dir)));
  if (status !== 0)
    throw failed(
      `the sandbox cannot start: ${error ? messageOf(error) : String(stderr).trim()}`,
      'Bubblewrap needs unprivileged user namespaces, which a container or AppArmor may forbid.',
    );
  writeFileSync(passedFile(), mark);
}

/** Has the next start try again. */
export const doubtTrial = (): void => rmSync(passedFile(), { force: true });
