// Parsers for Commander's options. What they refuse is a usage error.
import { InvalidArgumentError } from "commander";

type Parser<T> = (text: string) => T;

/** A whole number, decimal or `0x` hexadecimal, with both bounds included. */
export function integer(least: number, most: number = Number.MAX_SAFE_INTEGER): Parser<number> {
  return (text) => {
    const value = /^(-?\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    const unbounded = most === Number.MAX_SAFE_INTEGER && !(value > most);
    const range = unbounded ? `of ${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** Timers cannot wait much longer than 24 days. */
const MOST_SECONDS = 2_000_000;

export function seconds(text: string): number {
  const value = /^\d*\.?\d+$/.test(text) ? Number(text) : NaN;
  if (value > 0 && value <= MOST_SECONDS) return value;
  throw new InvalidArgumentError(`Give a number of seconds above 0 and up to ${MOST_SECONDS}.`);
}

/** Words with commas between them. */
export function list(text: string): string[] {
  const words = text.split(",").map((word) => word.trim());
  if (words.includes("")) throw new InvalidArgumentError("Give names with commas between them.");
  return words;
}

/** For a path or a name, where an unset shell variable would otherwise pass unnoticed. */
export function nonEmpty(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("It must not be empty.");
  return text;
}

/** For an option that may be repeated. */
export function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}
