// The templates: a fetch alone, after another, beside a load or store, and after a new mapping.
import { CONFLICTS, type Conflict, type Dependency } from "../../../coverage/conflicts.js";
import { VA } from "../../../coverage/explore.js";
import { classesOf, outline, type Situation } from "../../../coverage/situations.js";
import { any, equal, not, slice, variable } from "../../../ir/build.js";
import { mask } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import type { MmuBuffer } from "../../../ir/mmu.js";
import type { Random } from "../../../ir/random.js";
import { variablesOf } from "../../../ir/terms.js";
import type { Actor, Kind } from "../../actor.js";
import { is } from "../../conditions.js";
import type { Refusal } from "../../prepare/planner.js";
import { fencesOf, type Fence } from "../remap/fences.js";
import { Neighbours } from "./neighbours.js";
import { byOutcome, endingOf, fills, misses } from "./paths.js";
import { INFEASIBLE, type Plan, type Round, type RoundSolver } from "./rounds.js";

/** The cases for each kind of address that is refused before any lookup. */
const STRAYS = 4;

/** A random later fetch may have an address or externs with which no earlier one succeeds. */
const MAPPING_TRIES = 8;

const testsOf = ({ guards }: Situation): Expr[] => guards.map(({ test }) => test);

const listed = (solved: Round | Refusal): Round[] | Refusal =>
  "data" in solved ? [solved] : solved;

/** The conflicts that the two accesses' hits and misses leave possible. */
function conflictsOf(tlb: MmuBuffer, first: Kind, second: Kind): Conflict[] {
  const [a, b] = [first, second].map(({ uses }) => uses.get(tlb)!);
  const stays = a.found === true || a.effect === "fill";
  return CONFLICTS.filter((conflict) => {
    if (conflict === "IndexNotEqual") return tlb.sets > 1n;
    if (conflict === "TagReplaced") return a.effect === "fill" && !b.found;
    return conflict === "TagNotReplaced" || stays === b.found;
  });
}

export class Plans {
  private readonly contexts: readonly Expr[][];
  private readonly tlb: MmuBuffer | undefined;

  constructor(
    private readonly fetches: RoundSolver,
    /** For loads and stores, with fetches among them. */
    private readonly mixed: RoundSolver,
    private readonly room: number,
  ) {
    this.tlb = fetches.subject.tlb;
    this.contexts = this.idleContexts();
  }

  /** The most different come first. */
  all(): Plan[] {
    const seen = new Map<string, number>();
    const families = [
      this.singles(),
      this.strays(),
      this.remapped(),
      this.fenced(),
      this.beside(),
      this.pairs(),
      this.tlb ? new Neighbours(this.fetches, this.tlb, this.contexts).all() : [],
    ];
    return families
      .flatMap((family) => [...family])
      .map((plan) => {
        const rank = seen.get(plan.gist) ?? 0;
        seen.set(plan.gist, rank + 1);
        return { plan, rank };
      })
      .sort((a, b) => a.rank - b.rank)
      .map(({ plan }) => plan);
  }

  /** What only loads and stores heed must make no difference, whether it is all ones or all zeros. */
  private idleContexts(): Expr[][] {
    const { subject, constraints } = this.mixed;
    const heeded = variablesOf(...this.fetches.subject.situations.flatMap(testsOf));
    const idle = [...subject.target.mmu.externs]
      .filter(([name]) => constraints.privileges.has(name) && !heeded.has(name))
      .map(([name, { width }]) => variable(name, width));
    const contexts = [idle.map((e) => is(e, mask(e.width))), idle.map((e) => is(e, 0))].filter(
      (pins) =>
        subject.situations.some((s) => subject.solver.check([...pins, ...testsOf(s)]) !== "unsat"),
    );
    return idle.length > 0 && contexts.length > 0 ? contexts : [[]];
  }

  private *singles(): Generator<Plan> {
    const { fetches, tlb } = this;
    for (const situation of fetches.subject.situations) {
      const { id, marks } = situation;
      for (const [k, pins] of this.contexts.entries()) {
        yield {
          situation: { id, description: `fetch: ${outline(situation)}` },
          gist: `${situation.exception} ${marks.slice(-2).join()} ${misses(situation, tlb)} ${k}`,
          solve: (random) =>
            listed(fetches.solve([fetches.kindOf([situation])], [], () => pins, random)),
        };
      }
    }
  }

  /** An address that is refused unseen shows more if, but for one bit, it would lead to a stub. */
  private *strays(): Generator<Plan> {
    for (const stray of this.fetches.subject.situations) {
      if (!stray.exception || stray.hole || stray.uses.length + stray.walks.length > 0) continue;
      const description = `a fetch, then one a bit away from it: ${outline(stray)}`;
      for (let k = 0; k < STRAYS; k++) {
        const id = `near ${stray.id}`;
        yield { situation: { id, description }, gist: id, solve: (r) => this.nearMiss(stray, r) };
      }
    }
  }

  private nearMiss(stray: Situation, random: Random): Round[] | Refusal {
    const { fetches, tlb } = this;
    const { situations, solver, target } = fetches.subject;
    const address = variable(VA, target.mmu.address.value.width);
    const bits = [...Array(address.width).keys()].map((bit) => 1n << BigInt(bit));
    const good = situations.filter((s) => !s.exception && (s.uses.length === 0 || fills(s, tlb)));
    for (const situation of random.shuffled(good)) {
      const context = random.pick(this.contexts);
      const first = fetches.solve([fetches.kindOf([situation])], [], () => context, random);
      if (!("data" in first)) continue;
      const same = this.sameExterns(first);
      const near = random
        .shuffled(bits)
        .map((bit) => first.data.accesses[0].va ^ bit)
        .find((va) => solver.check([...same, is(address, va), ...testsOf(stray)]) === "sat");
      if (near === undefined) continue;
      const pins = ([{ va }]: Actor[]): Expr[] => [...same, is(va, near)];
      const second = fetches.solve([fetches.kindOf([stray])], [], pins, random);
      if ("data" in second) return [first, second];
    }
    return { undecided: "no address that can be fetched was found one bit away" };
  }

  private sameExterns({ data }: Round): Expr[] {
    return [...this.fetches.subject.target.mmu.externs].map(([name, { width }]) =>
      is(variable(name, width), data.externs.get(name)!),
    );
  }

  private *pairs(): Generator<Plan> {
    const { fetches, tlb } = this;
    if (!tlb) return;
    const kinds = classesOf(fetches.subject.situations.filter(({ hole }) => !hole))
      .map((members) => fetches.kindOf(members))
      .filter(({ uses }) => uses.has(tlb));
    const eventOf = ({ uses }: Kind): string => {
      const { found, effect } = uses.get(tlb)!;
      return found ? "hit" : effect === "fill" ? "fill" : "miss";
    };
    for (const pair of kinds.flatMap((first) => kinds.map((second) => [first, second]))) {
      const [a, b] = pair.map(eventOf);
      for (const conflict of conflictsOf(tlb, pair[0], pair[1])) {
        const id = `${a}, ${b}: ${conflict}`;
        const wanted = [{ from: 0, to: 1, buffer: tlb.name, conflict }];
        yield {
          situation: { id, description: `${tlb.name} ${a}, then ${b}, with ${conflict}` },
          gist: id,
          solve: (random) => {
            const pins = random.pick(this.contexts);
            return listed(fetches.solve(pair, wanted, () => pins, random));
          },
        };
      }
    }
  }

  /** Each access fills its own TLB, so the fetch's has no part in the solution. */
  private *beside(): Generator<Plan> {
    const { fetches, mixed, tlb } = this;
    if (tlb === mixed.subject.tlb) return;
    const code = fetches.subject.situations
      .filter((situation) => fills(situation, tlb))
      .map((s) => ({ ...s, uses: s.uses.filter(({ buffer }) => buffer !== tlb) }));
    const data = mixed.subject.situations.filter((s) => fills(s, mixed.subject.tlb));
    const dataGroups = [...byOutcome(data).values()];
    for (const fetch of byOutcome(code).values()) {
      for (const groups of dataGroups.flatMap((d) => [
        [d, fetch],
        [fetch, d],
      ])) {
        const id = groups.map(([first]) => endingOf(first)).join(", then ");
        yield {
          situation: { id, description: `in one page, a ${id.replace("then", "then a")}` },
          gist: id,
          solve: (random) => this.inOnePage(groups, random),
        };
      }
    }
  }

  /** In a block of four stubs' size, one access has the first quarter and the other starts in the third. */
  private inOnePage(groups: readonly Situation[][], random: Random): Round[] | Refusal {
    const { mixed } = this;
    const low = Math.log2(this.room);
    const pins = (actors: Actor[]): Expr[] => {
      const [a, b] = actors.map(({ va }) => slice(va, low + 2, va.width - low - 2));
      return [equal(a, b), ...actors.map(({ va }, i) => is(slice(va, low, 2), 2 * i))];
    };
    const [firsts, seconds] = groups.map((group) =>
      random.shuffled(classesOf(group)).map((members) => mixed.kindOf(members)),
    );
    let refusal = INFEASIBLE;
    for (const kinds of firsts.flatMap((first) => seconds.map((second) => [first, second]))) {
      const wanted = mixed.subject.roles.tables
        .filter((table) => kinds.every(({ uses }) => uses.has(table)))
        .map(({ name }): Dependency => ({ from: 0, to: 1, buffer: name, conflict: "TagEqual" }));
      const solved = mixed.solve(kinds, wanted, pins, random);
      if ("data" in solved) return [solved];
      if ("undecided" in solved) refusal = solved;
    }
    return refusal;
  }

  /** A fetch succeeds; then the tables change, and the same address has another page or faults. */
  private *remapped(): Generator<Plan> {
    const { fetches, tlb } = this;
    const { situations } = fetches.subject;
    const [loading] = classesOf(situations.filter((s) => fills(s, tlb) && !s.exception));
    if (!loading) return;
    for (const [outcome, group] of byOutcome(situations.filter((s) => misses(s, tlb)))) {
      const id = `remapped ${outcome}`;
      yield {
        situation: { id, description: `a fetch, a new mapping and a fence, then a ${outcome}` },
        gist: id,
        solve: (random) => this.changed(loading, random.pick(classesOf(group)), random),
      };
    }
  }

  /** The same with each narrower fence, and a change in the leaf alone. */
  private *fenced(): Generator<Plan> {
    const { fetches, tlb } = this;
    const { situations } = fetches.subject;
    const loading = situations.filter((s) => fills(s, tlb) && !s.exception && s.walks.length > 0);
    if (loading.length === 0) return;
    for (const fence of fencesOf(fetches.subject).filter(({ operands }) => operands.length > 0)) {
      for (const depth of new Set(loading.map(({ walks }) => walks.length))) {
        const id = `fenced ${fence.name} ${depth}`;
        const description = `a fetch, a new leaf at depth ${depth}, a fence ${fence.wording}, a fetch`;
        const before = loading.filter(({ walks }) => walks.length === depth);
        yield {
          situation: { id, description },
          gist: `fenced ${fence.name}`,
          solve: (random) => this.newLeaf(before, fence, random),
        };
      }
    }
  }

  private newLeaf(before: Situation[], fence: Fence, random: Random): Round[] | Refusal {
    const { fetches, tlb } = this;
    const context = random.pick(this.contexts);
    const dropped = ([actor]: Actor[]): Expr[] => {
      const operands = { address: actor.va, space: variable("fenced space", actor.va.width) };
      return [...context, fence.drops(actor.entryLeftIn(tlb!), operands)];
    };
    const first = fetches.solve([fetches.kindOf(before)], [], dropped, random);
    if (!("data" in first)) return first;
    const [{ va, pa, walks }] = first.data.accesses;
    const pins = ([actor]: Actor[]): Expr[] => [
      ...this.sameExterns(first),
      is(actor.va, va),
      ...walks.slice(0, -1).map(({ value }, k) => is(actor.walks[k].before, value)),
      any([actor.faults, not(is(actor.intended, pa!))]),
    ];
    const after = fetches.subject.situations.filter(
      (s) => misses(s, tlb) && !s.hole && s.walks.length === walks.length,
    );
    for (const members of random.shuffled(classesOf(after))) {
      const second = fetches.solve([fetches.kindOf(members)], [], pins, random);
      if ("data" in second) return [first, { ...second, fence }];
    }
    return { undecided: "no other leaf was found for the address" };
  }

  private changed(
    before: Situation[],
    after: Situation[],
    random: Random,
    tries = MAPPING_TRIES,
  ): Round[] | Refusal {
    const { fetches } = this;
    const context = random.pick(this.contexts);
    const second = fetches.solve([fetches.kindOf(after)], [], () => context, random);
    if (!("data" in second)) return second;
    const [{ va, pa }] = second.data.accesses;
    const same = this.sameExterns(second);
    const pins = ([{ va: own, intended }]: Actor[]): Expr[] => [
      ...same,
      is(own, va),
      ...(pa === undefined ? [] : [not(is(intended, pa))]),
    ];
    const first = fetches.solve([fetches.kindOf(before)], [], pins, random);
    if ("data" in first) return [first, second];
    if (tries > 1) return this.changed(before, after, random, tries - 1);
    return { undecided: "no earlier mapping was found for the address" };
  }
}
