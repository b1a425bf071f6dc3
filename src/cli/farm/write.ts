// Writes a suite or a shard batch by batch, noting each so that another run can go on from there.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { situationsOf } from "../../coverage/situations.js";
import { TURN, type BatchResult } from "../../generate/batches/batch.js";
import { Schedule, type Shard, type Task } from "../../generate/batches/schedule.js";
import { spaceOf } from "../../generate/generate.js";
import type { PreparedTarget } from "../../generate/subject.js";
import { InputError } from "../errors.js";
import type { Origin } from "../origin.js";
import { ProgressBar } from "../progress.js";
import { dropNotes, SUMMARY_FILE } from "../suite-folder.js";
import { readSummary } from "../suite-reader.js";
import { renderProgram, SuiteWriter, type Images, type Summary } from "../suite.js";
import { differenceOf, digestOf, type Inputs } from "./inputs.js";
import { localMaker, rendered, type Maker } from "./maker.js";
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

export async function writeBatches(
  dir: string,
  given: PreparedTarget,
  origin: Origin,
  images: Images,
  { jobs = 1, shard, resume }: FarmOptions,
): Promise<Summary> {
  const { options } = origin;
  const specification = digestOf(given);
  const inputs: Inputs = { origin, images, specification, shard };
  if (resume && existsSync(join(dir, SUMMARY_FILE))) {
    const summary = readSummary(dir);
    refuseChange(dir, summary, inputs);
    dropNotes(dir);
    return summary;
  }
  const writer = new SuiteWriter(dir, given, origin, images);
  const accept = (earlier: Inputs): void => refuseChange(dir, earlier, inputs);
  const finished = writer
    .keepNotes<Inputs, BatchResult>(inputs, resume ? accept : undefined)
    .values();

  const pooled = jobs > 1 && options.only === undefined && (options.limit ?? Infinity) > TURN;
  // The threads are handed the situations, which would cost each of them as much again.
  const shares = pooled && !options.ops && !given.situations;
  const target = shares ? { ...given, situations: situationsOf(given.mmu) } : given;
  const space = spaceOf(target, options);
  const schedule = new Schedule(space, shard);
  const bar = new ProgressBar("Generating");
  function show(underWay?: number): void {
    const { done, cases } = schedule.progress(underWay);
    bar.update(done, `${cases} cases`);
  }
  const maker: Maker = pooled
    ? (await import("./pool.js")).pooledMaker(jobs, target, origin, images)
    : localMaker((task) =>
        rendered(space, task, (program) => renderProgram(program, target, origin, images), show),
      );
  try {
    for (const round of schedule.rounds()) {
      for await (const [task, made] of maker.make(remaining(round, finished, schedule))) {
        let next = made.next();
        for (; !next.done; next = made.next()) writer.addRendered(next.value);
        writer.note(next.value);
        schedule.record(task, next.value);
        show();
      }
    }
  } finally {
    bar.stop();
    await maker.close();
  }
  const { ledger } = schedule;
  const outcome = shard ? shardOutcome(space, ledger, shard) : space.outcome(ledger);
  return writer.finish({ specification, ...outcome });
}
