// Writes a suite or a shard batch by batch, noting each so that another run can go on from there.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { TURN, type BatchResult } from "../../generate/batches/batch.js";
import { Schedule, type Shard, type Task } from "../../generate/batches/schedule.js";
import { spaceOf } from "../../generate/generate.js";
import { returnMemory } from "../../machine/runtime/spare-memory.js";
import { InputError } from "../errors.js";
import type { Origin } from "../origin.js";
import { ProgressBar } from "../progress.js";
import type { RestoredTarget } from "../saved-target.js";
import { dropNotes, SUMMARY_FILE } from "../suite-folder.js";
import { readSummary } from "../suite-reader.js";
import { buffersOf, renderProgram, SuiteWriter, type Images, type Summary } from "../suite.js";
import { differenceOf, digestOf, type Inputs } from "./inputs.js";
import { LONE_MAKER, rendered, type Make, type Maker } from "./maker.js";
import { shardOutcome } from "./shards.js";

export interface FarmOptions {
  readonly jobs?: number;
  readonly shard?: Shard;
  readonly resume?: boolean;
}

function refuseChange(dir: string, earlier: Inputs, now: Inputs): void {
  const difference = differenceOf(earlier, now);
  if (difference === undefined) return;
  throw new InputError(
    `Cannot resume the suite in ${dir}: this run differs in ${difference}.\n` +
      "Give what it was begun with, or leave out --resume to start again.",
  );
}

/** Leaves out the tasks that an earlier run has finished, and records their results. */
function* remaining(
  tasks: Iterable<Task>,
  finished: Iterator<BatchResult>,
  schedule: Schedule,
): Generator<Task> {
  for (const task of tasks) {
    const earlier = finished.next();
    if (earlier.done) yield task;
    else schedule.record(task, earlier.value);
  }
}

/** No more threads than there can be batches. */
async function makerFor(
  jobs: number,
  target: RestoredTarget,
  origin: Origin,
  images: Images,
): Promise<Maker> {
  const { only, limit = Infinity } = origin.options;
  const threads = only === undefined ? Math.min(jobs, Math.ceil(limit / TURN)) : 1;
  if (threads <= 1) return LONE_MAKER;
  const { Pool } = await import("./pool.js");
  return new Pool(threads, target, origin, images);
}

export async function writeBatches(
  dir: string,
  target: RestoredTarget,
  origin: Origin,
  images: Images,
  { jobs = 1, shard, resume }: FarmOptions,
): Promise<Summary> {
  const specification = target.saved?.digest ?? digestOf(target);
  const inputs: Inputs = { origin, images, specification, shard };
  if (resume && existsSync(join(dir, SUMMARY_FILE))) {
    const summary = readSummary(dir);
    refuseChange(dir, summary, inputs);
    dropNotes(dir);
    return summary;
  }
  const maker = await makerFor(jobs, target, origin, images);
  try {
    return await writeWith(maker, dir, target, inputs, resume);
  } finally {
    await maker.close();
  }
}

async function writeWith(
  maker: Maker,
  dir: string,
  target: RestoredTarget,
  inputs: Inputs,
  resume = false,
): Promise<Summary> {
  const { origin, images, specification, shard } = inputs;
  const writer = new SuiteWriter(dir, target, origin, images);
  const accept = (earlier: Inputs): void => refuseChange(dir, earlier, inputs);
  const finished = writer
    .keepNotes<Inputs, BatchResult>(inputs, resume ? accept : undefined)
    .values();
  const space = spaceOf(target, origin.options);
  const schedule = new Schedule(space, shard);
  const bar = new ProgressBar("Generating");
  function show(underWay?: number): void {
    const { done, cases } = schedule.progress(underWay);
    bar.update(done, `${cases} cases`);
  }
  // Among several threads, a batch may end before its turn, and its cases would come and go.
  const onCase = maker === LONE_MAKER ? show : undefined;
  const here: Make = (task) =>
    rendered(space, task, (program) => renderProgram(program, target, origin, images), onCase);
  try {
    for (const round of schedule.rounds()) {
      for await (const [task, made] of maker.make(remaining(round, finished, schedule), here)) {
        let next = made.next();
        for (; !next.done; next = made.next()) {
          writer.addRendered(next.value);
          buffersOf(next.value).forEach(returnMemory);
        }
        writer.note(next.value);
        schedule.record(task, next.value);
        show();
      }
    }
  } finally {
    bar.stop();
  }
  const { ledger } = schedule;
  const outcome = shard ? shardOutcome(space, ledger, shard) : space.outcome(ledger);
  return writer.finish({ specification, ...outcome });
}
