// What saved flags, and the flags that manage them, make of one `x1 run`.
import { checkoutAround } from '../../../git/checkout.ts';
import { limitFlagNames } from '../../../policy/limits.ts';
import { type Lists, listNames } from '../../../policy/patterns/lists.ts';
import { sameRepo } from '../../../policy/repo-name.ts';
import { badInput, type X1Error } from '../../../support/errors.ts';
import { realPath } from '../../../support/files.ts';
import { inSession, sessionRefusal } from '../../in-session.ts';
import { print, say, tell } from '../../output.ts';
import type { SessionPlan, SessionTarget } from '../plan.ts';
import { checkSavable, forget, noteWorktree, pathsIn, save } from './change.ts';
import { beside, lacking, spell, type TypedFlags, wordsOf } from './merge.ts';
import { changeSince, findSaved, looksLikeSubmodule, type Place, placeAt, workspaceOf } from './place.ts';
import { fileFor, type Saved, type SavedFlags, unusable } from './store.ts';

export interface Recalled {
  /** The flags to parse, but for the saved patterns. */
  words: string[];
  /** All flags of the run, for a refusal to repeat. */
  shown: string[];
  /** Saved patterns are from the repo's root already, so they are not read again from the current folder. */
  patterns?: Lists;
  /** Throws if the flags were saved for something else than the plan has. */
  check?(plan: SessionPlan): void;
  /** Called once the session has opened, so that flags that are refused are not saved. */
  keep?(target: SessionTarget, plan: SessionPlan): void;
}

type Definitions = Record<string, { type: string; multiple?: boolean | undefined }>;

const managing = ['save', 'forget', 'show-saved', 'ignore-saved'];

/** Undefined when nothing is left to run. */
export function recall(
  own: string[],
  given: TypedFlags,
  definitions: Definitions,
  hasCommand: boolean,
): Recalled | undefined {
  const typed = Object.fromEntries(Object.entries(given).filter(([name]) => !managing.includes(name)));
  if (inSession() && (given.save || given.forget || given['show-saved']))
    throw sessionRefusal('save, forget or show the flags of `x1 run`');
  const place = placeOf(typed);
  // Advice that is followed allows one run more, and changes nothing that is saved.
  const words = own.filter((word) => word !== '--save' && word !== '--forget');
  const asTyped = { words, shown: words };

  if (!hasCommand && (given.forget || given['show-saved']) && Object.keys(typed).some((name) => name !== 'dir'))
    throw badInput('no command was given for the other flags', 'Leave them out, or put a command after --.');
  if (given['show-saved']) {
    if (hasCommand) throw badInput('--show-saved runs no command', 'Leave out one of the two.');
    return void show(place);
  }
  if (given.save) {
    checkSavable(place, typed);
    return { ...asTyped, keep: (target, plan) => save(place, typed, target, plan) };
  }
  if (given.forget) {
    forget(place);
    if (!hasCommand) return undefined;
  }
  const found = hasCommand && !given['ignore-saved'] && !inSession() ? findSaved(place) : undefined;
  if (!found) return asTyped;

  const { saved, fits } = found;
  checkFlags(saved, definitions);
  if (isForOther(saved, typed)) {
    tell(`Not using the flags saved for ${saved.folder}, since this run is for something else: ${spell(saved.flags)}`);
    return asTyped;
  }
  if (!fits && looksLikeSubmodule(place, saved)) throw inSubmodule(saved, place);
  if (!fits) throw misfit(saved, `${place.checkout?.root ?? place.dir} is not that checkout or a worktree of it`);
  if (place.folder === saved.folder) noteWorktree(place);
  return withSaved(saved, typed, words);
}

/** In place, --dir says which checkout. Beside an agent or repos, typed or saved, it only says where they go. */
function placeOf({ agent, repo, dir }: TypedFlags): Place {
  return placeAt(typeof dir === 'string' && !agent && !repo && checkoutAround(realPath(dir)) ? dir : '.');
}

function withSaved(saved: Saved, typed: TypedFlags, words: string[]): Recalled {
  const { kept, replaced } = beside(saved.flags, typed);
  tell(`Using the flags saved for ${saved.folder}: ${spell(kept) || 'none are left'}`);
  if (spell(replaced)) tell(`For this run, typed flags replace the saved ${spell(replaced)}`);
  const plain: SavedFlags = { ...kept };
  const patterns: Lists = {};
  for (const list of listNames) {
    const value = kept[limitFlagNames[list]];
    if (Array.isArray(value)) patterns[list] = value;
    delete plain[limitFlagNames[list]];
  }
  return {
    words: [...wordsOf(plain), ...words],
    shown: [...wordsOf(lacking(kept, typed)), ...words],
    patterns,
    check(plan) {
      const change = changeSince(saved, plan, pathsIn(kept));
      if (change) throw misfit(saved, change);
    },
  };
}

function isForOther(saved: Saved, { agent, repo, remote }: TypedFlags): boolean {
  if (agent !== undefined) return agent !== saved.flags.agent;
  if (!Array.isArray(repo)) return remote !== undefined && workspaceOf(saved) !== undefined;
  const named = Array.isArray(saved.flags.repo) ? saved.flags.repo : [];
  return !repo.every((name) => named.some((each) => sameRepo(each, name)));
}

/** A flag that is passed over or misread could be a restriction. */
function checkFlags({ folder, flags }: Saved, definitions: Definitions): void {
  for (const [name, value] of Object.entries(flags)) {
    const { type, multiple = false } = definitions[name] ?? {};
    if (
      managing.includes(name) ||
      type !== (value === true ? 'boolean' : 'option') ||
      multiple !== Array.isArray(value)
    )
      throw unusable(folder, `${fileFor(folder)} has a --${name} that this x1 does not take`);
    if (String(value).includes('\ufffd')) throw unusable(folder, `${fileFor(folder)} is not UTF-8 or UTF-16 text`);
  }
}

const misfit = ({ folder, flags }: Saved, why: string): X1Error =>
  badInput(
    `flags are saved for ${folder}, but ${why}`,
    `An agent may have done that. If it is as you want it, run: x1 run --save ${spell(flags)}\n` +
      `--ignore-saved runs once without saved flags, and \`x1 run --forget\` in ${folder} removes them.`,
  );

const inSubmodule = ({ folder, flags }: Saved, place: Place): X1Error =>
  badInput(
    `flags are saved for ${folder}, but ${place.folder} is a submodule of it, which needs its own`,
    `If \`git remote -v\` shows the repo that you expect, run here: x1 run --save ${spell(flags)}\n` +
      '--ignore-saved runs once without saved flags.',
  );

function show(place: Place): void {
  const { saved } = findSaved(place) ?? {};
  if (!saved) {
    say(`No flags are saved for ${place.folder}. Save some with: x1 run --save FLAGS`);
    return;
  }
  say(`Saved for ${saved.folder}, in ${fileFor(saved.folder)}:`);
  print(spell(saved.flags));
}
