// One load or store across the edge of a line or a page.
import { VA } from "../../../coverage/explore.js";
import type { Operation } from "../../../coverage/path.js";
import type { Situation } from "../../../coverage/situations.js";
import { not, slice, variable } from "../../../ir/build.js";
import { mask } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import { SIZE, SIZE_WIDTH } from "../../../ir/mmu.js";
import type { Random } from "../../../ir/random.js";
import type { Actor } from "../../actor.js";
import type { Case } from "../../adapt/case.js";
import { is } from "../../conditions.js";
import type { Refusal } from "../../prepare/planner.js";
import { inside } from "../../regions.js";
import type { Subject } from "../../subject.js";
import type { Feature, FeatureMaker, FeatureSituation, Scenario, Workshop } from "../feature.js";
import { agree, OPS, Pairing } from "../pairing.js";
import { alignedPaths, tooFewRegisters } from "../stage.js";
import { follows, sparing } from "./edges.js";
import { writeParts } from "./parts.js";
import { Plans, type Plan } from "./plans.js";
import { withTwin } from "./twin.js";
import { CrossingWriter } from "./writer.js";

/** A base, the data, and one for checks. */
const REGISTERS = 3;

/** The paths on which the MMU is given two bytes across a line as one access. */
function wholePaths({ situations, solver, target }: Subject, lineBits: number): Situation[] {
  const va = variable(VA, target.mmu.address.value.width);
  const across = [is(variable(SIZE, SIZE_WIDTH), 2), is(slice(va, 0, lineBits), mask(lineBits))];
  return situations.filter(
    ({ guards }) => solver.check([...across, ...guards.map(({ test }) => test)]) !== "unsat",
  );
}

class Crossings implements Feature {
  readonly situations: readonly FeatureSituation[];
  readonly templates: number;
  private readonly pairing: Pairing;
  private readonly plans: readonly Plan[];
  private readonly good: readonly Situation[];
  private readonly pageBits: number;

  constructor(
    private readonly workshop: Workshop,
    private readonly lineBits: number,
    /** How an access ends that the processor refuses to split. */
    private readonly traps: ReadonlyMap<Operation, Situation>,
  ) {
    const { subject } = workshop;
    const mayFault = traps.size === 0 || subject.target.code.alignmentFirst;
    const everyPath = alignedPaths(subject);
    const paths = everyPath.filter(({ exception }) => mayFault || !exception);
    this.pairing = new Pairing(workshop);
    const plans = new Plans(workshop, this.pairing, paths, everyPath, lineBits);
    this.good = plans.good;
    this.pageBits = plans.pageBits;
    this.plans = plans.all(traps.size > 0);
    this.situations = this.plans.map(({ id, description }) => ({ id, description }));
    this.templates = this.plans.length;
  }

  covers(template: number): string[] {
    return [this.plans[template].id];
  }

  solve(template: number, id: string, random: Random): Scenario | Refusal {
    const { workshop } = this;
    const plan = this.plans[template];
    const test = this.find(plan, id, random);
    if (!("data" in test)) return test;
    if (plan.inParts) {
      const before = plan.split?.[1] ?? 1 + random.below(workshop.subject.wordBytes - 1);
      return {
        write: (builder, stream) => writeParts(workshop, builder, test, plan.id, before, stream),
      };
    }
    const instruction = random.pick(
      workshop.subject.target.code.accesses.filter(
        ({ op, size }) => op === plan.op && (plan.split ? size === plan.split[0] : size > 1),
      ),
    );
    const crossing = {
      ...withTwin(workshop, this.pairing, test, this.good, random),
      title: plan.id,
      instruction,
      before: plan.split?.[1] ?? 1 + random.below(instruction.size - 1),
      blocks: [this.lineBits, this.pageBits].map((bits) => 1n << BigInt(bits)),
      trap: this.traps.get(plan.op),
    };
    return {
      write: (builder, stream) => new CrossingWriter(workshop, builder, crossing, stream).write(),
    };
  }

  /** Best are two pages whose frames lie apart, and in RAM even where they are refused. */
  private find({ paths, carries }: Plan, id: string, random: Random): Case | Refusal {
    const { pairing, pageBits } = this;
    const { constraints, subject } = this.workshop;
    const demand = (bits: readonly number[], more: (a: Actor, b: Actor) => Expr[]) => ({
      paths,
      admits: sparing,
      pins: (a: Actor, b: Actor): Expr[] => [
        is(a.size, 1),
        is(b.size, 1),
        follows(constraints, a, b, bits),
        ...more(a, b),
      ],
    });
    const inRam = (...halves: Actor[]): Expr[] =>
      halves.map(({ intended }) => inside(intended, subject.regions.cached));
    // Whatever carries into the second half's address, frames that differ so are not adjacent.
    const apart = (a: Actor, b: Actor): Expr[] =>
      pageBits + 1 < a.pa.width
        ? [agree(a.pa, b.pa, pageBits, pageBits + 1), not(agree(a.pa, b.pa, pageBits + 1))]
        : [];
    const isPage = carries[0] >= pageBits;
    const best = (a: Actor, b: Actor): Expr[] => [...inRam(a, b), ...(isPage ? apart(a, b) : [])];
    // Low carries are the common ones.
    const carry = carries[random.below(1 + random.below(carries.length))];
    for (const wish of [demand([carry], best), demand(carries, best)]) {
      const test = pairing.plausible(wish) && pairing.find(wish, id, random);
      if (test && "data" in test) return test;
    }
    return pairing.find(
      demand(carries, () => []),
      id,
      random,
    );
  }
}

export const crossing: FeatureMaker = (workshop) => {
  const { subject } = workshop;
  const { mmu, code } = subject.target;
  const has = (wide: boolean): boolean =>
    OPS.every((op) => code.accesses.some((a) => a.op === op && a.size > 1 === wide));
  if (!mmu.sized || !has(false) || !has(true))
    return { absent: "has no loads and stores of both one byte and more" };
  const lines = subject.hierarchy.levels.map(({ lineBytes }) => Number(lineBytes));
  const lineBits = Math.ceil(Math.log2(Math.max(subject.wordBytes, ...lines)));
  const whole = wholePaths(subject, lineBits);
  const traps = new Map(whole.map((path) => [path.op, path]));
  if (whole.length > traps.size || whole.some(({ exception }) => !exception))
    return { absent: "neither splits an access across a line nor traps it in one way" };
  if (traps.size < OPS.length && !code.patterns.has("inspect_within"))
    return { absent: "has no pattern inspect_within" };
  return tooFewRegisters(workshop, REGISTERS) ?? new Crossings(workshop, lineBits, traps);
};
