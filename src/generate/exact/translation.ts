// The TLB's and the tables' part of an exact problem.
import { indexAt, matchAt } from "../../coverage/path.js";
import { all, any, constant, equal, FALSE, implies, ite, not } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { policyOf } from "../../machine/policy.js";
import { Actor } from "../actor.js";
import type { Constraints } from "../constraints.js";
import { flagsOf, is } from "../conditions.js";
import type { BufferState } from "../state.js";
import type { Subject } from "../subject.js";
import { withEvictions } from "./buffers/evictions.js";
import type { Encoded, Encoder, KnownSet } from "./buffers/theory.js";
import { NO_EVICTIONS, touchOf, type Evictions } from "./touches.js";

/** Whether an access falls on an entry of a known state. */
const meets = (buffer: MmuBuffer, actor: Actor, set: number, entry: bigint): Expr =>
  all([
    is(indexAt(buffer, actor.addressIn(buffer)), set),
    matchAt(buffer, actor.addressIn(buffer), constant(entry, buffer.entryWidth)),
  ]);

/** An access finds an entry of a known table exactly if it matches one. */
export function knownTables({ roles }: Subject, actor: Actor, state: BufferState): Expr[] {
  return roles.tables.flatMap((table) => {
    const entries = [...(state.tables.get(table.name) ?? [])].map(([place, entry]) => ({
      met: meets(table, actor, Math.floor(place / table.ways), entry),
      found: is(actor.entryFoundIn(table), entry),
    }));
    const outcome = ite(
      actor.finds(table),
      any(entries.map(({ met, found }) => all([found, met]))),
      all(entries.map(({ met }) => not(met))),
    );
    return implies(actor.uses(table), outcome);
  });
}

/** Whether two accesses share a set, a line and an address of a TLB or a table. */
export function sharing(
  constraints: Constraints,
  buffer: MmuBuffer,
  a: Actor,
  b: Actor,
): Record<"set" | "line" | "address", Expr> {
  const holds = (actor: Actor): Expr => any([actor.finds(buffer), actor.changes(buffer)]);
  const by = (holder?: Actor): ReturnType<Constraints["comparisons"]> =>
    constraints.comparisons(
      buffer,
      { actor: a, holder: holder === a ? a : undefined },
      { actor: b, holder: holder === b ? b : undefined },
    );
  const { set, address, same } = by();
  return {
    set,
    address,
    line: all([set, ite(holds(a), by(a).same, ite(holds(b), by(b).same, same))]),
  };
}

interface Circumstances {
  readonly state?: BufferState;
  readonly evictions?: Evictions;
  /** Whether primers have the privilege of the accesses. */
  readonly inContext?: boolean;
}

export class TranslationTheory {
  readonly constraints: Expr[] = [];
  readonly encodings: Encoded[] = [];
  /** By position; one takes part only if its access's line must be there from the start. */
  readonly primers = new Map<number, Actor>();

  constructor(
    private readonly subject: Subject,
    private readonly base: Constraints,
    private readonly actors: readonly Actor[],
    encode: Encoder,
    private readonly circumstances: Circumstances,
  ) {
    const { state } = circumstances;
    const uses =
      (buffer: MmuBuffer) =>
      (actor: Actor): boolean =>
        actor.kind.members.some((s) => s.uses.some((use) => use.buffer === buffer));
    const { tlb, roles } = subject;
    const users = tlb ? actors.filter(uses(tlb)) : [];
    if (tlb && users.length > 0) this.constrainLines(tlb, users, encode);
    const everyone = [...this.primers.values(), ...actors];
    const lookers = everyone.filter((actor) => roles.tables.some((table) => uses(table)(actor)));
    this.constraints.push(...base.sharing.entries(lookers), ...base.sharing.walks(everyone));
    if (state)
      this.constraints.push(...lookers.flatMap((actor) => knownTables(subject, actor, state)));
  }

  private constrainLines(tlb: MmuBuffer, users: readonly Actor[], encode: Encoder): void {
    const pairs = users.map((b, j) => users.slice(0, j).map((a) => sharing(this.base, tlb, a, b)));
    const { state, evictions = NO_EVICTIONS } = this.circumstances;
    const sets = state && [...(state.tlbs.get(tlb.name) ?? [])];
    const known = sets?.map(([set, { slots, marks }]): KnownSet => ({
      lines: { slots: slots.map((entry) => entry !== undefined), marks },
      has: (i) => is(indexAt(tlb, users[i].addressIn(tlb)), set),
      holds: (i, position) =>
        slots[position] === undefined ? FALSE : meets(tlb, users[i], set, slots[position]),
    }));
    const problem = {
      name: `${tlb.name}$`,
      policy: policyOf(tlb.eviction, tlb.ways),
      touches: users.map((actor) => touchOf(actor, tlb)),
      sameSet: (i: number, j: number) => pairs[j][i].set,
      sameLine: (i: number, j: number) => pairs[j][i].line,
      known,
    };
    const claimed = evictions(tlb, users);
    this.encodings.push(withEvictions(encode, problem, claimed));
    const entries = sets?.flatMap(([, { slots }]) => slots.filter((entry) => entry !== undefined));
    for (const [j, actor] of users.entries()) {
      const found = actor.entryFoundIn(tlb);
      // A hit finds what the last access to its line left, or else what a primer did.
      let unclaimed = all([actor.uses(tlb), actor.finds(tlb)]);
      for (let i = j - 1; i >= 0; i--) {
        const earlier = users[i];
        const left = all([
          earlier.uses(tlb),
          any([earlier.finds(tlb), earlier.changes(tlb)]),
          pairs[j][i].line,
        ]);
        this.constraints.push(
          implies(all([unclaimed, left]), equal(found, earlier.entryLeftIn(tlb))),
        );
        unclaimed = all([not(left), unclaimed]);
      }
      if (entries)
        this.constraints.push(implies(unclaimed, any(entries.map((entry) => is(found, entry)))));
      const hits = actor.kind.members.some((s) =>
        s.uses.some((use) => use.buffer === tlb && use.found),
      );
      // A line that is evicted before any access has used it needs a primer too.
      const evicted = claimed.some(({ of, happens }) => of === j && happens);
      const needed = evicted ? all(pairs[j].map(({ line }) => not(line))) : unclaimed;
      this.constraints.push(hits || evicted ? this.primed(tlb, actor, needed) : not(needed));
    }
  }

  private primed(tlb: MmuBuffer, actor: Actor, needed: Expr): Expr {
    const { subject, base } = this;
    if (!base.priming) return not(needed);
    const position = this.actors.indexOf(actor);
    const kind = { ...base.priming, name: "priming or absent", uses: new Map(), varied: true };
    const primer = new Actor(subject, `p${position}`, kind);
    this.primers.set(position, primer);
    const present = [
      equal(primer.va, actor.va),
      equal(primer.entryLeftIn(tlb), actor.entryFoundIn(tlb)),
      base.formula(primer, this.circumstances.inContext ? undefined : base.privileges),
    ];
    const absent = [
      ...flagsOf(subject, primer, { uses: [] }),
      ...primer.walks.map(({ used }) => not(used)),
    ];
    return ite(needed, all(present), all(absent));
  }
}
