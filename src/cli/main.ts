import { type Interfaces, Plugin, settings } from '@oclif/core';
import { restoreSession } from '../helper/session-file.ts';
import { setBuild } from '../support/build.ts';
import { reportCrashes } from '../support/crashes.ts';
import { messageOf } from '../support/errors.ts';
import { dispatch, type Program, readLine } from './dispatch.ts';
import { reportFailure } from './failure.ts';
import { isClosedPipe, surviveClosedPipes } from './pipes.ts';
import { aliasesOf, topicAliases } from './words/aliases.ts';

export async function main(program: Program): Promise<void> {
  settings.enableAutoTranspile = false;
  reportCrashes(reportFailure);
  setBuild(program.build, program.root);
  surviveClosedPipes();
  const line = readLine(program, process.argv.slice(2));
  const argv = [...line.id.split(':').filter(Boolean), ...line.rest];
  // A session records its command line from here.
  process.argv = [...process.argv.slice(0, 2), ...argv];
  try {
    restoreSession(process.env);
    if (argv[0] === 'run' && argv.includes('--')) await checkPatternFlags(argv.slice(1));
    await dispatch(program, line);
  } catch (error) {
    if (isClosedPipe(error)) return;
    const stray = /^Unexpected argument/.test(messageOf(error));
    const clearer = stray ? await checkPatternFlags(argv).catch((found: unknown) => found) : undefined;
    process.exitCode = reportFailure(clearer ?? error);
  }
}

async function checkPatternFlags(words: string[]): Promise<void> {
  if (words.some((word) => /^--.*-(path|branch)$/.test(word)))
    (await import('./attachments/locate.ts')).refuseExpandedPattern(words);
}

/** Loads every command and describes it. The build stores the result, so that help loads none. */
export async function createManifest(root: string): Promise<Interfaces.Manifest> {
  settings.enableAutoTranspile = false;
  const plugin = new Plugin({ root, ignoreManifest: true, errorOnManifestCreate: true, respectNoCacheDefault: true });
  await plugin.load();
  const ids = Object.keys(plugin.manifest.commands);
  for (const command of Object.values(plugin.manifest.commands)) command.hiddenAliases = aliasesOf(ids, command.id);
  // For the man pages and completions.
  const { overview } = await import('./words/overview.ts');
  return Object.assign(plugin.manifest, { topicAliases: topicAliases(ids), overview });
}
