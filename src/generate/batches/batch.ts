// A suite is cut into lanes that share no case. A batch is a stretch of one lane.
import type { Packer } from "../adapt/packer.js";
import type { Job } from "../jobs.js";
import type { Counts, Ledger } from "../ledger.js";
import { Unprepared } from "../prepare/caches.js";
import { NO_PREPARATION } from "../prepare/planner.js";
import type { Program } from "../program.js";
import type { Outcome } from "../summary.js";

/** As many cases as a program can name. A sample takes so many from each lane in turn. */
export const TURN = 250;

/** About as many cases as a lane of a whole suite has, so that most of its programs are full. */
export const WHOLE_LANE = 4 * TURN;

/** So many cases are solved before any is written, which keeps each step in the processor's caches. */
const READ_AHEAD = 125;

export interface Lane {
  /** From 0. */
  readonly lane: number;
  readonly lanes: number;
}

export interface Batch extends Lane {
  /** How many of the lane's jobs earlier batches have tried. */
  readonly skip: number;
  /** The cases to make. Without it, all that are left. */
  readonly quota?: number;
}

export interface BatchResult {
  readonly counts: Counts;
  /** The `skip` of a batch that goes on from here. None if the lane has ended. */
  readonly next?: number;
}

/** What a sample needs to know of its space. */
export interface Sample {
  readonly limit: number;
  /** Has an item for each case that the lane might have, at much less cost than the cases. */
  census(lane: Lane): Iterator<unknown>;
  /** Whether a glance shows that lanes like this one have far more than `cases`. */
  isRoomy(lane: Lane, cases: number): boolean;
}

/** The cases of one target with one set of options. */
export interface Space {
  /** Without it, every lane is taken whole. */
  readonly sample?: Sample;
  /** How many lanes there are. The size of a `sample` has no bearing on it. */
  cut(): number;
  newLedger(): Ledger;
  /** Depends on no other batch. `onCase` is told how many cases this one has so far. */
  make(batch: Batch, onCase: (cases: number) => void): Generator<Program, BatchResult>;
  outcome(ledger: Ledger): Outcome;
}

function firstOf(source: Iterator<Job>, count: number): Job[] {
  const jobs: Job[] = [];
  for (let next; jobs.length < count && !(next = source.next()).done;) jobs.push(next.value);
  return jobs;
}

/** Packs a batch's part of its lane's `jobs`, which keep their accounts in `ledger`. */
export function* pack(
  { skip, quota }: Batch,
  jobs: Iterable<Job>,
  ledger: Ledger,
  packer: Packer,
  onCase: (cases: number) => void,
): Generator<Program, BatchResult> {
  const source = jobs[Symbol.iterator]();
  let tried = 0;
  while (tried < skip && !source.next().done) tried++;
  if (skip > 0 && tried === skip) ledger.clear();
  for (let isOpen = true; isOpen && ledger.generated !== quota;) {
    const wanted = Math.min(READ_AHEAD, (quota ?? Infinity) - ledger.generated);
    const ready = firstOf(source, wanted);
    isOpen = ready.length === wanted;
    tried += ready.length;
    for (const job of ready) {
      try {
        const claim = yield* packer.add(job.write);
        if (typeof claim === "string") job.refuse({ undecided: claim });
        else ledger.added(claim);
      } catch (error) {
        if (!(error instanceof Unprepared)) throw error;
        job.refuse(NO_PREPARATION);
      }
      onCase(ledger.generated);
    }
  }
  yield* packer.flush();
  return { counts: ledger.counts(), next: ledger.generated === quota ? tried : undefined };
}
