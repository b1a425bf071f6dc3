// The space of `--strategy random`, whose lanes are its numbered batches.
import type { Ledger } from "../ledger.js";
import type { Program } from "../program.js";
import { account, CASES_A_BATCH, DEFAULT_CASES, RandomSuite } from "../random/suite.js";
import type { PreparedTarget } from "../subject.js";
import type { GenerateOptions, Outcome } from "../summary.js";
import type { Batch, BatchResult, Space } from "./batch.js";
import { outcomeOf } from "./directed.js";

/** No lane can run dry, so they are all taken whole. */
export class RandomSpace implements Space {
  private readonly suite: RandomSuite;
  private readonly cases: number;

  constructor(
    target: PreparedTarget,
    private readonly options: GenerateOptions,
  ) {
    this.suite = new RandomSuite(target, options);
    this.cases = options.only === undefined ? (options.limit ?? DEFAULT_CASES) : 1;
  }

  cut(): number {
    return Math.ceil(this.cases / CASES_A_BATCH);
  }

  newLedger(): Ledger {
    return this.suite.newLedger();
  }

  *make({ lane }: Batch, onCase: (cases: number) => void): Generator<Program, BatchResult> {
    const { suite, cases, options } = this;
    const ledger = this.newLedger();
    const { only } = options;
    for (const program of only === undefined ? suite.batch(lane, cases) : [suite.alone(only)]) {
      account(ledger, program);
      onCase(ledger.generated);
      yield program;
    }
    return { counts: ledger.counts() };
  }

  outcome(ledger: Ledger): Outcome {
    return outcomeOf(ledger, this.options);
  }
}
