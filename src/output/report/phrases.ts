// Wording that the text and the page share.
import type { Operation } from "../../coverage/path.js";
import { formatCount, plural } from "../words.js";
import type { AccessPlace, Comparison, CoveredNode, Lookup } from "./model.js";
import type { Report, Share, SuiteFacts } from "./model.js";

export const TOTALS = [
  ["situations", "Situations"],
  ["classes", "Classes"],
  ["edges", "Edges"],
  ["conflicts", "Conflicts"],
] as const;

export const accesses = (count: number): string =>
  count === 1 ? "1 access" : `${formatCount(count)} accesses`;

/** Rounded down, so that 100 means all. */
export const percentOf = ({ covered, total }: Share): number =>
  total === 0 ? 100 : Math.floor((100 * covered) / total);

export const fractionOf = ({ covered, total }: Share): string =>
  `${formatCount(covered)} of ${formatCount(total)}`;

export const shareWords = (share: Share): string => `${fractionOf(share)} (${percentOf(share)}%)`;

export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): [string, T[]][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups];
}

/** The first `most` items, shown, and then what `more` makes of the words for the rest. */
export function firstOf<T, Shown>(
  items: readonly T[],
  most: number,
  show: (item: T) => Shown,
  more: (rest: string) => Shown,
): Shown[] {
  const shown = items.slice(0, most).map(show);
  if (items.length <= most) return shown;
  return [...shown, more(`and ${formatCount(items.length - most)} more`)];
}

export const few = (names: readonly string[]): string =>
  firstOf(names, 6, String, String).join(", ");

export function sizeOf({ cases, duplicates, suites }: Report): string {
  const repeated = duplicates > 0 ? `, not counting ${plural(duplicates, "duplicate")}` : "";
  return `${plural(cases, "case")} in ${plural(suites.length, "suite")}${repeated}`;
}

export function optionsOf({ options }: SuiteFacts): string {
  return Object.entries(options)
    .filter(([name, value]) => value !== false || name === "plain")
    .map(([name, value]) =>
      typeof value === "boolean" ? `${value ? "" : "no "}${name}` : `${name} ${String(value)}`,
    )
    .join(", ");
}

export interface UntakenBranch extends CoveredNode {
  readonly op: Operation;
  readonly edge: number;
  readonly when: string;
  /** Those that would take it. They tell apart the copies of an inlined function. */
  readonly situations: readonly string[];
}

/** The uncovered edges at which every access went the other way; the rest lie behind these. */
export function untakenBranches({ graphs, classes }: Report): UntakenBranch[] {
  const rows = classes.flatMap(({ situations }) => situations);
  return graphs.flatMap(({ op, nodes, edges }) => {
    const reached = new Set(edges.filter((e) => e.state === "covered").map((e) => e.from));
    return edges.flatMap(({ from, when, state }, edge) => {
      if (state !== "uncovered" || !reached.has(from)) return [];
      const situations = rows.filter((s) => s.op === op && s.edges.includes(edge)).map((s) => s.id);
      return { ...nodes[from], op, edge, when: String(when), situations };
    });
  });
}

export const lookupWords = (lookup: Lookup): string => (lookup === "none" ? "no lookup" : lookup);

export const placeWords = (place: AccessPlace): string =>
  `${place.program}, case ${place.case}, access ${place.access} (PC ${place.pc})`;

export function verdictOf(log: Comparison): string {
  const { differences, absent, unrelated, compared, programs } = log;
  const all = programs.checked.length + programs.notChecked.length;
  const scope = `${plural(compared, "lookup")} compared, in ${programs.checked.length} of ${plural(all, "program")}`;
  if (log.matches) return `The log matches the claims: ${scope}.`;
  const faults = [
    differences.length > 0 && plural(differences.length, "difference"),
    absent.length > 0 && `${accesses(absent.length)} not in the log`,
    unrelated.length > 0 && `${plural(unrelated.length, "file")} with no access under test`,
  ].filter(Boolean);
  if (faults.length === 0) return "The log shows nothing: it has no hit or miss to compare.";
  return `The log does not match the claims: ${faults.join(", ")}; ${scope}.`;
}

/** What a comparison took in and left out, as labels and texts. */
export function scopeOf({ buffers, programs, ignored, unrelated }: Comparison): string[][] {
  const rows: [string, boolean, string][] = [
    ["Checked", buffers.checked.length > 0, buffers.checked.join(", ")],
    [
      "Not checked",
      buffers.notChecked.length > 0,
      `${buffers.notChecked.join(", ")}, which the log never names`,
    ],
    ["Not checked", programs.notChecked.length > 0, `${few(programs.notChecked)}: no log`],
    ["Ignored", ignored.lines > 0, `${plural(ignored.lines, "line")} of accesses not under test`],
    [
      "Ignored",
      ignored.repeats > 0,
      `${plural(ignored.repeats, "lookup")} after an access's first`,
    ],
    ["Ignored", ignored.fields.length > 0, `${few(ignored.fields)}: the target has no such buffer`],
  ];
  return [
    ...rows.filter(([, shown]) => shown).map(([label, , text]) => [label, text]),
    ...unrelated.map(({ file, reason }) => ["Unusable", `${file}: ${reason}`]),
  ];
}
