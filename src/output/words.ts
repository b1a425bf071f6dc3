const THOUSANDS = /\B(?=(\d{3})+$)/g;

/** A count for reading: exact with separators, or rounded where a float cannot be exact. */
export function formatCount(count: number): string {
  // The first call of `toLocaleString` would take 20 ms to load its tables.
  if (count <= Number.MAX_SAFE_INTEGER) return `${Math.round(count)}`.replace(THOUSANDS, ",");
  if (!Number.isFinite(count) || count === Number.MAX_VALUE) return "over 1e308";
  return `about ${count.toExponential(1).replace("+", "")}`;
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Text that can neither end its line nor steer a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ").trimEnd();
}
