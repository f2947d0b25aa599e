import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { makePrivateDir, writePrivateFile } from '../../support/files.ts';
import { stateDir } from '../../support/home.ts';
import { sha256 } from '../../support/tokens.ts';
import type { Grant } from '../grant.ts';
import type { ViewGraph } from './graph.ts';
import { addLines, findInFile, readLines } from './line-file.ts';

type Holder = Pick<Grant, 'repo' | 'origin' | 'rules'>;

const MOST_SEARCHED = 20;

const nameFor = (text: string): string => sha256(text).slice(0, 32);
/**
 * Not in the cache, since clones outlive that. The last part of the name finds a repo also at another address, under
 * another owner, and by both of a hosted repo's routes. Ids never collide, so a namesake does no harm.
 */
const folderOf = ({ repo }: Pick<Holder, 'repo'>): string =>
  join(stateDir(), 'views', nameFor(repo.toLowerCase().replace(/.*\//, '')));
const fileOf = (holder: Holder): string =>
  join(folderOf(holder), nameFor(`${holder.origin.id} ${holder.rules.viewKey}`));

/** Keeps the ids of the commits that exist in this view alone. `added` is about to join `graph`. */
export function noteIssued(holder: Holder, graph: ViewGraph, added?: ViewGraph): void {
  const rewritten = (part: ViewGraph): string[] => [...part.commits.keys()].filter((id) => part.viewOf(id) !== id);
  if (!existsSync(fileOf(holder))) {
    makePrivateDir(folderOf(holder));
    writePrivateFile(fileOf(holder), rewritten(graph).join('\n'));
  }
  if (added) addLines(fileOf(holder), rewritten(added));
}

function otherFiles(holder: Holder): string[] {
  const folder = folderOf(holder);
  const files = existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
  return files.filter((file) => file !== fileOf(holder));
}

export const hasAnyView = (holder: Pick<Holder, 'repo'>): boolean => existsSync(folderOf(holder));

/** Whether a push could come from a clone that was made under other read rules. */
export const hasOtherViews = (holder: Holder): boolean => otherFiles(holder).length > 0;

/** Those of `ids` that exist only in another view. Searching for a few is quicker than reading every line. */
export function issuedByOtherViews(holder: Holder, ids: readonly string[]): string[] {
  if (ids.length > MOST_SEARCHED) {
    const issued = new Set(otherFiles(holder).flatMap(readLines));
    return ids.filter((id) => issued.has(id));
  }
  const found = new Set(otherFiles(holder).flatMap((file) => findInFile(file, ids)));
  return ids.filter((id) => found.has(id));
}
