import type { Failure } from "../../output/failure.js";

export interface RunFailure extends Failure {
  /** Of the built-in simulator's interleaving and fault. */
  readonly seed?: number;
}

/** Runs one program of a suite at a time. */
export interface Runner {
  /** Gives nothing if the program passed. */
  run(program: string): Promise<RunFailure | undefined>;
  close?(): void;
}
