// Solves a plan for addresses, table entries and contexts.
import { evaluate } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import type { Random } from "../../../ir/random.js";
import type { Valuation } from "../../actor.js";
import { is } from "../../conditions.js";
import type { Refusal } from "../../prepare/planner.js";
import { contentsOf, type TableContents } from "../../table-contents.js";
import type { Access } from "../../test-data.js";
import type { Workshop } from "../feature.js";
import { sparingOperands, type Operands } from "./fences.js";
import type { Party } from "./party.js";
import { castOf, constraintsOf, membersOf, operandsFor, type Cast, type Plan } from "./plan.js";

/** An access with its context. `access.situation` is what it does when the TLB is empty. */
export interface Visit {
  readonly access: Access;
  readonly externs: ReadonlyMap<string, bigint>;
  /** What it needs of the buffer that software fills, if it uses one. */
  readonly table?: TableContents;
}

export interface Story {
  readonly plan: Plan;
  readonly visits: Cast<Visit>;
  /** For each of the step's fences. */
  readonly operands: readonly Operands[];
}

function visitOf({ subject }: Workshop, party: Party, valueOf: Valuation, random: Random): Visit {
  const { actor, table } = party;
  const { code, mmu } = subject.target;
  const situation = actor.kind.members[Number(valueOf(actor.member))];
  const access = {
    situation,
    instruction: code.accesses[Number(valueOf(actor.instruction))],
    va: valueOf(actor.va),
    pa: situation.pa && valueOf(actor.pa),
    walks: actor.walks.map(({ pa, before }, k) => ({
      pa: valueOf(pa),
      value: valueOf(before),
      route: situation.walks[k].route,
    })),
  };
  const externs = new Map([...mmu.externs.keys()].map((n) => [n, valueOf(party.extern(n))]));
  if (!table) return { access, externs };
  const contents = contentsOf(table, [actor], (term) => valueOf(party.inContext(term)), random);
  // A miss needs no near-match of its own: the other space's entry is one.
  return {
    access,
    externs,
    table: party.entries.length > 0 ? contents : { ...contents, entries: [] },
  };
}

export function storyOf(workshop: Workshop, plan: Plan, random: Random): Story | Refusal {
  const { solver, target } = workshop.subject;
  const { accesses } = target.code;
  const cast = castOf(workshop, plan);
  const variety = membersOf(cast).flatMap(({ actor }): Expr[] => {
    const { members } = actor.kind;
    const fitting = [...accesses.keys()].filter((k) => accesses[k].op === members[0].op);
    return [
      is(actor.instruction, random.pick(fitting)),
      is(actor.member, random.below(members.length)),
    ];
  });
  const solution = solver.solve(constraintsOf(workshop, plan, cast), variety, random);
  if (solution.verdict === "unsat") return { infeasible: true };
  if (solution.verdict !== "sat") return { undecided: "the solver reached its limit" };
  const valueOf: Valuation = (term) =>
    evaluate(term, (name, width) => solution.valueOf(name, width));
  const [before, after, between] = membersOf(cast).map((p) =>
    visitOf(workshop, p, valueOf, random),
  );
  const { address, space } = operandsFor(plan, cast.before);
  const own = { address: valueOf(address), space: valueOf(space) };
  return {
    plan,
    visits: { before, after, between },
    operands: plan.nearby
      ? sparingOperands(workshop.subject, plan.fence!, valueOf(cast.before.line!), own)
      : [own],
  };
}
