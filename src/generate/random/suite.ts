// The baseline: constrained-random accesses, with the self-checks of a directed suite.
import { Builder } from "../adapt/builder.js";
import { Packer } from "../adapt/packer.js";
import { noSuchCase } from "../cases.js";
import { Ledger } from "../ledger.js";
import { OptionError } from "../options.js";
import type { Program } from "../program.js";
import type { PreparedTarget } from "../subject.js";
import type { GenerateOptions } from "../summary.js";
import { workshopFor } from "../workshop.js";
import { Forecaster } from "./forecast.js";
import { Mapper } from "./mappings.js";
import { Witness } from "./observation.js";
import { RandomWriter, type Tools } from "./writer.js";

export const DEFAULT_CASES = 2000;

/** As many as a program can name. */
export const CASES_A_BATCH = 250;

/** Cases are numbered from 0. Each batch of them depends on nothing but the seed and its number. */
export class RandomSuite {
  private readonly tools: Tools;

  constructor(target: PreparedTarget, options: GenerateOptions) {
    if (options.with?.length || options.plain === false) {
      throw new OptionError(
        "--strategy random makes only plain loads and stores, so it takes no --with or --no-plain.",
      );
    }
    if (options.exhaustive) {
      throw new OptionError("--strategy random enumerates nothing, so it takes no --exhaustive.");
    }
    const workshop = workshopFor(target, options);
    const forecaster = new Forecaster(workshop.subject);
    const mapper = new Mapper(workshop, forecaster.routes);
    const witness = new Witness(workshop.subject, forecaster, options.depth ?? options.length);
    this.tools = { workshop, forecaster, mapper, witness };
  }

  newLedger(): Ledger {
    return new Ledger(this.tools.workshop.subject.situations);
  }

  /**
   * The cases of a batch that are below `limit`: one program, or more if the platform's budget is
   * small. Returns the number of the last program's first case.
   */
  *batch(index: number, limit: number): Generator<Program, number> {
    const { platform } = this.tools.workshop.subject.target;
    const packer = new Packer(
      platform,
      () => this.newBuilder(),
      () => false,
      () => {},
    );
    const first = index * CASES_A_BATCH;
    let writer: RandomWriter | undefined;
    for (let number = first; number < Math.min(first + CASES_A_BATCH, limit); number++) {
      yield* packer.add((builder) => {
        if (writer?.builder !== builder) writer = new RandomWriter(this.tools, builder, number);
        return writer.write(number);
      });
    }
    yield* packer.flush();
    return writer?.first ?? first;
  }

  /** The cases before it in its program are its preparation, and claim nothing. */
  alone(id: string): Program {
    const number = Number(/^random_(0|[1-9]\d{0,14})$/.exec(id)?.[1]);
    if (Number.isNaN(number)) throw noSuchCase(id);
    const programs = this.batch(Math.floor(number / CASES_A_BATCH), number + 1);
    let next = programs.next();
    while (!next.done) next = programs.next();
    const builder = this.newBuilder();
    const writer = new RandomWriter(this.tools, builder, next.value);
    for (let earlier = writer.first; earlier < number; earlier++) writer.write(earlier);
    builder.cases.push(writer.write(number));
    return builder.finish();
  }

  private newBuilder(): Builder {
    const { subject, options } = this.tools.workshop;
    return new Builder(subject, options.start === "cold");
  }
}

/** An access covers its situation only if it takes that path from every start. */
export function account(ledger: Ledger, program: Program): void {
  for (const claim of program.cases) {
    ledger.added({ ...claim, accesses: claim.accesses.filter(({ unclaimed }) => !unclaimed) });
  }
  ledger.finished(program);
}
