import { distance } from "fastest-levenshtein";

/** Swapping two letters counts as one edit. */
function editsBetween(a: string, b: string): number {
  const edits = distance(a, b);
  return edits === 2 && [...a].sort().join() === [...b].sort().join() ? 1 : edits;
}

/** The candidate that `word` is most likely a misspelling of, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = Math.min(word.length - 1, Math.max(1, Math.floor((word.length + 1) / 3)));
  for (const candidate of candidates) {
    if (candidate === word || Math.abs(candidate.length - word.length) > limit) continue;
    const edits = editsBetween(word.toLowerCase(), candidate.toLowerCase());
    if (edits <= limit) [best, limit] = [candidate, edits - 1];
  }
  return best;
}

/** A name that was not found, and those that would have been. */
export interface Lookup {
  readonly name: string;
  readonly among: Iterable<string>;
}

/** A sentence to append to a message, or nothing. */
export function suggestion({ name, among }: Lookup): string {
  const best = nearest(name, among);
  return best ? ` Did you mean '${best}'?` : "";
}
