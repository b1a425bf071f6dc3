import type { OpsOutcome, Outcome } from "../generate/summary.js";
import { formatCount, oneLine, plural } from "./words.js";

export interface SuiteCounts extends Outcome {
  readonly programs: readonly string[];
  readonly cases: number;
}

const LABEL_COLUMNS = 12;
const MOST_LISTED = 5;

function section(label: string, lines: readonly string[]): string[] {
  return lines.map(
    (line, i) => `  ${(i === 0 ? label : "").padEnd(LABEL_COLUMNS)}${oneLine(line)}`,
  );
}

function shortened(items: readonly string[], most = MOST_LISTED): string[] {
  if (items.length <= most + 1) return [...items];
  return [...items.slice(0, most), `and ${formatCount(items.length - most)} more`];
}

function templateLines({ templates, undecided }: Outcome): string[] {
  return [
    (["generated", "infeasible", "undecided"] as const)
      .map((kind) => `${formatCount(templates[kind])} ${kind}`)
      .join(", "),
    ...shortened(undecided.map((u) => `${formatCount(u.templates)} undecided: ${u.reason}`)),
  ];
}

function opLines({ total, tested, untested, unpredicted }: OpsOutcome, all: Outcome): string[] {
  const reasons = [...new Set(untested.map(({ reason }) => reason))].map((reason) => {
    const ops = untested.filter((each) => each.reason === reason).map(({ op }) => op);
    return `not ${shortened(ops).join(", ")}: ${reason}`;
  });
  const left = unpredicted > 0 ? `, leaving out ${plural(unpredicted, "unpredicted path")}` : "";
  return [
    `${formatCount(tested)} of ${formatCount(total)} tested${left}`,
    ...reasons,
    ...all.undecided.map(({ templates, reason }) => `${plural(templates, "case")} lost: ${reason}`),
  ];
}

function situationLines(
  { total, covered, missing }: Outcome["coverage"]["situations"],
  what = "covered",
  mostIds = MOST_LISTED,
): string[] {
  const byReason = new Map<string, string[]>();
  for (const { id, reason } of missing) {
    if (!byReason.has(reason)) byReason.set(reason, []);
    byReason.get(reason)!.push(id);
  }
  // Rounded down, so that 100% means all.
  const share = total === 0 ? "" : ` (${Math.floor((100 * covered) / total)}%)`;
  return [
    `${formatCount(covered)} of ${formatCount(total)} ${what}${share}`,
    ...shortened(
      [...byReason].map(
        ([reason, ids]) => `missing ${shortened(ids, mostIds).join(", ")}: ${reason}`,
      ),
    ),
  ];
}

function featureLines({ features = {}, skipped = [] }: Outcome["coverage"]): string[] {
  return [
    ...Object.entries(features).flatMap(([name, { templates, situations }]) => {
      // Their ids are long.
      const [covered, ...missing] = situationLines(situations, "situations covered", 1);
      return section(name, [`${plural(templates.generated, "case")}, ${covered}`, ...missing]);
    }),
    ...skipped.flatMap(({ feature, reason }) => section(feature, [`skipped: ${reason}`])),
  ];
}

/** A table of cases, with a row for each buffer and a column for each conflict that occurs. */
function conflictLines(conflicts: Outcome["coverage"]["conflicts"]): string[] {
  const buffers = Object.entries<Partial<Record<string, number>>>(conflicts);
  const kinds = [...new Set(buffers.flatMap(([, counts]) => Object.keys(counts)))].sort();
  if (kinds.length === 0) return [];
  const rows = [
    ["", ...kinds],
    ...buffers.map(([buffer, counts]) => [
      buffer,
      ...kinds.map((kind) => (counts[kind] ? formatCount(counts[kind]) : "-")),
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row.map((cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join("  "),
  );
}

/** The closing summary of a generation, ending in a newline. */
export function renderSummary(suite: SuiteCounts, dir?: string): string {
  const size = `${plural(suite.cases, "case")} in ${plural(suite.programs.length, "program")}`;
  const { ops } = suite.coverage;
  const place = dir === undefined ? "" : ` to ${oneLine(dir)}`;
  const lines = [
    `Wrote ${size} (${plural(suite.instructions, "instruction")})${place}`,
    ...(ops ? section("Ops", opLines(ops, suite)) : section("Templates", templateLines(suite))),
    ...section("Situations", situationLines(suite.coverage.situations)),
    ...featureLines(suite.coverage),
    ...section("Conflicts", conflictLines(suite.coverage.conflicts)),
  ];
  return `${lines.join("\n")}\n`;
}
