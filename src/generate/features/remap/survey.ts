// What all families of remap plans need to know of a target.
import { equal, slice } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import { is } from "../../conditions.js";
import type { Workshop } from "../feature.js";
import { agree, flipped } from "../pairing.js";
import { range } from "../range.js";
import { fencesOf, type Fence } from "./fences.js";
import type { Page, Pages } from "./pages.js";
import { partyOf, spaceOf, type Party } from "./party.js";
import { castOf, constraintsOf, type Plan } from "./plan.js";

/** A further demand on a plan, which its id and description tell. */
export interface Variant extends Partial<Pick<Plan, "pins" | "displaced">> {
  readonly id: string;
  readonly description: string;
  readonly between?: Page;
  /** Whether the access in between is in another address space. */
  readonly away?: boolean;
}

export const OPPOSITE = { read: "write", write: "read" } as const;

export const sameEntries = (a: Party, b: Party, count = a.entries.length): Expr[] =>
  a.entries.slice(0, count).map((entry, i) => equal(entry, b.entries[i]));

export function varied(plan: Plan, ...variants: Variant[]): Plan {
  return {
    ...plan,
    id: [plan, ...variants].map(({ id }) => id).join("."),
    description: [plan, ...variants].map(({ description }) => description).join("; "),
    displaced: variants.find(({ displaced }) => displaced)?.displaced,
    pins: (cast) => [plan, ...variants].flatMap(({ pins }) => pins?.(cast) ?? []),
  };
}

export class Survey {
  readonly fences: readonly Fence[];
  readonly space: string | undefined;
  /** The highest bit in which two mapped addresses can first differ. */
  readonly topBit: number;

  constructor(
    readonly workshop: Workshop,
    readonly pages: Pages,
  ) {
    this.fences = fencesOf(workshop.subject);
    this.space = spaceOf(workshop);
    this.topBit = this.findTopBit(pages.all[0]);
  }

  feasible(plan: Plan): boolean {
    const { workshop } = this;
    const constraints = constraintsOf(workshop, plan, castOf(workshop, plan));
    return workshop.subject.solver.check(constraints) !== "unsat";
  }

  firstFeasible(plans: readonly Plan[]): Plan[] {
    const plan = plans.find((each) => this.feasible(each));
    return plan ? [plan] : [];
  }

  private findTopBit({ allowed, offsetBits }: Page): number {
    const [a, b] = ["before", "after"].map((name) => partyOf(this.workshop, name, allowed.read));
    const parts = (bit: number): boolean =>
      this.workshop.subject.solver.check([
        agree(a.va, flipped(b.va, bit), 0, bit + 1),
        a.acts,
        b.acts,
      ]) !== "unsat";
    return range(offsetBits, a.va.width).findLast(parts) ?? offsetBits;
  }

  get halves(): Variant[] {
    return ["high", "low"].map((id) => ({
      id,
      description: `a ${id} address`,
      pins: ({ before }) => [is(slice(before.va, this.topBit, 1), id === "high" ? 1 : 0)],
    }));
  }

  /** RAM may have room for just one frame of a large page. A small page then plays the other. */
  standIns(page: Page): Page[] {
    return [...new Set([page, this.pages.all[0]])];
  }
}
