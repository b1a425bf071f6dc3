import { CONFLICTS } from "../../coverage/conflicts.js";
import { formatCount, oneLine, plural } from "../words.js";
import type {
  Cells,
  Comparison,
  Difference,
  FeatureCoverage,
  Report,
  SuiteFacts,
} from "./model.js";
import * as say from "./phrases.js";

const MOST_LISTED = 10;
const MOST_EXPLAINED = 5;

const labelled = (label: string, text: string): string => `  ${label.padEnd(12)}${text}`;

const listed = <T>(
  items: readonly T[],
  show: (item: T) => string[],
  most = MOST_LISTED,
): string[] => say.firstOf(items, most, show, (rest) => [`  ${rest}; --json has them all`]).flat();

const paragraph = (heading: string, lines: readonly string[]): string[] =>
  lines.length === 0 ? [] : ["", heading, ...lines];

function suiteLines(suite: SuiteFacts): string[] {
  const templates = Object.entries(suite.templates).map(([k, n]) => `${formatCount(n)} ${k}`);
  const size = `${plural(suite.cases, "case")} in ${plural(suite.programs, "program")}`;
  return [
    `  ${suite.dir}: ${size} (${say.optionsOf(suite)})`,
    `    templates: ${templates.join(", ")}`,
    ...suite.undecided.map((u) => `    ${formatCount(u.templates)} undecided: ${u.reason}`),
  ];
}

function conflictTable(cells: Cells): string[] {
  const width = Math.max(...Object.keys(cells).map((buffer) => buffer.length));
  const line = (head: string, cell: (conflict: (typeof CONFLICTS)[number]) => string): string =>
    `  ${head.padEnd(width)}${CONFLICTS.map((c) => cell(c).padStart(c.length + 2)).join("")}`;
  const rows = Object.entries(cells).map(([buffer, counts]) =>
    line(buffer, (conflict) => (conflict in counts ? formatCount(counts[conflict]!) : "-")),
  );
  return rows.length === 0 ? [] : [line("", String), ...rows];
}

function gapLines(report: Report): string[] {
  const { missing } = report;
  const situations = say
    .groupBy(missing.situations, ({ reason }) => reason)
    .flatMap(([reason, group]) =>
      paragraph(
        `${plural(group.length, "situation")} missing: ${reason}`,
        listed(group, ({ id, op, outline, guards }) => [
          `  ${id.padEnd(6)} ${op}: ${outline}`,
          ...(guards.length > 0 ? [`         when ${guards.join("; ")}`] : []),
        ]),
      ),
    );
  const branches = say
    .untakenBranches(report)
    .map(
      ({ op, source, label, when, situations }) =>
        `  ${source ?? op}: ${label} is never ${when} (${say.few(situations)})`,
    );
  const conflicts = missing.conflicts
    .filter(({ applies }) => applies)
    .map(({ buffer, conflict, reason }) => `  ${buffer} ${conflict}: ${reason}`);
  return [
    ...situations,
    ...paragraph(
      "Feasible branches that no case takes",
      listed(branches, (line) => [line]),
    ),
    ...paragraph("Missing conflicts", conflicts),
  ];
}

const featureGapLines = ({ name, missing }: FeatureCoverage): string[] =>
  say
    .groupBy(missing, ({ reason }) => reason)
    .flatMap(([reason, group]) =>
      paragraph(
        `${plural(group.length, "situation")} of ${name} missing: ${reason}`,
        listed(group, ({ id, description }) => [`  ${id}`, `         ${description}`]),
      ),
    );

const differenceLine = (d: Difference): string =>
  `${d.file}:${d.line}: ${say.placeWords(d)}: ${d.buffer} claimed ${say.lookupWords(d.claimed)}, seen ${say.lookupWords(d.seen)}`;

function logLines(log: Comparison): string[] {
  const cases = say.groupBy(log.differences, (difference) => difference.case);
  const explained = cases.slice(0, MOST_EXPLAINED).map(([, group]) => group);
  return [
    ...paragraph(
      "Access log",
      say.scopeOf(log).map(([label, text]) => labelled(label, text)),
    ),
    ...explained.flatMap((group) => ["", ...group.map(differenceLine), ...group[0].explanation]),
    ...paragraph(
      "Further differences",
      listed(
        cases.slice(MOST_EXPLAINED).flatMap(([, group]) => group),
        (difference) => [`  ${differenceLine(difference)}`],
      ),
    ),
    ...paragraph(
      "Claimed accesses that the log lacks",
      listed(log.absent, (place) => [`  ${say.placeWords(place)}`]),
    ),
    "",
    say.verdictOf(log),
  ];
}

/** With a log, its differences take the place of the details of coverage. */
export function renderText(report: Report): string {
  const { target, settings, totals, log, features = [], skipped = [] } = report;
  const lines = [
    `Coverage of ${[target, settings].join(" ").trim()}: ${say.sizeOf(report)}`,
    ...say.TOTALS.map(([key, label]) => labelled(label, say.shareWords(totals[key]))),
    ...features.map((feature) => labelled(feature.name, say.shareWords(feature))),
    ...skipped.map(({ feature, reason }) => labelled(feature, `skipped: ${reason}`)),
    ...(log
      ? logLines(log)
      : [
          ...paragraph("Suites", report.suites.flatMap(suiteLines)),
          ...paragraph(
            "Cases with each conflict (- cannot occur)",
            conflictTable(report.conflicts),
          ),
          ...gapLines(report),
          ...features.flatMap(featureGapLines),
        ]),
  ];
  return `${lines.map(oneLine).join("\n")}\n`;
}
