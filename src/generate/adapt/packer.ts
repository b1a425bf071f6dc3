// Packs cases into programs that fit the platform.
import { SpecificationError } from "../../ir/span.js";
import type { Platform } from "../../ir/target.js";
import type { Program } from "../program.js";
import type { Claim } from "../transcript.js";
import type { Builder } from "./builder.js";

export const tooLarge = (id: string, { name, budget }: Platform): SpecificationError =>
  new SpecificationError(`Case ${id} needs more than the ${budget} bytes of ${name}'s BUDGET.`);

export class Packer {
  private builder: Builder | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly newBuilder: () => Builder,
    /** Whether a case that failed with this error might succeed in a program of its own. */
    private readonly deservesRetry: (error: unknown) => boolean,
    private readonly onProgram: (program: Program) => void,
  ) {}

  /**
   * Yields the programs that this completes, and returns the claim. `write` may instead give a
   * reason for having written nothing. An error in an otherwise empty program is thrown on.
   */
  *add<Result extends Claim | string>(
    write: (builder: Builder) => Result,
  ): Generator<Program, Result> {
    for (;;) {
      const builder = (this.builder ??= this.newBuilder());
      const mark = builder.listing.mark();
      const alone = builder.cases.length === 0;
      try {
        const claim = write(builder);
        if (typeof claim === "string") return claim;
        if (!builder.overflows) {
          builder.cases.push(claim);
          if (builder.full) yield* this.flush();
          return claim;
        }
        if (alone) throw tooLarge(claim.id, this.platform);
      } catch (error) {
        if (alone) this.builder = undefined;
        if (alone || !this.deservesRetry(error)) throw error;
      }
      // The model has run too far for this program to take another case.
      builder.listing.cutBack(mark);
      yield* this.flush();
    }
  }

  /** Yields the program under way, if it has a case. */
  *flush(): Generator<Program> {
    const { builder } = this;
    this.builder = undefined;
    if (!builder?.cases.length) return;
    const program = builder.finish();
    this.onProgram(program);
    yield program;
  }
}
