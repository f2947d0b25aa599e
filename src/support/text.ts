// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control characters are what this file looks for

const escapeSequences = /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)/g;
const controlsAndBidiOverrides = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Makes text from a server or a repo safe to print. Tabs and line feeds stay. */
export function stripEscapes(text: string): string {
  return text.replace(escapeSequences, '').replace(controlsAndBidiOverrides, '');
}

export function oneLine(text: string): string {
  return stripEscapes(text).replace(/[\t\n]+/g, ' ');
}

export function hasControlCharacter(text: string): boolean {
  return /[\x00-\x1f\x7f-\x9f]/.test(text);
}

/** Quotes one word for a POSIX shell, only where it needs it. */
export function shellQuote(word: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function shellCommand(words: readonly string[]): string {
  return words.map(shellQuote).join(' ');
}

/** Marks every line as x1's, for output that is mixed with git's. */
export function signed(text: string): string {
  return stripEscapes(text)
    .split('\n')
    .map((line) => `x1: ${line}`)
    .join('\n');
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function encodingOf([first, second]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : 'utf-8';
}

/** Decodes a file or a pipe as editors and shells save them: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string | undefined {
  const encoding = encodingOf(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    // UTF-32 starts as UTF-16 does.
    return encoding !== 'utf-8' && text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}

/** Text that is not well encoded stays as it is. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
