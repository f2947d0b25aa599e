import { dirname, join } from 'node:path';
import { isPlainFile, isWithin, readDecoded, writePrivateFile } from '../../support/files.ts';
import { isRecord, parseJson } from '../../support/json.ts';

/** Empty for what cannot be read: the agent reports its own settings' faults better than x1 could. */
export function readSettings(path: string): string {
  try {
    return isPlainFile(path) ? readDecoded(path) : '';
  } catch {
    return '';
  }
}

/** Allows comments, as Gemini CLI does. */
export function parseSettings(text: string): Record<string, unknown> {
  const value = parseJson(text.replace(/("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[\s\S]*?\*\//g, '$1'));
  return isRecord(value) ? value : {};
}

export const jsonSettings = (path: string): Record<string, unknown> => parseSettings(readSettings(path));

export function settingAt(settings: unknown, ...keys: string[]): unknown {
  return keys.reduce((value, key) => (isRecord(value) ? value[key] : undefined), settings);
}

/** Returns the file's path. */
export function writeInto(dir: string, name: string, content: string): string {
  writePrivateFile(join(dir, name), content);
  return join(dir, name);
}

/** `top`, and each folder on the way from it to `bottom`. An agent looks for a project's settings in all of them. */
export function foldersDown(top: string, bottom: string): string[] {
  return bottom === top || !isWithin(top, bottom) ? [top] : [...foldersDown(top, dirname(bottom)), bottom];
}
