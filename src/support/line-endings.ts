/** A lone carriage return ends a line only in a text that has no line feed. */
export const withLineFeeds = (text: string): string => text.replace(text.includes('\n') ? /\r\r?\n|\r$/g : /\r/g, '\n');

/** Also without the carriage return that a shell's `$(cat FILE)` leaves. */
export const withoutFinalBreak = (text: string): string => text.replace(/\r?\n$|\r$/, '');
