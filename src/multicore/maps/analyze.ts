// A memory map: its text to a description, checked for one target and number of cores.
import type { PreparedTarget } from "../../generate/subject.js";
import type { Area, MapDescription } from "../../ir/memory-map.js";
import { positionOf } from "../../ir/position.js";
import type { Span } from "../../ir/span.js";
import { inOrder, UNREAD, type AnalyzeOptions } from "../../semantics/analyze.js";
import { ABSENCES, errors } from "../../semantics/errors.js";
import { explainInactive } from "../../semantics/inactive.js";
import { mapErrors } from "../../semantics/map-errors.js";
import { checkRequests } from "../../semantics/map.js";
import { startOf } from "../../semantics/platform.js";
import { Report } from "../../semantics/report.js";
import { Settings } from "../../semantics/settings.js";
import { hasErrors, type Diagnostic } from "../../syntax/diagnostic.js";
import { parse, type Host } from "../../syntax/parse.js";
import { groundOf } from "./ground.js";
import { demandsOf, isArea, linesOf, type Line, type Source } from "./lines.js";
import { place, type Placed } from "./place.js";
import { byAddress } from "./ranges.js";

/** Each of these errors takes a search of the text for a position. */
const MOST_CLASHES = 100;

export interface MapAnalysis {
  /** Present if no diagnostic is an error. */
  readonly description?: MapDescription;
  readonly diagnostics: readonly Diagnostic[];
  readonly sources: ReadonlyMap<string, string>;
}

function mention(source: Source, { sources }: Report): string {
  const { file, start } = source.span;
  const { line, column } = positionOf(sources.get(file) ?? "", start);
  return `${isArea(source) ? `area '${source.name}'` : "the fragment"} (${file}:${line}:${column})`;
}

function areasOf(placed: readonly Placed[]): Area[] {
  return placed.flatMap(({ name, ...area }) => {
    const { ranges, owners, pieces, ops, sizes, attributes, ratio, priority, span } = area;
    if (name === undefined) return [];
    return { name, ranges, owners, pieces, ops, sizes, attributes, ratio, priority, span };
  });
}

/** One that overlaps another is reported and left out. */
function fragmentsOf(placed: readonly Placed[], report: Report): MapDescription["fragments"] {
  const all = placed
    .filter(({ name }) => name === undefined)
    .flatMap(({ ranges, owners: [owner], ops, sizes, attributes, ratio, priority, span }) =>
      ranges.map((range) => ({ ...range, owner, ops, sizes, attributes, ratio, priority, span })),
    );
  const kept: typeof all = [];
  const blamed = new Set<Span>();
  for (const fragment of all.sort(byAddress)) {
    const previous = kept.at(-1);
    if (!previous || previous.last < fragment.first) kept.push(fragment);
    else if (!blamed.has(fragment.span) && blamed.add(fragment.span).size <= MOST_CLASHES) {
      const clash = { other: mention(previous, report), address: fragment.first };
      report.add(mapErrors.overlap(fragment.span, clash));
    }
  }
  return kept;
}

/** Reports each pair once, at the first line that they share. */
function checkCoherence(lines: readonly Line[], report: Report): void {
  const pairs = new Set<string>();
  for (const line of lines) {
    const demands = demandsOf(line);
    if (!demands.coherent || !demands.nonCoherent) continue;
    const pair = [demands.coherent, demands.nonCoherent].map(({ union }) => union.sources[0]);
    const key = pair.map(({ span }) => `${span.file}:${span.start}`).join();
    if (pairs.has(key) || pairs.add(key).size > MOST_CLASHES) continue;
    const [coherent, nonCoherent] = pair.map((source) => mention(source, report));
    report.add(mapErrors.conflict(pair[1].span, { coherent, nonCoherent, line: line.address }));
  }
}

function checkOwners(lines: readonly Line[], cores: number, span: Span, report: Report): void {
  const unions = new Set(lines.flatMap(({ stretches }) => stretches.map(({ union }) => union)));
  const owners = new Set([...unions].flatMap((union) => union.owners));
  const idle = Array.from({ length: cores }, (_, core) => core).filter((c) => !owners.has(c));
  if (lines.length === 0)
    report.add(errors.missing(span, { owner: "a memory map", what: "an area or a fragment" }));
  else if (idle.length > 0) report.add(mapErrors.idleCores(span, idle));
}

/** Reads and checks a map. One that passes gives a section's map for every seed. */
export function analyzeMap(
  file: string,
  host: Host,
  target: PreparedTarget,
  cores: number,
  options: AnalyzeOptions = {},
): MapAnalysis {
  const report = new Report(options.recorder);
  const settings = new Settings(options.settings ?? new Map(), report);
  const parsed = parse("map", file, host, { ...options, includeDirectories: options.includeDirs });
  const { tree } = parsed;
  report.absorb(parsed);
  if (parsed.diagnostics.some(({ code }) => UNREAD.includes(code))) report.excuse(ABSENCES);
  const ground = groundOf(target);
  const placed = place(checkRequests(tree, ground, cores, settings, report), ground, report);
  settings.reportUnused();

  const [areas, fragments] = [areasOf(placed), fragmentsOf(placed, report)];
  const description = { cores, lineBytes: ground.lineBytes, areas, fragments };
  // What is in error might have settled a conflict, or employed a core.
  if (!hasErrors(report.diagnostics)) {
    const lines = linesOf(description, ground.attributes);
    checkCoherence(lines, report);
    checkOwners(lines, cores, startOf(tree), report);
  }
  const { sources } = report;
  const found = explainInactive(report.diagnostics, tree.revisionMarks, sources);
  const diagnostics = inOrder(found, sources);
  return { description: hasErrors(diagnostics) ? undefined : description, diagnostics, sources };
}
