import { join } from 'node:path';
import { Command, type Config, Flags } from '@oclif/core';
import { type Column, printJson, printTable, say } from './output.ts';

/** Where this installation's two executables are. */
export interface Installation {
  cli: string;
  helper: string;
}

export const installationAt = (root: string): Installation => ({
  cli: join(root, 'bin', 'x1.js'),
  helper: join(root, 'bin', 'git-credential-x1'),
});

export const jsonFlag = { json: Flags.boolean({ summary: 'Print the result as JSON' }) };

export abstract class BaseCommand extends Command {
  /** oclif's own would load the whole config a second time. */
  static override run<Instance extends Command>(
    this: new (
      argv: string[],
      config: Config,
    ) => Instance,
    argv: string[] = [],
    config?: unknown,
  ): Promise<ReturnType<Instance['run']>> {
    return (new this(argv, config as Config) as Command as BaseCommand)._run();
  }

  /** oclif's own needs its whole config, only to warn of deprecated commands. */
  protected override async init(): Promise<void> {}

  protected get installation(): Installation {
    return installationAt(this.config.root);
  }

  /** Prints the result as JSON when asked to, and otherwise in words. */
  protected report(flags: { json: boolean }, result: unknown, inWords: () => void): void {
    if (flags.json) printJson(result);
    else inWords();
  }

  protected reportList<Row>(
    flags: { json: boolean },
    rows: readonly Row[],
    columns: readonly Column<Row>[],
    whenEmpty: string,
  ): void {
    this.report(flags, rows, () => (rows.length > 0 ? printTable(rows, columns) : say(whenEmpty)));
  }

  /** Every error goes up to `main`, which prints it. */
  protected override async catch(error: unknown): Promise<never> {
    throw error;
  }
}
