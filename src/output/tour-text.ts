// A tour's lines, and its figures.
import type { Step } from "../multicore/tour/step.js";
import { oneLine } from "./words.js";

const CHUNK_BYTES = 1 << 16;
const LONGEST_LINE = 64;

const stepText = ({ op, core, level }: Step): string => `${op} ${level ? "L2." : ""}${core}`;

/** Whole lines in large pieces. Each piece is new, so a writer may keep it. */
export function* tourChunks(steps: Iterable<Step>): Generator<Uint8Array> {
  const encoder = new TextEncoder();
  const lines: Uint8Array[] = [];
  let chunk = new Uint8Array(CHUNK_BYTES);
  let used = 0;
  for (const step of steps) {
    const op = step.op === "load" ? 0 : step.op === "store" ? 1 : 2;
    const key = step.core * 6 + op + (step.level ? 3 : 0);
    const line = (lines[key] ??= encoder.encode(`${stepText(step)}\n`));
    for (let i = 0; i < line.length; i++) chunk[used++] = line[i];
    if (used <= CHUNK_BYTES - LONGEST_LINE) continue;
    yield chunk.subarray(0, used);
    chunk = new Uint8Array(CHUNK_BYTES);
    used = 0;
  }
  if (used > 0) yield chunk.subarray(0, used);
}

/** Null stands for a count that is not known. */
export type TourFigures = Readonly<Record<string, string | number | bigint | boolean | null>>;

/** Counts keep every digit, however large. */
export function figuresJson(figures: TourFigures): string {
  const fields = Object.entries(figures).map(
    ([name, value]) => `  "${name}": ${typeof value === "bigint" ? value : JSON.stringify(value)}`,
  );
  return `{\n${fields.join(",\n")}\n}`;
}

const shown = (value: TourFigures[string]): string =>
  typeof value === "bigint" ? value.toLocaleString("en-US") : oneLine(`${value ?? "not counted"}`);

export function figuresText(figures: TourFigures): string {
  const columns = Math.max(...Object.keys(figures).map(({ length }) => length)) + 2;
  return Object.entries(figures)
    .map(([name, value]) => name.padEnd(columns) + shown(value))
    .join("\n");
}
