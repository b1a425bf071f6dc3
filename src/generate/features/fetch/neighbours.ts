// Fetches beside a line of the TLB that a faulty design would take for theirs, or would drop.
import { matchAt } from "../../../coverage/path.js";
import { classesOf, type Situation } from "../../../coverage/situations.js";
import { differ, not, slice } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import { ADDRESS, type MmuBuffer } from "../../../ir/mmu.js";
import type { Random } from "../../../ir/random.js";
import { substitution, subterms, type Variable } from "../../../ir/terms.js";
import type { Actor, Kind } from "../../actor.js";
import { is } from "../../conditions.js";
import type { Refusal } from "../../prepare/planner.js";
import type { TestData } from "../../test-data.js";
import { refreshing } from "../neighbours/refreshing.js";
import { agree, flipped, groupsBy } from "../pairing.js";
import { fencesOf, type Fence } from "../remap/fences.js";
import { offsetBitsOf } from "../remap/pages.js";
import { spaceOf } from "../remap/party.js";
import { range } from "../range.js";
import { fills, misses } from "./paths.js";
import { INFEASIBLE, type Plan, type Round, type RoundSolver } from "./rounds.js";

/** The bits of the numeric address that `match` reads, in order. */
function tagBitsOf({ match, address: { value } }: MmuBuffer): number[] {
  const bits = [...subterms([match])].flatMap((e) =>
    e.kind === "slice" && e.of.kind === "var" && e.of.name === ADDRESS
      ? range(e.lo - value.lo, e.lo + e.width - value.lo)
      : [],
  );
  return range(0, value.width).filter((bit) => bits.includes(bit));
}

const planOf = (id: string, description: string, solve: Plan["solve"]): Plan => ({
  situation: { id, description },
  gist: id,
  solve,
});

/** The first round also writes the tables of the second. */
function sharingTables(first: TestData, second: TestData): TestData {
  const tables = first.tables.map(({ buffer, entries, tags }, i) => ({
    buffer,
    entries: [...entries, ...second.tables[i].entries],
    tags: [...tags, ...second.tables[i].tags],
  }));
  return { ...first, tables, words: [...first.words, ...second.words] };
}

export class Neighbours {
  /** The fetches that succeed and fill the TLB. */
  private readonly loading: readonly Situation[];
  private readonly space: Variable | undefined;

  constructor(
    private readonly fetches: RoundSolver,
    private readonly tlb: MmuBuffer,
    private readonly contexts: readonly Expr[][],
  ) {
    const { situations, target } = fetches.subject;
    [this.loading] = classesOf(situations.filter((s) => fills(s, tlb) && !s.exception));
    const name = spaceOf(fetches);
    if (name) this.space = { kind: "var", name, width: target.mmu.externs.get(name)!.width };
  }

  all(): Plan[] {
    if (!this.loading) return [];
    return [...this.pages(), ...this.spaces(), ...this.sparings(), ...this.refreshed()];
  }

  private get kind(): Kind {
    return this.fetches.kindOf(this.loading);
  }

  private possible(pinsOf: (actors: Actor[]) => Expr[], ...kinds: Kind[]): boolean {
    const { subject, constraints } = this.fetches;
    const actors = [...constraints.castOf(kinds, new Map()).accesses.values()];
    const acts = actors.map((actor) => constraints.acts(actor));
    return subject.solver.check([...pinsOf(actors), ...acts]) !== "unsat";
  }

  /** A resident page of each size, and a fetch from another that is one bit of the tag away. */
  private *pages(): Generator<Plan> {
    const { fetches, tlb, kind } = this;
    const wanted = [{ from: 0, to: 1, buffer: tlb.name, conflict: "TagNotReplaced" } as const];
    const bits = tagBitsOf(tlb);
    const sizes = groupsBy(this.loading, ({ intended }) => `${offsetBitsOf(intended!)}`);
    for (const [offsetBits, members] of sizes) {
      const kinds = [fetches.kindOf(members), kind];
      for (const bit of bits.filter((each) => each >= Number(offsetBits))) {
        // Bits outside the tag may have to copy its highest.
        const apart = ([a, b]: Actor[]): Expr[] => [
          agree(flipped(a.va, bit), b.va, 0, bits.at(-1)! + 1),
          differ(a.intended, b.intended),
        ];
        if (!this.possible(apart, ...kinds)) continue;
        yield planOf("a bit apart", "two pages that differ in one bit", (random) => {
          const context = random.pick(this.contexts);
          const round = fetches.solve(kinds, wanted, (all) => [...context, ...apart(all)], random);
          return "data" in round ? [round] : round;
        });
      }
    }
  }

  /** That the line which an actor leaves also serves the address space `other`. */
  private serves(actor: Actor, other: Expr): Expr {
    const { tlb, space } = this;
    const matches = matchAt(tlb, actor.addressIn(tlb), actor.entryLeftIn(tlb));
    return substitution(({ name }) => (name === space!.name ? other : undefined))(matches);
  }

  private *spaces(): Generator<Plan> {
    const { space, kind } = this;
    if (!space || this.fetches.subject.roles.tables.some(({ ways }) => ways < 2)) return;
    const bits = range(0, space.width).filter((bit) =>
      [0, 1].every((value) => this.possible(() => [is(slice(space, bit, 1), value)], kind)),
    );
    for (const bit of bits) {
      const description = "one address in two address spaces that differ in one bit";
      yield planOf("a space apart", description, (random) => this.switched(bit, random));
    }
    if (bits.length === 0) return;
    const other = flipped(space, bits[0]);
    const global = ([actor]: Actor[]): Expr[] => [this.serves(actor, other)];
    if (!this.possible(global, kind)) return;
    yield planOf("global", "a global page, fetched again from another address space", (random) =>
      this.twice(global, { away: bits[0] }, random),
    );
  }

  private switched(bit: number, random: Random): Round[] | Refusal {
    const { fetches, kind } = this;
    const space = this.space!;
    const context = random.pick(this.contexts);
    const own = ([actor]: Actor[]): Expr[] => [
      ...context,
      not(this.serves(actor, flipped(space, bit))),
    ];
    const first = fetches.solve([kind], [], own, random);
    if (!("data" in first)) return first;
    const [{ va, pa, walks }] = first.data.accesses;
    const other = this.spaceIn(first) ^ (1n << BigInt(bit));
    const pins = ([actor]: Actor[]): Expr[] => [
      ...own([actor]),
      is(space, other),
      is(actor.va, va),
      not(is(actor.intended, pa!)),
      ...actor.walks.flatMap((slot) => walks.map((word) => not(is(slot.pa, word.pa)))),
    ];
    const second = fetches.solve([kind], [], pins, random);
    if (!("data" in second)) return { undecided: "no mapping was found for the other space" };
    return [
      { ...first, data: sharingTables(first.data, second.data) },
      { ...second, continues: { space: other } },
    ];
  }

  private spaceIn({ data }: Round): bigint {
    return data.externs.get(spaceOf(this.fetches) ?? "") ?? 0n;
  }

  /** Fences that need not drop a page: those that name it, and those one bit from doing so. */
  private *sparings(): Generator<Plan> {
    const { fetches, tlb, space, kind } = this;
    const smallest = Math.min(...this.loading.map(({ intended }) => offsetBitsOf(intended!)));
    for (const fence of fencesOf(fetches.subject).filter(({ operands }) => operands.length > 0)) {
      for (const nearby of [true, false]) {
        const pins = ([actor]: Actor[]): Expr[] => {
          const { va, intended } = actor;
          const drops = fence.drops(actor.entryLeftIn(tlb), { address: va, space: space ?? va });
          // Only a page of the smallest size can have a frame that differs so.
          const small = not(agree(va, intended, smallest, smallest + 1));
          return nearby ? [drops, small] : [not(drops)];
        };
        if (!this.possible(pins, kind)) continue;
        const how = nearby ? "that are one bit from naming its page" : "that names its page";
        yield planOf(
          `spared ${fence.name}${nearby ? " nearby" : ""}`,
          `a fetch that hits after ${nearby ? "fences" : "a fence"} ${fence.wording} ${how}`,
          (random) => this.twice(pins, { sparing: fence }, random),
        );
      }
    }
  }

  /** A fetch, and the same again, which hits. `away` is a bit of the address space that changes. */
  private twice(
    pinsOf: (actors: Actor[]) => Expr[],
    { sparing, away }: { sparing?: Fence; away?: number },
    random: Random,
  ): Round[] | Refusal {
    const { fetches, tlb, kind } = this;
    const hits = fetches.subject.situations.filter(
      (s) => !s.exception && !misses(s, tlb) && s.uses.some(({ buffer }) => buffer === tlb),
    );
    const [members] = classesOf(hits);
    if (!members) return INFEASIBLE;
    const context = random.pick(this.contexts);
    const wanted = [{ from: 0, to: 1, buffer: tlb.name, conflict: "AddrEqual" } as const];
    const pins = (actors: Actor[]): Expr[] => [...context, ...pinsOf(actors)];
    const both = fetches.solve([kind, fetches.kindOf(members)], wanted, pins, random);
    if (!("data" in both)) return both;
    const template = { ...both.template, dependencies: [] };
    const [first, second] = both.data.accesses.map((a) => ({ ...both.data, accesses: [a] }));
    const space = this.spaceIn(both) ^ (away === undefined ? 0n : 1n << BigInt(away));
    const externs = new Map(second.externs);
    if (away !== undefined) externs.set(spaceOf(fetches)!, space);
    return [
      { template, data: first },
      { template, data: { ...second, externs }, continues: { sparing, space } },
    ];
  }

  private *refreshed(): Generator<Plan> {
    const { fetches, tlb, kind } = this;
    const refresh = refreshing(tlb);
    if (!refresh) return;
    const wanted = [{ from: 0, to: 1, buffer: tlb.name, conflict: "TagReplaced" } as const];
    yield planOf("refreshed", `a hit changes which line of ${tlb.name} is evicted`, (random) => {
      const context = random.pick(this.contexts);
      const round = fetches.solve([kind, kind], wanted, () => context, random);
      if (!("data" in round)) return round;
      const data = refresh(round.data);
      return "accesses" in data ? [{ ...round, data }] : data;
    });
  }
}
