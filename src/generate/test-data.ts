// Solves a template for addresses, table entries and externs.
import { forcedAt, indexAt, matchAt } from "../coverage/path.js";
import type { Situation } from "../coverage/situations.js";
import { compare, constant, not, variable } from "../ir/build.js";
import { evaluate } from "../ir/evaluate.js";
import type { Expr } from "../ir/expr.js";
import type { MmuBuffer } from "../ir/mmu.js";
import type { Random } from "../ir/random.js";
import type { AccessInstruction } from "../ir/target.js";
import type { Actor } from "./actor.js";
import { inOrder, type Cast, type Constraints } from "./constraints.js";
import { is } from "./formulas.js";
import { clustersOf, type Cluster, type Visit } from "./prepare/clusters.js";
import { Planner, type Refusal } from "./prepare/planner.js";
import { planTlb, type TlbPlan } from "./prepare/tlb.js";
import { refusalOf } from "./prepare/verdict.js";
import { holds, inside } from "./regions.js";
import type { Subject } from "./subject.js";
import type { Template } from "./templates.js";

/** Solutions tried in search of one in which every store can be seen. */
const ATTEMPTS = 8;

/** Random entries tried in search of one that nearly matches a lookup. */
const DECOY_ATTEMPTS = 4;

export interface Access {
  readonly situation: Situation;
  readonly instruction: AccessInstruction;
  readonly va: bigint;
  /** Where it reaches memory or, if it faults, where it would have. */
  readonly pa?: bigint;
  /** The table entries that it reads. */
  readonly walks: readonly TableWord[];
}

export interface TableWord {
  readonly pa: bigint;
  readonly value: bigint;
  readonly route: Situation["walks"][number]["route"];
}

export interface TableContents {
  readonly buffer: MmuBuffer;
  readonly entries: readonly { readonly set: number; readonly entry: bigint }[];
  /** Whether an entry that an earlier case left could be confused with these. */
  clashes(entry: bigint): boolean;
}

export interface TestData {
  readonly externs: ReadonlyMap<string, bigint>;
  readonly accesses: readonly Access[];
  /** In order, the accesses that prepare the TLB. */
  readonly priming: readonly Access[];
  readonly tables: readonly TableContents[];
  readonly words: readonly TableWord[];
  readonly clusters: readonly Cluster[];
}

type Valuation = (term: Expr) => bigint;

export class TestDataGenerator {
  readonly cachePlanner: Planner;
  private readonly tlbPlanner: Planner;

  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
    private readonly startsCold: boolean,
  ) {
    this.cachePlanner = new Planner(subject.roles.caches, subject.situations);
    this.tlbPlanner = new Planner(subject.roles.tlbs, subject.situations);
  }

  /** `turn` says how far each class has rotated through its members. */
  solve(template: Template, turn: readonly number[], random: Random): TestData | Refusal {
    const { subject, constraints } = this;
    const { kinds, layouts } = template;
    const { primers } = constraints.castOf(kinds, layouts);
    const lines = (subject.tlb && layouts.get(subject.tlb)) ?? [];
    const plan = planTlb(this.tlbPlanner, lines, (position) => primers.has(position));
    if (!("order" in plan)) return plan;
    const cast = constraints.castOf(kinds, layouts, 0, plan.fillers);
    const required = [...constraints.of(cast, layouts), ...constraints.sameContext(cast)];
    for (let attempt = 1; ; attempt++) {
      const preferences = this.preferences(cast, template, attempt === 1 ? turn : [], random);
      const solution = subject.solver.solve(required, preferences, random);
      if (solution.verdict === "unknown") return { undecided: "the solver reached its limit" };
      if (solution.verdict !== "sat") {
        return { undecided: "the TLB cannot be prepared in the context of the accesses" };
      }
      const valueOf: Valuation = (term) =>
        evaluate(
          term,
          (name, width) => constraints.fixed.get(name) ?? solution.valueOf(name, width),
        );
      const accesses = [...cast.accesses.values()].map((actor) => this.accessOf(actor, valueOf));
      if (attempt < ATTEMPTS && !everyStoreShows(accesses)) continue;
      const clusters = clustersOf(subject.hierarchy, this.visitsOf(accesses), layouts);
      for (const cluster of clusters) {
        const refusal = refusalOf(this.cachePlanner, subject.hierarchy, cluster, this.startsCold);
        if (refusal) return refusal;
      }
      return { accesses, clusters, ...this.surroundings(cast, plan, valueOf, random) };
    }
  }

  private preferences(
    cast: Cast,
    { layouts }: Template,
    turn: readonly number[],
    random: Random,
  ): Expr[] {
    const { subject, constraints } = this;
    const actors = [...cast.accesses.values()];
    const cached = actors.filter(({ kind }) => subject.roles.caches.some((c) => kind.uses.has(c)));
    const stores = actors.filter(({ kind }) => isStore(kind.members[0]));
    const preferences: Expr[] = [];
    const prefer = (key: string, make: () => Expr): void =>
      void preferences.push(constraints.named(`prefer ${key}`, make));

    // A store that another overwrites must be the wider, or it would leave no trace.
    for (const placements of layouts.values()) {
      const storing = placements.filter((p) => stores.includes(actors[p.access]));
      for (const [j, later] of storing.entries()) {
        const earlier = storing.slice(0, j).findLast((p) => p.address === later.address);
        if (!earlier) continue;
        const [a, b] = [actors[earlier.access], actors[later.access]];
        prefer(`${a.name} wider than ${b.name}`, () => compare("ult", b.size, a.size));
      }
    }
    // Accesses share a set only where the template says so.
    for (const cache of subject.roles.caches) {
      const apart = (key: string, a: Expr, b: Expr): void =>
        prefer(`${cache.name} ${key}`, () => not(constraints.sameSet(cache, a, b)));
      const first = layouts.get(subject.roles.caches[0]) ?? [];
      const lineOf = (actor: Actor): number | undefined =>
        first.find((p) => actors[p.access] === actor)?.line;
      for (const [j, b] of cached.entries()) {
        for (const a of cached.slice(0, j)) {
          const claimed = a.kind.uses.has(cache) && b.kind.uses.has(cache);
          if (!claimed && lineOf(a) !== lineOf(b)) apart(`${a.name} ${b.name}`, a.pa, b.pa);
        }
        if (cache !== subject.roles.caches[0] || !subject.walksUseCaches) continue;
        for (const slot of actors.flatMap((a) => a.walks))
          apart(`${slot.name} ${b.name}`, slot.pa, b.pa);
      }
    }
    for (const [i, actor] of actors.entries()) {
      const { name, kind } = actor;
      const member = (turn[i] ?? random.uint32()) % kind.members.length;
      prefer(`${name} member ${member}`, () => is(actor.member, member));
    }
    for (const actor of actors) {
      const { op, exception } = actor.kind.members[0];
      const { accesses } = subject.target.code;
      const k = random.pick([...accesses.keys()].filter((i) => accesses[i].op === op));
      prefer(`${actor.name} instruction ${k}`, () => is(actor.instruction, k));
      const { cached: region } = subject.regions;
      if (exception) prefer(`${actor.name} in RAM`, () => inside(actor.intended, region));
    }
    const load = subject.target.code.accesses.findIndex(({ op }) => op === "read");
    for (const actor of inOrder(cast).filter((helper) => !actors.includes(helper))) {
      prefer(`${actor.name} succeeds`, () => not(actor.faults));
      prefer(`${actor.name} loads`, () => is(actor.instruction, load));
    }
    return preferences;
  }

  private accessOf(actor: Actor, valueOf: Valuation): Access {
    const { regions, target } = this.subject;
    const situation = actor.kind.members[Number(valueOf(actor.member))];
    const intended = situation.intended && valueOf(actor.intended);
    const inRam =
      intended !== undefined && holds([...regions.cached, ...regions.uncached], intended);
    const slots = actor.walks;
    return {
      situation,
      instruction: target.code.accesses[Number(valueOf(actor.instruction))],
      va: valueOf(actor.va),
      pa: situation.pa ? valueOf(actor.pa) : inRam ? intended : undefined,
      walks: situation.walks.flatMap(({ pa, route }, k) =>
        pa ? [{ pa: valueOf(slots[k].pa), value: valueOf(slots[k].before), route }] : [],
      ),
    };
  }

  private visitsOf(accesses: readonly Access[]): Visit[] {
    if (this.subject.roles.caches.length === 0) return [];
    return accesses.flatMap(({ situation, pa, walks }, access) => {
      const cached = walks.filter(({ route }) => route === "cached");
      const updated = situation.walks.flatMap((walk, k) =>
        walk.route === "cached" && walk.after !== walk.before ? [walks[k]] : [],
      );
      const own = situation.pa && this.subject.isCached(situation) ? [{ pa: pa!, access }] : [];
      return [...[...cached, ...updated].map((walk) => ({ pa: walk.pa })), ...own];
    });
  }

  private surroundings(
    cast: Cast,
    plan: TlbPlan,
    valueOf: Valuation,
    random: Random,
  ): Omit<TestData, "accesses" | "clusters"> {
    const { target, roles } = this.subject;
    const actors = inOrder(cast);
    const words = new Map<bigint, TableWord>();
    for (const word of actors.flatMap((actor) => this.accessOf(actor, valueOf).walks)) {
      if (!words.has(word.pa)) words.set(word.pa, word);
    }
    const externs = [...target.mmu.externs].map(
      ([name, { width }]) => [name, valueOf(variable(name, width))] as const,
    );
    return {
      externs: new Map(externs),
      priming: plan.order
        .map((next) =>
          "primer" in next ? cast.primers.get(next.primer)! : cast.fillers[next.filler].actor,
        )
        .map((actor) => this.accessOf(actor, valueOf)),
      tables: roles.tables.map((table) => contentsOf(table, actors, valueOf, random)),
      words: [...words.values()],
    };
  }
}

const isStore = ({ op, exception }: Situation): boolean => op === "write" && !exception;

/** Whether each store has a byte that is loaded, or left in memory, before another overwrites it. */
function everyStoreShows(accesses: readonly Access[]): boolean {
  const done = accesses.filter(({ situation }) => !situation.exception);
  const covers = ({ pa, instruction }: Access, byte: bigint): boolean =>
    pa! <= byte && byte < pa! + BigInt(instruction.size);
  return done.every((store, i) => {
    if (!isStore(store.situation)) return true;
    const bytes = Array.from({ length: store.instruction.size }, (_, k) => store.pa! + BigInt(k));
    const next = bytes.map((byte) => done.slice(i + 1).find((later) => covers(later, byte)));
    return next.some((access) => !access || !isStore(access.situation));
  });
}

function contentsOf(
  buffer: MmuBuffer,
  actors: readonly Actor[],
  valueOf: Valuation,
  random: Random,
): TableContents {
  const lookups = actors
    .filter(({ kind }) => kind.uses.has(buffer))
    .map((actor) => {
      const address = constant(valueOf(actor.addressIn(buffer)), buffer.address.width);
      const entry = actor.kind.uses.get(buffer)!.found
        ? valueOf(actor.entryFoundIn(buffer))
        : undefined;
      return { address, entry, set: Number(valueOf(indexAt(buffer, address))) };
    });
  const term = (entry: bigint): Expr => constant(entry, buffer.entryWidth);
  const matched = (entry: bigint): boolean =>
    lookups.some(({ address }) => valueOf(matchAt(buffer, address, term(entry))) === 1n);
  const tagged = (address: Expr, entry: bigint): bigint =>
    valueOf(forcedAt(buffer, address, term(entry)));
  const entries = new Map<string, TableContents["entries"][number]>();
  for (const { set, entry } of lookups) {
    if (entry !== undefined) entries.set(`${set} ${entry}`, { set, entry });
  }
  // A miss means more beside an entry that has the right tag but, say, another owner.
  const miss = lookups.find(({ entry }) => entry === undefined);
  if (miss && [...entries.values()].filter(({ set }) => set === miss.set).length < buffer.ways) {
    const tries = Array.from({ length: DECOY_ATTEMPTS }, () => random.bits(buffer.entryWidth));
    const entry = tries.map((bits) => tagged(miss.address, bits)).find((e) => !matched(e));
    if (entry !== undefined) entries.set("decoy", { set: miss.set, entry });
  }
  return {
    buffer,
    entries: [...entries.values()],
    clashes: (entry) =>
      matched(entry) || lookups.some(({ address }) => tagged(address, entry) === entry),
  };
}
