// A suite whose cases each take one instruction along one path of its action.
import { Random } from "../../ir/random.js";
import type { Target } from "../../ir/target.js";
import { Solver } from "../../solver/solver.js";
import { Builder } from "../adapt/builder.js";
import { Packer } from "../adapt/packer.js";
import { pack, TURN } from "../batches/batch.js";
import type { Batch, BatchResult, Lane, Sample, Space } from "../batches/batch.js";
import { NOT_SAMPLED } from "../features/account.js";
import { interleaved, type Job } from "../jobs.js";
import { Ledger } from "../ledger.js";
import { namedRegisters, OptionError } from "../options.js";
import type { Program } from "../program.js";
import type { GenerateOptions, Outcome } from "../summary.js";
import { ambientState, NOMINAL_JUMP, OpCaseWriter } from "./case.js";
import type { OpCase, Workshop } from "./case.js";
import { EffectFinder, type Effects } from "./effects.js";
import { OperandSolver } from "./operands.js";
import { Planner } from "./plans.js";
import { chosenOps, select, type Selection } from "./selection.js";
import { Witness } from "./witness.js";

/** With its numbers, an id must fit the program's table of names. */
const LONGEST_STEM = 20;

const REASONS = {
  unsat: "no operands that a case can choose bring it about",
  unknown: "the solver gave up",
};

/** Situations in a lane of a whole suite. */
const WHOLE_LANE = 64;

/** A lane is a stretch of the situations: in order, or shuffled for a sample. */
export class OpsSpace implements Space {
  readonly sample?: Sample;
  private readonly shop: Workshop;
  private readonly selection: Selection;
  private readonly planners: readonly Planner[];
  private readonly pool: readonly bigint[];
  /** A program with no case in it, whose state every plan assumes. */
  private readonly blank: Builder;

  constructor(
    target: Target,
    private readonly options: GenerateOptions,
    names: readonly string[],
  ) {
    const solver = new Solver();
    const operands = new OperandSolver(target, solver);
    const { file } = operands;
    const ops = chosenOps(target.isa, names);
    const finder = new EffectFinder(target, file, ops, solver);
    this.selection = select(ops, names, operands, finder);
    const witness = new Witness(target, finder.ambient);
    this.shop = { target, file, finder, witness, seed: options.seed };
    this.blank = this.newBuilder();
    this.pool = namedRegisters({ target, model: witness.model }, this.blank, options.registers);
    this.planners = this.selection.testable.flatMap((effects) => {
      this.requireRegisters(effects);
      return effects.situations.map((each) => new Planner(operands, finder, effects, each));
    });
    const { only, limit } = options;
    if (only !== undefined || limit === undefined) return;
    const census = (lane: Lane): Iterator<OpCase> => this.cases(lane, this.newLedger());
    this.sample = { limit, census, isRoomy: () => false };
  }

  cut(): number {
    if (this.options.only !== undefined) return 1;
    const { length } = this.planners;
    return Math.max(1, this.sample ? Math.floor(length / TURN) : Math.ceil(length / WHOLE_LANE));
  }

  newLedger(): Ledger {
    return new Ledger(this.planners.map(({ situation }) => situation));
  }

  make(batch: Batch, onCase: (cases: number) => void): Generator<Program, BatchResult> {
    const ledger = this.newLedger();
    const packer = new Packer(
      this.shop.target.platform,
      () => this.newBuilder(),
      () => false,
      (program) => ledger.finished(program),
    );
    return pack(batch, this.jobs(batch, ledger), ledger, packer, onCase);
  }

  private *jobs(lane: Lane, ledger: Ledger): Generator<Job> {
    for (const test of this.cases(lane, ledger)) {
      yield {
        write: (builder) => new OpCaseWriter(this.shop, builder, test).write(),
        refuse: (refusal) => ledger.refused(refusal, [test.planner.situation]),
      };
    }
  }

  private newBuilder(): Builder {
    const { target, witness } = this.shop;
    return new Builder({ target, model: witness.model, hierarchy: { levels: [] } }, true);
  }

  private requireRegisters({ op, situations, implicit, helpers }: Effects): void {
    const operands = situations.map(({ form }) => this.shop.file.operandsOf(form).length);
    const needed = helpers + Math.max(...operands);
    const { length } = this.pool.filter((number) => !implicit.includes(number));
    if (length >= needed) return;
    throw new OptionError(
      `A case of ${op.name} needs ${needed} registers, but has only ${length}.`,
    );
  }

  /** What the ids of a situation's cases start with, such as `add_3_`. */
  private prefixOf({ situation: { id, op } }: Planner): string {
    const position = (): number => [...this.shop.target.isa.rules.keys()].indexOf(op);
    const stem = op.length > LONGEST_STEM ? `${op.slice(0, LONGEST_STEM - 6)}__${position()}` : op;
    return `${stem}_${id.slice(op.length + 1)}_`;
  }

  private *casesOf(planner: Planner, ledger: Ledger): Generator<OpCase> {
    const { shop, options } = this;
    const { id } = planner.situation;
    const pc = shop.target.platform.reset;
    const site = {
      pc,
      landing: pc + NOMINAL_JUMP,
      ambient: ambientState(shop, planner, this.blank),
    };
    const wired = options.registers ? [] : shop.file.wired;
    const plans = planner.plans(this.pool, wired, site, new Random(`ops ${options.seed} ${id}`));
    const prefix = this.prefixOf(planner);
    let next = plans.next();
    for (let n = 1; !next.done; next = plans.next()) {
      yield { id: prefix + n++, planner, plan: next.value };
    }
    if (next.value) ledger.explain(id, REASONS[next.value]);
  }

  /** A sample has every situation's first case, then every second one, and so on. */
  private *cases({ lane, lanes }: Lane, ledger: Ledger): Generator<OpCase> {
    const { only, seed } = this.options;
    if (only !== undefined) return yield this.named(only, ledger);
    const all = this.sample ? new Random(`sample ${seed}`).shuffled(this.planners) : this.planners;
    const [from, to] = [lane, lane + 1].map((n) => Math.floor((all.length * n) / lanes));
    const streams = all.slice(from, to).map((planner) => this.casesOf(planner, ledger));
    if (this.sample) yield* interleaved(streams);
    else for (const stream of streams) yield* stream;
  }

  private named(id: string, ledger: Ledger): OpCase {
    for (const planner of this.planners.filter((each) => id.startsWith(this.prefixOf(each)))) {
      for (const test of this.casesOf(planner, ledger)) if (test.id === id) return test;
    }
    throw new OptionError(`These ops and options have no case "${id}".`);
  }

  outcome(ledger: Ledger): Outcome {
    const { untested, unpredicted } = this.selection;
    const counts = ledger.counts();
    const covered = new Set(counts.covered);
    const situations = this.planners.map(({ situation }) => situation);
    const missing = situations
      .filter(({ id }) => !covered.has(id))
      .map(({ id }) => ({ id, reason: counts.refusals[id] ?? NOT_SAMPLED }));
    const tested = new Set(situations.filter(({ id }) => covered.has(id)).map(({ op }) => op));
    const total = this.selection.testable.length + untested.length;
    return {
      ...ledger.outcome(false),
      coverage: {
        situations: { total: situations.length, covered: covered.size, missing },
        conflicts: {},
        ops: { total, tested: tested.size, untested, unpredicted },
      },
    };
  }
}
