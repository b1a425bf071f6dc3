import { tableOf } from "../generate/item-table.js";
import type { Target } from "../ir/target.js";
import type { CoreProgram } from "../multicore/programs/claims.js";
import type { Origin } from "./origin.js";
import { SuiteWriter, type Images, type Summary } from "./suite.js";

export interface CoreSuiteOptions extends Images {
  /** The command that writes the suite. */
  readonly command: string;
  readonly cores: number;
  readonly seed: number;
}

/** A suite of programs for several cores, which has no templates and covers no situations. */
export class CoreSuiteWriter {
  private readonly writer: SuiteWriter;
  private readonly cores: number;
  private instructions = 0;

  constructor(
    dir: string,
    target: Target,
    source: Omit<Origin, "options">,
    { command, cores, seed, bin, hex }: CoreSuiteOptions,
  ) {
    const options = { seed, length: 0, exhaustive: false, start: "any" } as const;
    const origin = { ...source, multicore: command, options };
    this.writer = new SuiteWriter(dir, target, origin, { bin, hex });
    this.cores = cores;
  }

  add(program: CoreProgram): void {
    this.writer.add(program, program.claims);
    this.instructions += tableOf(program).instructions;
  }

  /** `details` are further fields of `summary.json`. */
  finish(details: object): Summary {
    const outcome = {
      cores: this.cores,
      ...details,
      templates: { generated: 0, infeasible: 0, undecided: 0 },
      undecided: [],
      instructions: this.instructions,
      coverage: { situations: { total: 0, covered: 0, missing: [] }, conflicts: {} },
    };
    return this.writer.finish(outcome);
  }
}
