import { resolve } from "node:path";
import type { CoherenceFault } from "../../machine/model.js";
import { FORMAT } from "../../output/claims.js";
import { explain, headline, isWait, type Failure } from "../../output/failure.js";
import type { TestResult } from "../../output/junit.js";
import { formatCount, plural } from "../../output/words.js";
import { InputError, UsageError } from "../errors.js";
import { regenerateCommand } from "../origin.js";
import { ProgressBar } from "../progress.js";
import { readSummary } from "../suite-reader.js";
import type { Summary } from "../suite.js";
import { benchInvocation } from "./bench.js";
import { externalRunner } from "./external.js";
import { prepareJunitFile, writeJunitFile } from "./junit-file.js";
import { qemuInvocation } from "./qemu.js";
import type { Runner, RunFailure } from "./runner.js";

export interface RunOptions {
  readonly on: string;
  readonly target?: string;
  readonly jobs: number;
  readonly timeout: number;
  readonly junit?: string;
  readonly dumpState?: string;
  readonly seed?: number;
  readonly interleavings?: number;
  readonly break?: CoherenceFault;
  readonly json?: boolean;
}

interface Result {
  readonly name: string;
  readonly seconds: number;
  readonly failure?: RunFailure;
  readonly regenerate?: string;
}

/** A further simulator must load the target again, which pays only over this many cases. */
const CASES_A_SIMULATOR = 1000;

const SIMULATOR_OPTIONS = [
  ["target", "--target"],
  ["dumpState", "--dump-state"],
  ["seed", "--seed"],
  ["interleavings", "--interleavings"],
  ["break", "--break"],
] as const;

/** Later failures get one line each on the screen. */
const MOST_EXPLAINED = 5;

async function startRunners(dir: string, summary: Summary, options: RunOptions): Promise<Runner[]> {
  const { on, timeout } = options;
  const jobs = Math.min(options.jobs, summary.programs.length);
  if (on === "simulator") {
    const { simulator, forkedSimulator } = await import("./simulator.js");
    const origin = { ...summary.origin, target: options.target ?? summary.origin.target };
    const { prepareStateFile } = await import("../state-file.js");
    const { dumpState: path } = options;
    if (path !== undefined) prepareStateFile(path, dir);
    const dump = path === undefined ? undefined : { program: summary.programs.at(-1)!, path };
    const { seed, interleavings, break: fault } = options;
    const setup = { dir, origin, seconds: timeout, dump, seed, interleavings, fault };
    // Made in any case, so that a broken target is reported here, and once.
    const local = simulator(setup);
    const length = Math.min(jobs, Math.floor(summary.cases / CASES_A_SIMULATOR));
    return length > 1 ? Array.from({ length }, () => forkedSimulator(setup)) : [local];
  }
  for (const [key, option] of SIMULATOR_OPTIONS) {
    if (options[key] === undefined) continue;
    throw new UsageError(`${option} is for the built-in simulator, and cannot go with --on.`);
  }
  const qemu = on === "qemu" ? qemuInvocation(summary.qemu) : undefined;
  const invocationOf = qemu
    ? (program: string, cores?: number) => qemu(resolve(dir, `${program}.elf`), cores)
    : benchInvocation(on, dir, summary.images);
  return Array.from({ length: jobs }, () => externalRunner(dir, invocationOf, timeout));
}

async function runOne(runner: Runner, name: string): Promise<Result> {
  const start = performance.now();
  const failure = await runner.run(name).catch((error: unknown): Failure => {
    // One damaged file does not stop the other programs.
    if (error instanceof InputError) return { cause: error.message };
    throw error;
  });
  return { name, seconds: Math.round(performance.now() - start) / 1000, failure };
}

/** Calls `report` in the programs' order, whichever ends first. */
async function runAll(
  runners: readonly Runner[],
  programs: readonly string[],
  report: (result: Result, bar: ProgressBar) => void,
): Promise<void> {
  const bar = new ProgressBar("Running");
  const waiting = new Map<number, Result>();
  const queue = programs.entries();
  let reported = 0;
  const work = async (runner: Runner): Promise<void> => {
    for (const [position, name] of queue) {
      waiting.set(position, await runOne(runner, name));
      for (let next; (next = waiting.get(reported)); waiting.delete(reported++)) report(next, bar);
      const done = reported + waiting.size;
      bar.update(done / programs.length, `${done} of ${programs.length} programs`);
    }
  };
  try {
    await Promise.all(runners.map(work));
  } finally {
    Array.from(queue); // leaves the other runners nothing to start
    bar.stop();
    for (const runner of runners) runner.close?.();
  }
}

function headlineOf(failure: RunFailure): string {
  return headline(failure) + (failure.seed === undefined ? "" : ` (--seed ${failure.seed})`);
}

function toTestResult({ name, seconds, failure, regenerate }: Result): TestResult {
  if (!failure) return { name, seconds };
  const details = explain(failure, regenerate).join("\n");
  return { name, seconds, failure: { message: headlineOf(failure), details } };
}

function toJson({ name, seconds, failure, regenerate }: Result): object {
  return { name, passed: !failure, seconds, failure: failure && { ...failure, regenerate } };
}

function closingLine(summary: Summary, failed: number, on: string, seconds: number): string {
  const programs = plural(summary.programs.length, "program");
  const place = on === "simulator" ? "the simulator" : on === "qemu" ? "QEMU" : "your command";
  const verdict =
    failed === 0
      ? `Passed: ${plural(summary.cases, "case")} in ${programs}`
      : `Failed: ${formatCount(failed)} of ${programs}`;
  return `${verdict} on ${place} (${seconds.toFixed(1)} s)`;
}

/** A fault that strikes every time spoils the cores' flags too, before any data is shared. */
export function adviceOn(fault: CoherenceFault, failure: Failure | undefined): string | undefined {
  const always = fault.nth === undefined && (fault.probability ?? 1) === 1;
  if (!always || !isWait(failure?.case)) return undefined;
  return `This fault also strikes the flags on which cores wait. To reach the checks of data, give it a chance, as in --break ${fault.kind}:5%.`;
}

/** Runs a suite and prints the results. Tells whether all of it passed. */
export async function runSuite(dir: string, options: RunOptions): Promise<boolean> {
  const start = performance.now();
  const summary = readSummary(dir);
  if (summary.programs.length === 0 && !summary.shard) {
    throw new InputError(`The suite in ${dir} has no programs.`);
  }
  if (options.junit !== undefined) prepareJunitFile(options.junit);
  const runners = await startRunners(dir, summary, options);

  const results: Result[] = [];
  let failed = 0;
  await runAll(runners, summary.programs, (result, bar) => {
    const { name, failure } = result;
    const regenerate = failure?.case && regenerateCommand(summary.origin, failure.case.id, dir);
    results.push({ ...result, regenerate });
    if (!failure) return;
    failed++;
    if (options.json) return;
    const details = failed <= MOST_EXPLAINED ? explain(failure, regenerate) : [];
    bar.stop();
    console.log([`FAIL ${name}: ${headlineOf(failure)}`, ...details].join("\n"));
    if (details.length > 0) console.log();
  });

  if (options.json) {
    const { target } = summary;
    const counts = { passed: results.length - failed, failed };
    const report = { format: FORMAT, target, on: options.on, ...counts };
    console.log(JSON.stringify({ ...report, programs: results.map(toJson) }, null, 2));
  } else {
    if (failed > MOST_EXPLAINED) console.log("\n--json and --junit explain every failure.");
    console.log(closingLine(summary, failed, options.on, (performance.now() - start) / 1000));
  }
  const advice =
    options.break && adviceOn(options.break, results.find(({ failure }) => failure)?.failure);
  if (advice) console.error(`note: ${advice}`);
  if (options.junit !== undefined) {
    writeJunitFile(options.junit, `wayset.${summary.target}`, results.map(toTestResult));
  }
  return failed === 0;
}
