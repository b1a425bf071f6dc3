import type { Builder } from "./adapt/builder.js";
import type { Refusal } from "./prepare/planner.js";
import type { Claim } from "./transcript.js";

/** A solved case that has yet to be written. */
export interface Job {
  /** May give a reason for having written nothing. */
  readonly write: (builder: Builder) => Claim | string;
  /** Accounts for it if it cannot be. */
  readonly refuse: (refusal: Refusal) => void;
}

/** One from each stream in turn, until all have ended. */
export function* interleaved<T>(streams: readonly Iterator<T>[]): Generator<T> {
  const waiting = [...streams];
  for (let stream; (stream = waiting.shift());) {
    const next = stream.next();
    if (next.done) continue;
    waiting.push(stream);
    yield next.value;
  }
}
