// Solves a template for addresses, table entries and externs.
import type { Situation } from "../coverage/situations.js";
import { variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { Random } from "../ir/random.js";
import type { AccessInstruction, Range } from "../ir/target.js";
import type { Variable } from "../ir/terms.js";
import type { Draft, Failure, Stage } from "../solver/solver.js";
import type { Actor } from "./actor.js";
import { inOrder, type Cast, type Constraints } from "./constraints.js";
import { isStore, Preferences } from "./preferences.js";
import { clustersOf, type Cluster, type Visit } from "./prepare/clusters.js";
import { Planner, type Refusal } from "./prepare/planner.js";
import { planTlb, type TlbPlan } from "./prepare/tlb.js";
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

/** What a strategy offers. */
export type TestDataSource = Pick<TestDataGenerator, "solve" | "cachePlanner"> &
  Partial<Pick<TestDataGenerator, "glance">>;

const NOTHING_GIVEN: Given = {};
const NO_TURN: readonly number[] = [];
const GAVE_UP: Failure = { verdict: "unknown", stage: 0 };

export class TestDataGenerator {
  readonly cachePlanner: Planner;
  private readonly tlbPlanner: Planner;
  private readonly preferences: Preferences;
  private readonly ram: readonly Range[];
  private readonly externs: readonly Variable[];

  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
    private readonly startsCold: boolean,
    shortest = false,
  ) {
    this.cachePlanner = new Planner(subject.roles.caches, subject.situations, shortest);
    this.tlbPlanner = new Planner(subject.roles.tlbs, subject.situations, shortest);
    this.preferences = new Preferences(subject, constraints);
    this.ram = [...subject.regions.cached, ...subject.regions.uncached];
    this.externs = [...subject.target.mmu.externs].map(([name, { width }]) =>
      variable(name, width),
    );
  }

  /** `turn` says how far each class has rotated through its members. */
  solve(
    template: Template,
    turn: readonly number[],
    random: Random,
    given = NOTHING_GIVEN,
  ): TestData | Refusal {
    return this.search(template, turn, random, given, false);
  }

  /** What `solve` would give, if that is data and takes little search. */
  glance(template: Template, turn: readonly number[], random: Random): TestData | undefined {
    const data = this.search(template, turn, random, NOTHING_GIVEN, true);
    return "accesses" in data ? data : undefined;
  }

  private search(
    { kinds, layouts }: Template,
    turn: readonly number[],
    random: Random,
    given: Given,
    hurried: boolean,
  ): TestData | Refusal {
    const { subject, constraints, preferences } = this;
    const { solver, hierarchy, tlb } = subject;
    const cast = constraints.castOf(kinds, layouts);
    const plan = given.tlbIsSet
      ? { fillers: [], order: [...cast.primers.keys()].map((primer) => ({ primer })) }
      : planTlb(this.tlbPlanner, (tlb && layouts.get(tlb)) ?? [], (i) => cast.primers.has(i));
    if (!("order" in plan)) return plan;
    const own = constraints.of(cast, layouts, true);
    const required = given.pins ? given.pins(cast).concat(own) : own;
    let obstacle = "no pages were found to fill the TLB with";
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      const wishes = preferences.of(cast, layouts, attempt === 1 ? turn : NO_TURN, random);
      const stages: Stage[] = [{ constraints: required, preferences: wishes }];
      for (let k = 0; k < plan.fillers.length; k++) {
        stages.push({
          constraints: constraints.ofFiller(k, plan.fillers, cast, layouts),
          preferences: preferences.ofHelper(constraints.filler(k)),
        });
      }
      const draft = hurried
        ? (solver.glance(stages, random) ?? GAVE_UP)
        : solver.draft(stages, random);
      if ("verdict" in draft) {
        if (draft.stage > 0) continue;
        if (draft.verdict === "unknown") return { undecided: "the solver reached its limit" };
        return { undecided: "the TLB cannot be prepared in the context of the accesses" };
      }
      const accesses: Access[] = [];
      for (const actor of cast.accesses.values()) {
        accesses.push(this.accessOf(actor, draft, turn.at(accesses.length)));
      }
      if (attempt < ATTEMPTS && !given.pins && !everyStoreShows(accesses)) continue;
      const clusters = clustersOf(
        hierarchy,
        given.cachesAreSet ? [] : this.visitsOf(accesses),
        layouts,
      );
      for (const cluster of clusters) {
        const refusal = refusalOf(this.cachePlanner, hierarchy, cluster, this.startsCold);
        if (refusal) return refusal;
      }
      const data = this.completed(cast, plan, accesses, clusters, draft, random);
      const overfull = data.tables.find(isOverfull);
      if (!overfull) return data;
      obstacle = `${overfull.buffer.name} has too few ways for the entries that a case needs`;
    }
    return { undecided: obstacle };
  }

  private accessOf(actor: Actor, draft: Draft, turn?: number): Access {
    const situation = this.constraints.situationOf(actor, draft, turn);
    let pa: bigint | undefined;
    if (situation.pa) pa = draft.valueOf(actor.pa);
    else if (situation.intended) {
      const intended = draft.valueOf(actor.intended);
      if (holds(this.ram, intended)) pa = intended;
    }
    const walks: TableWord[] = [];
    for (let k = 0; k < situation.walks.length; k++) {
      const { pa, route } = situation.walks[k];
      const slot = actor.walks[k];
      if (pa) walks.push({ pa: draft.valueOf(slot.pa), value: draft.valueOf(slot.before), route });
    }
    const instruction = this.subject.target.code.accesses[Number(draft.valueOf(actor.instruction))];
    return { situation, instruction, va: draft.valueOf(actor.va), pa, walks };
  }

  private visitsOf(accesses: readonly Access[]): Visit[] {
    const { subject } = this;
    const visits: Visit[] = [];
    if (subject.roles.caches.length === 0) return visits;
    for (let access = 0; access < accesses.length; access++) {
      const { situation, pa } = accesses[access];
      if (subject.walksUseCaches) visits.push(...visitsOfWalks(accesses[access]));
      if (situation.pa && subject.isCached(situation)) visits.push({ pa: pa!, access });
    }
    return visits;
  }

  /** Adds the accesses that prepare the TLB, and the tables and externs that all of them need. */
  private completed(
    cast: Cast,
    plan: TlbPlan,
    accesses: readonly Access[],
    clusters: readonly Cluster[],
    draft: Draft,
    random: Random,
  ): TestData {
    const { constraints } = this;
    const actors = inOrder(cast);
    for (let k = 0; k < plan.fillers.length; k++) actors.push(constraints.filler(k));
    const made: Access[] = [];
    const words: TableWord[] = [];
    for (let i = 0; i < actors.length; i++) {
      const position = i - cast.primers.size;
      const isTested = position >= 0 && position < accesses.length;
      made.push(isTested ? accesses[position] : this.accessOf(actors[i], draft));
      for (const word of made[i].walks)
        if (!words.some(({ pa }) => pa === word.pa)) words.push(word);
    }
    const priming: Access[] = [];
    for (const next of plan.order) {
      const actor =
        "primer" in next ? cast.primers.get(next.primer)! : constraints.filler(next.filler);
      priming.push(made[actors.indexOf(actor)]);
    }
    const valueOf = (term: Expr): bigint =>
      (term.kind === "var" ? constraints.fixed.get(term.name) : undefined) ?? draft.valueOf(term);
    const externs = new Map<string, bigint>();
    for (const extern of this.externs) externs.set(extern.name, valueOf(extern));
    const tables: TableContents[] = [];
    for (const table of this.subject.roles.tables)
      tables.push(contentsOf(table, actors, valueOf, random));
    return { externs, accesses, priming, tables, words, clusters };
  }
}

/** A walk reads its entries, and then writes those that it updates. */
function visitsOfWalks({ situation, walks }: Access): Visit[] {
  const read = walks.filter(({ route }) => route === "cached");
  const updated = situation.walks.flatMap((walk, k) =>
    walk.route === "cached" && walk.after !== walk.before ? [walks[k]] : [],
  );
  return [...read, ...updated].map(({ pa }) => ({ pa, access: undefined }));
}

/** Whether each store has a byte that is loaded, or left in memory, before another overwrites it. */
export function everyStoreShows(accesses: readonly Access[]): boolean {
  for (let i = 0; i < accesses.length - 1; i++) {
    if (isStore(accesses[i].situation) && !shows(accesses, i)) return false;
  }
  return true;
}

function shows(accesses: readonly Access[], store: number): boolean {
  const { pa, instruction } = accesses[store];
  for (let byte = 0; byte < instruction.size; byte++) {
    let isOverwritten = false;
    for (let i = store + 1; i < accesses.length; i++) {
      const later = accesses[i];
      if (later.situation.exception) continue;
      const offset = Number(pa! - later.pa!) + byte;
      if (!(offset >= 0 && offset < later.instruction.size)) continue;
      isOverwritten = isStore(later.situation);
      break;
    }
    if (!isOverwritten) return true;
  }
  return false;
}
