/** The candidate that the text is most likely a slip for, if any is within two edits (one, for a short text). */
export function nearest(text: string, candidates: Iterable<string>): string | undefined {
  const wanted = text.toLowerCase();
  let allowed = wanted.length > 4 ? 2 : 1;
  let best: string | undefined;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - wanted.length) > allowed) continue;
    while (allowed >= 0 && isWithin(allowed, wanted, candidate.toLowerCase())) {
      best = candidate;
      allowed--;
    }
  }
  return best;
}

/** The advice, after a question about the candidate that the text is most likely a slip for. */
export function withGuess(text: string, candidates: Iterable<string>, advice: string): string {
  const meant = nearest(text, candidates);
  return meant === undefined ? advice : `Did you mean "${meant}"? ${advice}`;
}

/** An edit adds, drops or changes a character, or swaps two. */
function isWithin(edits: number, a: string, b: string, atA = 0, atB = 0): boolean {
  let [i, j] = [atA, atB];
  while (i < a.length && a[i] === b[j]) [i, j] = [i + 1, j + 1];
  if (i >= a.length || j >= b.length) return Math.max(a.length - i, b.length - j) <= edits;
  const after = (skipA: number, skipB: number): boolean => isWithin(edits - 1, a, b, i + skipA, j + skipB);
  return (
    edits > 0 && (after(1, 1) || after(1, 0) || after(0, 1) || (a[i] === b[j + 1] && a[i + 1] === b[j] && after(2, 2)))
  );
}
