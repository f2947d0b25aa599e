import { appendFileSync, closeSync, existsSync, openSync, readSync } from 'node:fs';
import { readFileIfPresent } from '../../support/files.ts';

const PIECE_BYTES = 64 * 1024;

/** A file of lines that only grows, so that processes can add to it at once with no lock. */
export function readLines(file: string): string[] {
  return readFileIfPresent(file)?.split('\n').filter(Boolean) ?? [];
}

/** Those of a few short `texts` that the file holds. Finding memory for all of it would take longer than the search. */
export function findInFile(file: string, texts: readonly string[]): string[] {
  if (texts.length === 0 || !existsSync(file)) return [];
  const overlap = Math.max(...texts.map((text) => Buffer.byteLength(text)));
  const piece = Buffer.allocUnsafe(PIECE_BYTES + overlap);
  const found = new Set<string>();
  const descriptor = openSync(file, 'r');
  try {
    for (let at = 0; ; at += PIECE_BYTES) {
      const bytes = piece.subarray(0, readSync(descriptor, piece, 0, piece.length, at));
      if (bytes.length === 0) return [...found];
      for (const text of texts) if (bytes.includes(text)) found.add(text);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** The line feed in front keeps these lines apart from half of one that a kill left. */
export function addLines(file: string, lines: readonly string[]): void {
  appendFileSync(file, lines.length > 0 ? `\n${lines.join('\n')}\n` : '', { mode: 0o600 });
}
