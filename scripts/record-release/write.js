import { writeFileSync } from 'node:fs';

/** JSON with an entry a line down to `depth`, which keeps a file short and its changes readable. */
function layOut(value, depth, indent = '') {
  const entries = Object.entries(value ?? {}).filter(([, entry]) => entry !== undefined);
  if (depth === 0 || typeof value !== 'object' || entries.length === 0) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const lines = entries.map(
    ([key, entry]) =>
      `${indent}  ${isList ? '' : `${JSON.stringify(key)}: `}${layOut(entry, depth - 1, `${indent}  `)}`,
  );
  return `${isList ? '[' : '{'}\n${lines.join(',\n')}\n${indent}${isList ? ']' : '}'}`;
}

export const writeJson = (file, value, depth) => writeFileSync(file, `${layOut(value, depth)}\n`);
