import { chmodSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { writePrivateFile } from '../../support/files.ts';
import { withoutFinalBreak } from '../../support/line-endings.ts';
import { decodeText, encodingOf } from '../../support/text.ts';

export interface Installed {
  path: string;
  changed: boolean;
}

/** Unlike x1's own files, a hook and its folder are for others to read too. */
export function replaceFile(path: string, content: string | Buffer, mode: number): void {
  mkdirSync(dirname(path), { recursive: true });
  writePrivateFile(path, content);
  chmodSync(path, mode);
}

/** Text with line feeds, in the encoding, byte-order mark and line endings of the file that it replaces. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const before = decodeText(original) ?? '';
  const lines = (/[^\r\n]$/.test(before) ? withoutFinalBreak(text) : text).split('\n');
  const mark = /^(efbbbf|fffe|feff)/.test(original.toString('hex', 0, 3)) ? '\ufeff' : '';
  const encoding = encodingOf(original);
  const bytes = Buffer.from(
    mark + lines.join(/\r\n?|\n/.exec(before)?.[0] ?? '\n'),
    encoding === 'utf-8' ? 'utf8' : 'utf16le',
  );
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}
