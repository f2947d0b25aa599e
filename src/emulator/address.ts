import { join } from 'node:path';
import { readFileIfPresent, writePrivateFile } from '../support/files.ts';
import { stateDir } from '../support/home.ts';

/** A command that needed it, `x1 emulator start`, or whatever runs `x1 emulator start --foreground`. */
export type StartedBy = 'demand' | 'command' | 'supervisor';

/** How commands on this machine find the emulator, and sign in to it as its owner. */
export interface EmulatorAddress {
  url: string;
  /** Where other machines reach it, if they can. */
  public_url?: string | undefined;
  workspace: string;
  /** Both absent once it has stopped. The URL stays, so that the next start can take the same port. */
  pid?: number;
  token?: string;
  /** Where `pid` means that process: see `processSpace`. Absent from an older emulator's file. */
  space?: string;
  /** Both absent from an older emulator's file. The flags are those of a start in the background. */
  started_by?: StartedBy | undefined;
  flags?: string[] | undefined;
}

export const emulatorDir = (): string => join(stateDir(), 'emulator');
export const emulatorLog = (): string => join(emulatorDir(), 'emulator.log');
export const addressFile = (): string => join(emulatorDir(), 'address.json');

export function readAddress(): EmulatorAddress | undefined {
  try {
    const { version, ...address } = JSON.parse(readFileIfPresent(addressFile()) ?? '{}') as EmulatorAddress & {
      version?: number;
    };
    return version === 1 && URL.canParse(address.url) ? address : undefined;
  } catch {
    // The next start writes a sound one.
    return undefined;
  }
}

export function writeAddress(address: EmulatorAddress): void {
  writePrivateFile(addressFile(), JSON.stringify({ version: 1, ...address }));
}
