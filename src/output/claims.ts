import type { CaseClaim } from "../generate/program.js";
import type { CoreClaims } from "../multicore/programs/claims.js";

export const FORMAT = 1;

/** The contents of `NAME.json`. */
export interface Claims extends Partial<CoreClaims> {
  readonly format: typeof FORMAT;
  readonly target: string;
  readonly seed: number;
  readonly cases: readonly CaseClaim[];
}

function block(rows: readonly string[]): string {
  return rows.length === 0 ? "[]" : `[\n${rows.join(",\n")}]`;
}

function writeCase(claim: CaseClaim): string {
  const fields = Object.entries(claim).flatMap(([key, value]: [string, unknown]) => {
    if (value === undefined) return [];
    const name = JSON.stringify(key);
    if (!Array.isArray(value)) return `${name}:${JSON.stringify(value)}`;
    return `\n  ${name}:${block(value.map((row) => `    ${JSON.stringify(row)}`))}`;
  });
  return ` {${fields.join(",")}}`;
}

/** JSON with a line for each access, dependency, check and step, so that it can be searched and compared. */
export function writeClaims({ cases, steps, ...head }: Claims): string {
  const tour = steps ? `,"steps":${block(steps.map((step) => ` ${JSON.stringify(step)}`))}` : "";
  return `${JSON.stringify(head).slice(0, -1)}${tour},"cases":${block(cases.map(writeCase))}}\n`;
}
