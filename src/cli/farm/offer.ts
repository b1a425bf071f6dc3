// What passes between the main thread and its helpers.
import type { BatchResult } from "../../generate/batches/batch.js";
import type { Task } from "../../generate/batches/schedule.js";
import { SpecificationError, type Span } from "../../ir/span.js";
import type { Origin } from "../origin.js";
import type { SavedTarget } from "../saved-target.js";
import type { Images, RenderedProgram } from "../suite.js";
import type { Made } from "./maker.js";

export interface HelperSetup {
  readonly saved: SavedTarget;
  readonly origin: Origin;
  readonly images: Images;
}

/** A task for the main thread or a helper, whichever comes to it first. */
export interface Offer {
  readonly task: Task;
  /** Shared between the threads. */
  readonly taken: Int32Array;
}

export const offerOf = (task: Task): Offer => ({
  task,
  taken: new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)),
});

/** True for one caller only. */
export const take = ({ taken }: Offer): boolean => Atomics.exchange(taken, 0, 1) === 0;

/** A batch that waits for its turn. An error would lose its class on the way between threads. */
export interface Reply {
  readonly programs: readonly RenderedProgram[];
  readonly end: BatchResult | { readonly fault: string; readonly span?: Span };
}

export function replyOf(made: Made): Reply {
  const programs: RenderedProgram[] = [];
  try {
    for (let next = made.next(); ; next = made.next()) {
      if (next.done) return { programs, end: next.value };
      programs.push(next.value);
    }
  } catch (error) {
    if (!(error instanceof SpecificationError)) throw error;
    return { programs, end: { fault: error.message, span: error.span } };
  }
}

export function* madeOf({ programs, end }: Reply): Made {
  yield* programs;
  if ("fault" in end) throw new SpecificationError(end.fault, end.span);
  return end;
}

/** Puts an error off until the function is called. */
export const failure = (error: unknown) => (): never => {
  throw error;
};
