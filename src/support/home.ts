import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where x1 keeps its database, keys, hosted repos and caches. */
export function stateDir(): string {
  const { X1_HOME, XDG_STATE_HOME } = process.env;
  return X1_HOME ? resolve(X1_HOME) : join(XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'x1');
}

/** Where x1 keeps its profiles. */
export function configDir(): string {
  const { X1_HOME, XDG_CONFIG_HOME } = process.env;
  return X1_HOME ? resolve(X1_HOME) : join(XDG_CONFIG_HOME || join(homedir(), '.config'), 'x1');
}

/** Holds a folder for each session that runs on this machine. */
export const runDir = (): string => join(stateDir(), 'run');

/** As git and a shell read `~` and `~/`. */
export const expandTilde = (path: string): string => path.replace(/^~(?=\/|$)/, () => homedir());
