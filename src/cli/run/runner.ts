import type { Failure } from "../../output/failure.js";

/** Runs one program of a suite at a time. */
export interface Runner {
  /** Gives nothing if the program passed. */
  run(program: string): Promise<Failure | undefined>;
  close?(): void;
}
