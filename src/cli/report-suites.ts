import { realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { Subject } from "../generate/subject.js";
import type { Span } from "../ir/span.js";
import { FORMAT } from "../output/claims.js";
import { CoverageCounter } from "../output/report/counter.js";
import { Misfit, type Report } from "../output/report/model.js";
import { PAGE_START, renderPage } from "../output/report/page.js";
import { renderText } from "../output/report/text.js";
import { oneLine, plural } from "../output/words.js";
import { InputError, UsageError } from "./errors.js";
import { checkShards, mergeShards, type Suite } from "./farm/shards.js";
import { loadTarget, type Loaded } from "./load.js";
import type { Origin } from "./origin.js";
import { ProgressBar } from "./progress.js";
import { prepareReportFile, writeReportFile } from "./report-file.js";
import { compareLogs } from "./report-logs.js";
import { shellLine } from "./shell.js";
import { SUMMARY_FILE } from "./suite-folder.js";
import { readCases, readSummary } from "./suite-reader.js";
import type { Summary } from "./suite.js";

export interface ReportOptions {
  readonly html?: string;
  readonly json?: boolean;
  readonly log?: readonly string[];
  readonly target?: string;
}

const PAGE = { name: "an HTML report", start: PAGE_START };

/** In an order of their own; of two values for one name, the later holds. */
const assignments = (given: readonly string[] = []): string[] =>
  [...new Map(given.map((text) => [text.split("=")[0], text])).values()].sort();

function settingsOf({ set, define, include, platform, revisions, rev }: Origin): string {
  const flags = {
    "--set": assignments(set),
    "-D": assignments(define),
    "-I": include,
    "--platform": platform,
    "--revisions": revisions,
    "--rev": rev,
  };
  return shellLine(
    Object.entries(flags).flatMap(([flag, values]) =>
      [values ?? []].flat().flatMap((value) => [flag, value]),
    ),
  );
}

function refuseStrangers([first, ...others]: readonly Suite[], moved: boolean): void {
  const traits = [
    // Suites from other machines may know one target by different paths.
    ({ target, origin }: Summary) => `is for ${moved ? target : origin.target}`,
    ({ origin }: Summary) => `was generated with ${settingsOf(origin) || "the default settings"}`,
  ];
  for (const { dir, summary } of others) {
    const trait = traits.find((each) => each(summary) !== each(first.summary));
    if (!trait) continue;
    const cause = `${first.dir} ${trait(first.summary)}, but ${dir} ${trait(summary)}`;
    throw new InputError(`These suites cannot be merged: ${oneLine(cause)}.`);
  }
}

function reload(
  { dir, summary: { origin } }: Suite,
  given?: string,
): ReturnType<typeof loadTarget> {
  try {
    return loadTarget(given ?? origin.target, origin);
  } catch (error) {
    // The suite's settings are not on this command line, so a fault in them is not one of usage.
    if (!(error instanceof InputError || error instanceof UsageError)) throw error;
    const hint = given === undefined ? "\nIf the target has moved, give it with --target." : "";
    throw new InputError(`Cannot load the target of the suite in ${dir}.\n${error.message}${hint}`);
  }
}

const locator =
  ({ sources }: Loaded) =>
  ({ file, start }: Span): string | undefined => {
    const before = sources.get(file)?.slice(0, start);
    return before === undefined ? undefined : `${basename(file)}:${before.split("\n").length}`;
  };

/** Counts a suite, or the shards of one. */
function count(counter: CoverageCounter, parts: readonly Suite[], target: string): void {
  const [{ summary }] = parts;
  const { templates, undecided, coverage } = summary.shard ? mergeShards(parts) : summary;
  const dir = parts.map((part) => part.dir).join(", ");
  const cases = parts.reduce((sum, part) => sum + part.summary.cases, 0);
  const programs = parts.flatMap((part) => part.summary.programs.map((name) => [part.dir, name]));
  const bar = new ProgressBar("Reading");
  let found = 0;
  try {
    counter.addSuite(
      {
        dir,
        options: summary.origin.options,
        programs: programs.length,
        cases,
        templates,
        undecided,
      },
      coverage,
    );
    for (const [i, [folder, program]] of programs.entries()) {
      bar.update(i / programs.length, program);
      const claims = readCases(folder, program);
      for (const claim of claims) counter.addCase(claim);
      found += claims.length;
    }
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    throw new InputError(
      `The suite in ${dir} does not fit the specification of ${target} as it is now: ${oneLine(error.message)}.\n` +
        "Generate the suite again, or give the specification that it came from with --target.",
    );
  }
  bar.stop();
  if (found === cases) return;
  throw new InputError(
    `The suite in ${dir} is damaged: its summary counts ${plural(cases, "case")}, but its programs have ${found}.`,
  );
}

/** Prints the report, and returns false if a shard is missing or a log does not bear the claims out. */
export async function reportSuites(
  dirs: readonly string[],
  options: ReportOptions,
): Promise<boolean> {
  const given = dirs.map((dir) => ({ dir, summary: readSummary(dir) }));
  const shards = given.filter(({ summary }) => summary.shard);
  const gap = checkShards(shards);
  const suites = [...new Map(given.map((suite) => [realpathSync(suite.dir), suite])).values()];
  if (options.log && suites.length > 1) {
    throw new UsageError("--log goes with one suite, since suites share their programs' names.");
  }
  const ofCores = suites.find(({ summary }) => summary.origin.multicore);
  if (ofCores) {
    throw new InputError(
      `The suite in ${ofCores.dir} is for several cores, and has no situations to report on.`,
    );
  }
  const ofOps = suites.find(({ summary }) => summary.origin.options.ops);
  if (ofOps) {
    throw new InputError(
      `The suite in ${ofOps.dir} tests instructions (--ops), and a report covers only the MMU.\n` +
        `Its coverage is in ${join(ofOps.dir, SUMMARY_FILE)}.`,
    );
  }
  refuseStrangers(suites, options.target !== undefined);
  if (options.html !== undefined) prepareReportFile(options.html, PAGE);

  const [{ dir, summary }] = suites;
  const loaded = reload(suites[0], options.target);
  const subject = new Subject(loaded.target);
  const counter = new CoverageCounter(subject, locator(loaded));
  if (shards.length > 0) count(counter, shards, loaded.name);
  for (const suite of suites) if (!suite.summary.shard) count(counter, [suite], loaded.name);
  const report: Report = {
    format: FORMAT,
    target: loaded.name,
    settings: settingsOf(summary.origin),
    ...counter.finish(),
    log: options.log && compareLogs(options.log, dir, summary, subject.situations),
  };

  if (options.html !== undefined) writeReportFile(options.html, PAGE, await renderPage(report));
  process.stdout.write(
    options.json ? `${JSON.stringify(report, undefined, 2)}\n` : renderText(report),
  );
  // A log is of one shard's programs, so the others are not missed.
  if (report.log) return report.log.matches;
  if (gap) console.error(`error: ${gap} This report is of the rest.`);
  return !gap;
}
