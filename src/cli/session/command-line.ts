/**
 * Parts the flags of `x1 run` from its command, which starts after `--`, or else at the first word that is no flag or
 * value. With a `--` anywhere, a stray word is never run: it may be what the shell made of an unquoted pattern.
 */
export function splitCommand(
  argv: readonly string[],
  flags: Record<string, { type: string }>,
): { own: string[]; command: string[] } {
  const separator = argv.indexOf('--');
  if (separator >= 0) return { own: argv.slice(0, separator), command: argv.slice(separator + 1) };
  let at = 0;
  for (let word = argv[0]; word?.startsWith('-'); word = argv[at])
    at += flags[word.slice(2)]?.type === 'option' ? 2 : 1;
  return { own: argv.slice(0, at), command: argv.slice(at) };
}

/** The flags of `x1 run` that stand after its command's name. Whoever types `--` has said where they belong. */
export function flagsInCommand(
  argv: readonly string[],
  flags: Record<string, { type: string; allowNo?: boolean }>,
): string[] {
  if (argv.includes('--')) return [];
  const names = Object.entries(flags).flatMap(([name, { allowNo }]) => [
    `--${name}`,
    ...(allowNo ? [`--no-${name}`] : []),
  ]);
  const words = splitCommand(argv, flags).command.map((word) => word.replace(/=.*/s, ''));
  return [...new Set(words.filter((word) => names.includes(word)))];
}
