// A mutation score as text.
import { MUTANT_KINDS } from "../generate/mutants/mutant.js";
import type { MutantResult, MutationScore } from "../generate/mutants/mutate.js";
import { formatCount, oneLine, plural } from "./words.js";

const HEADINGS = {
  selfCheck: "Self-checks",
  logOnly: "Log only",
  survived: "Survived",
  equivalent: "Equivalent",
} as const;

const VERDICTS = Object.keys(HEADINGS) as MutantResult["verdict"][];

function table(results: readonly MutantResult[]): string[] {
  const row = (name: string, of: readonly MutantResult[]): string[] => [
    name,
    ...VERDICTS.map((verdict) => formatCount(of.filter((r) => r.verdict === verdict).length)),
  ];
  const kinds = MUTANT_KINDS.filter((kind) => results.some((result) => result.kind === kind));
  return [
    ["", ...Object.values(HEADINGS)],
    ...kinds.map((kind) =>
      row(
        kind,
        results.filter((result) => result.kind === kind),
      ),
    ),
    row("all", results),
  ].map(([name, ...cells]) => `  ${name.padEnd(12)}${cells.map((c) => c.padStart(13)).join("")}`);
}

function noteOn({ reason, selfCheck, log }: MutantResult): string {
  const sighting = selfCheck ?? log;
  if (!sighting) return reason!;
  const where = sighting.case === null ? `program ${sighting.program}` : `case ${sighting.case}`;
  return `${sighting.cause}; ${where}, after ${plural(sighting.instructions, "instruction")}`;
}

/** Each source line once, with its mutants below it. */
function listing(results: readonly MutantResult[]): string[] {
  return results.flatMap((result, i) => {
    const { id, file, line, column, source, description } = result;
    const previous = results[i - 1];
    const repeats = previous?.file === file && previous.line === line && previous.column === column;
    return [
      ...(repeats ? [] : [`  ${file}:${line}:${column}: ${source}`]),
      `    ${id}  ${description} (${noteOn(result)})`,
    ].map(oneLine);
  });
}

/** Lists the mutants that no self-check caught and no proof excuses, or with `every`, all. */
export function renderScore(score: MutationScore, every = false): string {
  const { mutants, caught, equivalent, suite, results } = score;
  const open = mutants - equivalent;
  // Rounded down, so that 100% means all.
  const share = open > 0 ? ` (${Math.floor((1000 * caught) / open) / 10}%)` : "";
  const lists = VERDICTS.flatMap((verdict) => {
    const listed = results.filter((result) => result.verdict === verdict);
    const wanted = every || verdict === "logOnly" || verdict === "survived";
    return wanted && listed.length > 0 ? [`${HEADINGS[verdict]}:`, ...listing(listed), ""] : [];
  });
  return [
    ...lists,
    ...table(results),
    "",
    `Caught ${formatCount(caught)} of ${plural(open, "mutant")}${share} by self-checks or in the hit and miss log; ${formatCount(equivalent)} more proved equivalent.`,
    `The suite has ${plural(suite.cases, "case")} in ${plural(suite.programs, "program")}, and executes ${plural(suite.instructions, "instruction")}.`,
  ].join("\n");
}
