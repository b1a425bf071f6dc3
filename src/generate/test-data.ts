// Solves a template for addresses, table entries and externs.
import type { Situation } from "../coverage/situations.js";
import { variable } from "../ir/build.js";
import { evaluate } from "../ir/evaluate.js";
import type { Expr } from "../ir/expr.js";
import type { Random } from "../ir/random.js";
import type { AccessInstruction } from "../ir/target.js";
import { unknownsIn } from "../ir/terms.js";
import { ownerOf, type Actor, type Valuation } from "./actor.js";
import { inOrder, type Cast, type Constraints, type Layouts } from "./constraints.js";
import { is } from "./formulas.js";
import { isStore, Preferences } from "./preferences.js";
import { clustersOf, type Cluster, type Visit } from "./prepare/clusters.js";
import { Planner, type Refusal } from "./prepare/planner.js";
import { planTlb } from "./prepare/tlb.js";
import { refusalOf } from "./prepare/verdict.js";
import { holds } from "./regions.js";
import type { Subject } from "./subject.js";
import { contentsOf, isOverfull, type TableContents } from "./table-contents.js";
import type { Template } from "./templates.js";

/** Solutions tried in search of one that shows every store and leaves room for fillers. */
const ATTEMPTS = 8;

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

export interface TestData {
  readonly externs: ReadonlyMap<string, bigint>;
  readonly accesses: readonly Access[];
  /** In order, the accesses that prepare the TLB. */
  readonly priming: readonly Access[];
  readonly tables: readonly TableContents[];
  readonly words: readonly TableWord[];
  readonly clusters: readonly Cluster[];
  /** By physical address, bytes that memory must hold at the start. */
  readonly bytes?: ReadonlyMap<bigint, bigint>;
}

/** What is already settled when a template comes from the exact solver. */
export interface Given {
  pins?(cast: Cast): Expr[];
  /** Whether a state gives the buffer's contents, so that nothing need prepare them. */
  readonly tlbIsSet?: boolean;
  readonly cachesAreSet?: boolean;
}

export class TestDataGenerator {
  readonly cachePlanner: Planner;
  private readonly tlbPlanner: Planner;
  private readonly preferences: Preferences;

  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
    private readonly startsCold: boolean,
    shortest = false,
  ) {
    this.cachePlanner = new Planner(subject.roles.caches, subject.situations, shortest);
    this.tlbPlanner = new Planner(subject.roles.tlbs, subject.situations, shortest);
    this.preferences = new Preferences(subject, constraints);
  }

  /** `turn` says how far each class has rotated through its members. */
  solve(
    template: Template,
    turn: readonly number[],
    random: Random,
    given: Given = {},
  ): TestData | Refusal {
    const { subject, constraints } = this;
    const { kinds, layouts } = template;
    const cast = constraints.castOf(kinds, layouts);
    const lines = (subject.tlb && layouts.get(subject.tlb)) ?? [];
    const plan = given.tlbIsSet
      ? { fillers: [], order: [...cast.primers.keys()].map((primer) => ({ primer })) }
      : planTlb(this.tlbPlanner, lines, (position) => cast.primers.has(position));
    if (!("order" in plan)) return plan;
    const pins = given.pins?.(cast) ?? [];
    const required = [...pins, ...constraints.of(cast, layouts, true)];
    const fillers = plan.fillers.map((beside, k) => ({ actor: constraints.filler(k), beside }));
    let obstacle = "no pages were found to fill the TLB with";
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      const preferences = this.preferences.of(cast, layouts, attempt === 1 ? turn : [], random);
      const solution = subject.solver.solve(required, preferences, random);
      if (solution.verdict === "unknown") return { undecided: "the solver reached its limit" };
      if (solution.verdict !== "sat") {
        return { undecided: "the TLB cannot be prepared in the context of the accesses" };
      }
      const valueOf = this.withFillers(solution.valueOf, fillers, cast, layouts, random);
      if (!valueOf) continue;
      const accesses = [...cast.accesses.values()].map((actor) => this.accessOf(actor, valueOf));
      if (attempt < ATTEMPTS && !given.pins && !everyStoreShows(accesses)) continue;
      const visits = given.cachesAreSet ? [] : this.visitsOf(accesses);
      const clusters = clustersOf(subject.hierarchy, visits, layouts);
      for (const cluster of clusters) {
        const refusal = refusalOf(this.cachePlanner, subject.hierarchy, cluster, this.startsCold);
        if (refusal) return refusal;
      }
      const actors = [...inOrder(cast), ...fillers.map(({ actor }) => actor)];
      const made = new Map([...cast.accesses.values()].map((actor, i) => [actor, accesses[i]]));
      for (const actor of actors)
        if (!made.has(actor)) made.set(actor, this.accessOf(actor, valueOf));
      const priming = plan.order.map((next) =>
        made.get("primer" in next ? cast.primers.get(next.primer)! : fillers[next.filler].actor)!,
      );
      const walks = actors.flatMap((actor) => made.get(actor)!.walks);
      const surroundings = this.surroundings(actors, walks, valueOf, random);
      const overfull = surroundings.tables.find(isOverfull);
      if (!overfull) return { accesses, clusters, priming, ...surroundings };
      obstacle = `${overfull.buffer.name} has too few ways for the entries that a case needs`;
    }
    return { undecided: obstacle };
  }

  /** Solves the fillers one at a time, each a small problem once all before it have values. */
  private withFillers(
    solved: (name: string, width: number) => bigint,
    fillers: readonly { actor: Actor; beside: number }[],
    cast: Cast,
    layouts: Layouts,
    random: Random,
  ): Valuation | undefined {
    const { subject, constraints } = this;
    const owners = new Map<string, typeof solved>();
    const valueOfUnknown = (name: string, width: number): bigint =>
      constraints.fixed.get(name) ??
      ((owners.size > 0 && owners.get(ownerOf(name))) || solved)(name, width);
    const valueOf: Valuation = (term) => evaluate(term, valueOfUnknown);
    if (fillers.length === 0) return valueOf;
    const externs = [...subject.target.mmu.externs].map(([name, { width }]) =>
      variable(name, width),
    );
    for (const [k, { actor, beside }] of fillers.entries()) {
      const links = constraints.fillerLinks(actor, beside, fillers.slice(0, k), cast, layouts);
      const given = new Map(externs.map((unknown) => [unknown.name, unknown]));
      for (const link of links)
        for (const unknown of unknownsIn(link)) given.set(unknown.name, unknown);
      const pins = [...given.values()]
        .filter(({ name }) => ownerOf(name) !== actor.name)
        .map((unknown) => is(unknown, valueOf(unknown)));
      const required = [...pins, constraints.acts(actor), ...links];
      const solution = subject.solver.solve(required, this.preferences.ofHelper(actor), random);
      if (solution.verdict !== "sat") return undefined;
      owners.set(actor.name, solution.valueOf);
    }
    return valueOf;
  }

  private accessOf(actor: Actor, valueOf: Valuation): Access {
    const { regions, target } = this.subject;
    const situation = this.constraints.situationOf(actor, valueOf);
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
    actors: readonly Actor[],
    walks: readonly TableWord[],
    valueOf: Valuation,
    random: Random,
  ): Pick<TestData, "externs" | "tables" | "words"> {
    const { target, roles } = this.subject;
    const words = new Map<bigint, TableWord>();
    for (const word of walks) {
      if (!words.has(word.pa)) words.set(word.pa, word);
    }
    const externs = [...target.mmu.externs].map(
      ([name, { width }]) => [name, valueOf(variable(name, width))] as const,
    );
    return {
      externs: new Map(externs),
      tables: roles.tables.map((table) => contentsOf(table, actors, valueOf, random)),
      words: [...words.values()],
    };
  }
}

/** Whether each store has a byte that is loaded, or left in memory, before another overwrites it. */
export function everyStoreShows(accesses: readonly Access[]): boolean {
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
