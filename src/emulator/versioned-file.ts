import * as z from 'zod/mini';
import { codeOf, failed, X1Error } from '../support/errors.ts';
import { readFileIfPresent } from '../support/files.ts';
import { parseJson } from '../support/json.ts';

/** Reads a JSON state file of format 1. Errors never quote it, since it may hold a secret. */
export function readVersioned<Content>(
  file: string,
  schema: z.ZodMiniType<Content>,
  whenDamaged?: string,
): Content | undefined {
  const text = readFileIfPresent(file);
  if (text === undefined) return undefined;
  const json = parseJson(text);
  const version = z.object({ version: z.number() }).safeParse(json).data?.version ?? 0;
  if (version > 1) throw failed(`${file} was written by a newer x1`, 'Upgrade x1.');
  const { data } = schema.safeParse(json);
  if (version === 1 && data !== undefined) return data;
  throw new X1Error('failed', `${file} is damaged`, { code: 'damaged_file', fix: whenDamaged });
}

/** For one who can do without the file. */
export function unlessDamaged<Content>(read: () => Content): Content | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === 'damaged_file') return undefined;
    throw error;
  }
}
