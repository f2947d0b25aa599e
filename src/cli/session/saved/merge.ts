// Saved flags as words of a command line, and what becomes of them beside typed ones.
import { shellCommand } from '../../../support/text.ts';
import type { SavedFlags } from './store.ts';

/** Only the flags that were typed, without defaults and what the environment gave. */
export type TypedFlags = Record<string, boolean | string | string[]>;

/** Each entry of these takes something from the agent, so one more never drops another. */
const adding = ['read-only-path', 'deny-path', 'unset'];
export const allowances = ['allow-read', 'allow-write', 'allow-host'];

export function wordsOf(flags: TypedFlags): string[] {
  return Object.entries(flags).flatMap(([name, value]) => {
    if (typeof value === 'boolean') return value ? `--${name}` : `--no-${name}`;
    return [value].flat().flatMap((each) => (each.startsWith('-') ? `--${name}=${each}` : [`--${name}`, each]));
  });
}

export const spell = (flags: TypedFlags): string => shellCommand(wordsOf(flags));

/** The saved flags that hold beside the typed ones, and those that give way to something else. */
export function beside(saved: SavedFlags, typed: TypedFlags): { kept: SavedFlags; replaced: SavedFlags } {
  const [kept, replaced]: [SavedFlags, SavedFlags] = [{}, {}];
  for (const [name, value] of Object.entries(saved)) {
    if (typed.sandbox === false && allowances.includes(name)) replaced[name] = value;
    else if (!(name in typed) || adding.includes(name)) kept[name] = value;
    else Object.assign(replaced, lacking({ [name]: value }, typed));
  }
  return { kept, replaced };
}

/** What `flags` have and `others` do not. */
export function lacking(flags: SavedFlags, others: TypedFlags): SavedFlags {
  return Object.fromEntries(
    Object.entries(flags).flatMap(([name, value]): [string, SavedFlags[string]][] => {
      if (!Array.isArray(value)) return value === others[name] ? [] : [[name, value]];
      const rest = value.filter((each) => ![others[name]].flat().includes(each));
      return rest.length > 0 ? [[name, rest]] : [];
    }),
  );
}
