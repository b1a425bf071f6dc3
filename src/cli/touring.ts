// What the `tour` command does.
import type { Protocol } from "../ir/protocol.js";
import { bfsLength } from "../multicore/tour/bfs.js";
import { hierarchyTour } from "../multicore/tour/hierarchy/index.js";
import * as methods from "../multicore/tour/methods.js";
import { optimalLength } from "../multicore/tour/optimal.js";
import { quotientOf, type Quotient } from "../multicore/tour/quotient.js";
import type { Step } from "../multicore/tour/step.js";
import { PLOT_START, writePlot } from "../output/plot.js";
import { canPlot, MOST_PLOTTED_STEPS, tourPlot } from "../output/tour-plot.js";
import { figuresJson, figuresText, tourChunks, type TourFigures } from "../output/tour-text.js";
import { formatCount, oneLine, plural } from "../output/words.js";
import { InputError, UsageError } from "./errors.js";
import { loadProtocol } from "./protocol-file.js";
import { prepareReportFile, writeReportFile } from "./report-file.js";
import { wantsPrograms, writeTourPrograms, type ProgramOptions } from "./tour-programs.js";

export interface TourOptions extends ProgramOptions {
  readonly cores: number;
  readonly method?: methods.TourMethod;
  readonly clusters?: number;
  readonly inclusive?: boolean;
  readonly stats?: boolean;
  readonly plot?: string;
}

/** A longer tour would only fill the disk. */
const MOST_PROGRAM_STEPS = 10_000_000;

const PLOT = { name: "a plot", start: PLOT_START };

const STREAMABLE = "'stream' takes only protocols that behave as si, msi, mesi, mosi or moesi does";

const subjectOf = ({ protocol, cores }: Quotient): string =>
  `${protocol.name} with ${plural(cores, "core")}`;

const tooLarge = (quotient: Quotient, method: string): string =>
  `${subjectOf(quotient)} has ${formatCount(Number(quotient.states))} states, too many for '${method}' within its limit of ${methods.MOST_TOUR_BYTES / 2 ** 20} MiB`;

function refusal(quotient: Quotient, method: methods.TourMethod): InputError {
  if (method === "stream") {
    return new InputError(`${STREAMABLE}, and ${quotient.protocol.name} does not.`);
  }
  const advice = methods.canTour(quotient, "stream")
    ? "Use fewer cores, or --method stream."
    : `Use fewer cores: ${STREAMABLE}.`;
  return new InputError(`${tooLarge(quotient, method)}. ${advice}`);
}

/** Why the method is not the usual one, or why nothing is printed yet. */
export function noteOn(
  quotient: Quotient,
  method: methods.TourMethod,
  asked: boolean,
): string | undefined {
  const size = `${subjectOf(quotient)} has ${formatCount(Number(quotient.transitions))} transitions`;
  if (method === "stream" && !asked) {
    const cause = methods.canTour(quotient, "optimal")
      ? `${size}, for which 'optimal' is slow to start`
      : tooLarge(quotient, "optimal");
    return `${cause}, so this tour is by 'stream'.`;
  }
  if (method !== "optimal" || !methods.isSlowToStart(quotient)) return undefined;
  const advice = methods.canTour(quotient, "stream") ? " --method stream starts at once." : "";
  return `${size}, so the first step of 'optimal' may take minutes.${advice}`;
}

function stepsOf(quotient: Quotient, asked: methods.TourMethod | undefined): Iterable<Step> {
  const method = asked ?? methods.defaultMethod(quotient);
  if (!methods.canTour(quotient, method)) throw refusal(quotient, method);
  const note = noteOn(quotient, method, asked !== undefined);
  if (note) console.error(`note: ${note}`);
  return methods.tourOf(quotient, method);
}

/** The lengths of `optimal` and `bfs` are known even where their tours do not fit. */
function figuresOf(quotient: Quotient, method = methods.defaultMethod(quotient)): TourFigures {
  const { protocol, cores, states, transitions } = quotient;
  if (method === "stream" && !methods.canTour(quotient, method)) throw refusal(quotient, method);
  const length = methods.tourLength(quotient, method) ?? null;
  const shortest = method === "optimal" ? length : optimalLength(quotient);
  return { protocol: protocol.name, cores, method, states, transitions, length, shortest };
}

function plot(quotient: Quotient, path: string, seed: number): void {
  if (!canPlot(quotient)) {
    throw new InputError(
      `${subjectOf(quotient)} is too large to plot: the limit is ${formatCount(MOST_PLOTTED_STEPS)} steps of 'bfs'. Use fewer cores.`,
    );
  }
  prepareReportFile(path, PLOT);
  writeReportFile(path, PLOT, writePlot(tourPlot(quotient, seed)));
  console.error(`Wrote ${oneLine(path)}.`);
}

/** Waits for the reader after each piece, and stops when it has gone. */
async function print(steps: Iterable<Step>): Promise<void> {
  for (const chunk of tourChunks(steps)) {
    if (await new Promise((resolve) => process.stdout.write(chunk, resolve))) return;
  }
}

function checkUsage(options: TourOptions): void {
  const { cores, clusters, inclusive, method } = options;
  const other = (["clusters", "stats", "plot"] as const).find((name) => options[name]);
  if (wantsPrograms(options) && other) {
    throw new UsageError(`--target cannot be used with --${other}.`);
  }
  if (clusters === undefined) {
    if (inclusive) throw new UsageError("--inclusive needs --clusters.");
  } else if (cores % clusters !== 0) {
    throw new UsageError(`--cores ${cores} is not a multiple of --clusters ${clusters}.`);
  } else if (method !== undefined && method !== "optimal") {
    throw new UsageError(`A hierarchy's tour is always 'optimal'. Leave out --method ${method}.`);
  }
}

function printFigures(figures: TourFigures, { json }: TourOptions): void {
  console.log((json ? figuresJson : figuresText)(figures));
}

async function tourTwoLevels(protocol: Protocol, clusters: number, options: TourOptions) {
  const hierarchy = { cores: options.cores, clusters, inclusive: options.inclusive ?? false };
  const { states, transitions, length, steps } = hierarchyTour(protocol, hierarchy);
  if (!options.stats && !options.json) return print(steps);
  const counts = { states, transitions, length, shortest: length };
  printFigures({ protocol: protocol.name, ...hierarchy, method: "optimal", ...counts }, options);
}

async function writePrograms(input: string, options: TourOptions): Promise<void> {
  // `--set` and the revision are the target's here, and a protocol would refuse names that it lacks.
  const { include, define, cores, method } = options;
  const protocol = loadProtocol(input, { include, define });
  const quotient = quotientOf(protocol, cores);
  const length = Number(method === "bfs" ? bfsLength(quotient) : optimalLength(quotient));
  if (length > MOST_PROGRAM_STEPS) {
    throw new InputError(
      `${subjectOf(quotient)} takes ${formatCount(length)} steps, and the limit for programs is ${formatCount(MOST_PROGRAM_STEPS)}. Use fewer cores.`,
    );
  }
  await writeTourPrograms(stepsOf(quotient, method), { protocol, cores, length }, options);
}

export async function tour(input: string, options: TourOptions): Promise<void> {
  checkUsage(options);
  if (wantsPrograms(options)) return writePrograms(input, options);
  const protocol = loadProtocol(input, options);
  if (options.clusters !== undefined) return tourTwoLevels(protocol, options.clusters, options);
  const quotient = quotientOf(protocol, options.cores);
  const figures = options.stats || options.json ? figuresOf(quotient, options.method) : undefined;
  if (options.plot !== undefined) plot(quotient, options.plot, options.seed);
  if (figures) printFigures(figures, options);
  else if (options.plot === undefined) await print(stepsOf(quotient, options.method));
}
