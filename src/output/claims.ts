import type { CaseClaim } from "../generate/program.js";

export const FORMAT = 1;

/** The contents of `NAME.json`. */
export interface Claims {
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

/** JSON with a line for each access, dependency and check, so that it can be searched and compared. */
export function writeClaims({ cases, ...head }: Claims): string {
  return `${JSON.stringify(head).slice(0, -1)},"cases":${block(cases.map(writeCase))}}\n`;
}
