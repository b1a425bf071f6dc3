// A suite whose cases each take one instruction along one path of its action.
import { Random } from "../../ir/random.js";
import type { Target } from "../../ir/target.js";
import { Solver } from "../../solver/solver.js";
import { Builder } from "../adapt/builder.js";
import { Packer } from "../adapt/packer.js";
import { namedRegisters, OptionError } from "../options.js";
import type { Program } from "../program.js";
import type { GenerateOptions, Outcome, Progress } from "../summary.js";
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

class OpsGenerator {
  private readonly shop: Workshop;
  private readonly selection: Selection;
  private readonly planners: readonly Planner[];
  private readonly pool: readonly bigint[];
  /** A program with no case in it, whose state every plan assumes. */
  private readonly blank: Builder;
  private readonly covered = new Set<string>();
  private readonly refusals = new Map<string, string>();
  private readonly undecided = new Map<string, number>();
  private generated = 0;
  private instructions = 0;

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
  }

  *programs(onProgress: (progress: Progress) => void): Generator<Program, Outcome> {
    const packer = new Packer(
      this.shop.target.platform,
      () => this.newBuilder(),
      () => false,
      ({ items }) =>
        (this.instructions += items.filter(({ kind }) => kind === "instruction").length),
    );
    for (const test of this.cases()) {
      const claim = yield* packer.add((builder) =>
        new OpCaseWriter(this.shop, builder, test).write(),
      );
      const { id } = test.planner.situation;
      if (typeof claim === "string") {
        this.refusals.set(id, claim);
        this.undecided.set(claim, (this.undecided.get(claim) ?? 0) + 1);
        continue;
      }
      this.covered.add(id);
      const done = this.planners.indexOf(test.planner) / this.planners.length;
      onProgress({ done, cases: ++this.generated });
    }
    yield* packer.flush();
    return this.outcome();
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

  private *casesOf(planner: Planner): Generator<OpCase> {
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
    if (next.value) this.refusals.set(id, REASONS[next.value]);
  }

  private *cases(): Generator<OpCase> {
    const { only, limit } = this.options;
    if (only !== undefined) yield this.named(only);
    else if (limit !== undefined) yield* this.sample(limit);
    else for (const planner of this.planners) yield* this.casesOf(planner);
  }

  private named(id: string): OpCase {
    for (const planner of this.planners.filter((each) => id.startsWith(this.prefixOf(each)))) {
      for (const test of this.casesOf(planner)) if (test.id === id) return test;
    }
    throw new OptionError(`These ops and options have no case "${id}".`);
  }

  /** Every situation's first case, then every second one, and so on. */
  private sample(limit: number): OpCase[] {
    const streams = this.planners.map((p) => ({ rest: this.casesOf(p), taken: [] as OpCase[] }));
    const queue = new Random(`sample ${this.options.seed}`).shuffled(streams);
    for (const stream of queue) {
      const next = stream.rest.next();
      if (next.done) continue;
      stream.taken.push(next.value);
      if (--limit === 0) break;
      queue.push(stream);
    }
    return streams.flatMap(({ taken }) => taken);
  }

  private outcome(): Outcome {
    const { covered, planners, refusals } = this;
    const { untested, unpredicted } = this.selection;
    const situations = planners.map(({ situation }) => situation);
    const missing = situations
      .filter(({ id }) => !covered.has(id))
      .map(({ id }) => ({ id, reason: refusals.get(id) ?? "not in the sample" }));
    const undecided = [...this.undecided].map(([reason, templates]) => ({ reason, templates }));
    const lost = undecided.reduce((sum, { templates }) => sum + templates, 0);
    const tested = new Set(situations.filter(({ id }) => covered.has(id)).map(({ op }) => op));
    const total = this.selection.testable.length + untested.length;
    return {
      templates: { generated: this.generated, infeasible: 0, undecided: lost },
      undecided,
      instructions: this.instructions,
      coverage: {
        situations: { total: situations.length, covered: covered.size, missing },
        conflicts: {},
        ops: { total, tested: tested.size, untested, unpredicted },
      },
    };
  }
}

export const generateOps = (
  target: Target,
  options: GenerateOptions,
  ops: readonly string[],
  onProgress: (progress: Progress) => void,
): Generator<Program, Outcome> => new OpsGenerator(target, options, ops).programs(onProgress);
