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

function writeRecord(claim: object): string {
  const fields = Object.entries(claim).flatMap(([key, value]: [string, unknown]) => {
    if (value === undefined) return [];
    const name = JSON.stringify(key);
    if (!Array.isArray(value)) return `${name}:${JSON.stringify(value)}`;
    return `\n  ${name}:${block(value.map((row) => `    ${JSON.stringify(row)}`))}`;
  });
  return ` {${fields.join(",")}}`;
}

/** JSON with a line for each access, dependency, check, step and fragment, to search and compare. */
export function writeClaims({ cases, steps, pages, sections, ...head }: Claims): string {
  const writeRow = (row: object): string => ` ${JSON.stringify(row)}`;
  const lists = Object.entries({
    steps: steps?.map(writeRow),
    pages: pages?.map(writeRow),
    sections: sections?.map(writeRecord),
    cases: cases.map(writeRecord),
  }).map(([name, rows]) => (rows ? `,"${name}":${block(rows)}` : ""));
  return `${JSON.stringify(head).slice(0, -1)}${lists.join("")}}\n`;
}
