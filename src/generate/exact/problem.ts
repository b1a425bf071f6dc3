// A written template as one problem: registers, paths, memory and buffers together.
import type { Situation } from "../../coverage/situations.js";
import { all, any, equal, FALSE, not, TRUE, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { SpecificationError } from "../../ir/span.js";
import type { TemplateAssertion, WrittenTemplate } from "../../ir/template.js";
import { substitution } from "../../ir/terms.js";
import { Actor, kindOf } from "../actor.js";
import type { Constraints } from "../constraints.js";
import { flagsOf, is } from "../conditions.js";
import { factored } from "../formulas.js";
import { inside } from "../regions.js";
import type { BufferState } from "../state.js";
import type { Subject } from "../subject.js";
import { encoderFor } from "./buffers/encode.js";
import type { Encoded, Encoding } from "./buffers/theory.js";
import { CacheTheory, plainLoad, visitorsOf } from "./caches.js";
import { isDefined, type Dataflow, type Flow } from "./dataflow.js";
import { framesOf } from "./frames.js";
import { memoryFlow, type InitialByte } from "./memory.js";
import { isDirect, type Stability } from "./stability.js";
import { TranslationTheory } from "./translation.js";
import { conditionOf } from "./wanted.js";

export type Line = WrittenTemplate["lines"][number];

/**
 * `plain` allows each line only its simplest paths, so its solutions are true ones. `loose` forgets
 * how addresses are translated, so its refutations are true ones. Both are far smaller than `whole`.
 */
export type Scope = "plain" | "loose" | "whole";

export interface Setting {
  readonly subject: Subject;
  readonly constraints: Constraints;
  readonly stability: Stability;
  /** The externs that the solver may not choose. */
  readonly fixed: ReadonlyMap<string, bigint>;
  readonly template: WrittenTemplate;
  readonly dataflow: Dataflow;
  readonly encoding: Encoding;
}

export interface Question {
  /** The lines whose situations and assertions count. */
  readonly lines: ReadonlySet<Line>;
  readonly state?: BufferState;
  /** Whether the state binds only the tables and the TLB. */
  readonly cachesAreFree?: boolean;
  /** How many loads may prepare the caches. */
  readonly loads?: number;
  /** Whether to favour hits, which take the least preparation. */
  readonly thrifty?: boolean;
}

/** Whether a path looks down the caches until it hits, and fills those that miss. */
function isOrdinary({ roles }: Subject, { uses }: Situation): boolean {
  const levels = roles.caches.map((cache) => uses.find(({ buffer }) => buffer === cache));
  const hit = levels.findIndex((use) => use?.found);
  return levels.every((use, l) => (hit >= 0 && l > hit ? !use : use && use.effect !== "none"));
}

/** Narrows the paths by each test in turn, unless that would leave none. */
function simplest(subject: Subject, members: readonly Situation[]): readonly Situation[] {
  const tests: ((situation: Situation) => boolean)[] = [
    (s) => !s.exception,
    (s) => isOrdinary(subject, s),
    (s) => isDirect(subject, s),
  ];
  return tests.reduce((kept, test) => {
    const fewer = kept.filter(test);
    return fewer.length > 0 ? fewer : kept;
  }, members);
}

export class ExactProblem {
  readonly constraints: Expr[] = [];
  readonly actors: Actor[] = [];
  readonly encodings: Encoded[] = [];
  /** The addresses of the preparing loads. */
  readonly loads: Expr[];
  /** Whether the scope has left anything out. */
  narrowed = false;
  readonly initial: readonly InitialByte[];
  /** The loaded values of which a solution says nothing. */
  readonly looseLoads: ReadonlySet<string>;
  readonly caches: CacheTheory;
  readonly translation?: TranslationTheory;

  constructor(
    private readonly setting: Setting,
    private readonly question: Question,
    private readonly scope: Scope,
    /** Whether the policies are spelled out at once, even where `auto` would wait. */
    eager: boolean,
  ) {
    const { subject, constraints, template, dataflow } = setting;
    const encoder = encoderFor(setting.encoding, eager);
    const { state, lines } = question;
    for (const flow of dataflow.flows) this.addInstruction(flow);
    for (const [i, line] of template.lines.entries()) {
      if (line.kind === "assertion" && lines.has(line))
        this.constraints.push(this.asserted(line, i));
    }
    const uses = dataflow.flows.flatMap(({ access }) => access ?? []);
    const memory = memoryFlow(uses, this.actors, this.constraints);
    this.initial = memory.initial;
    this.looseLoads = memory.loose;
    const translated = this.actors.some(
      ({ kind }) => !kind.members.every((s) => isDirect(subject, s)),
    );
    this.constraints.push(
      ...memory.constraints,
      ...setting.stability.constraints(uses, this.actors, translated),
    );
    if (scope !== "loose") {
      this.translation = new TranslationTheory(subject, constraints, this.actors, encoder, {
        state,
      });
      this.constraints.push(...this.translation.constraints);
    }
    const { width } = subject.roles.memory!.address.value;
    this.loads = Array.from({ length: question.loads ?? 0 }, (_, k) => variable(`l${k}$pa`, width));
    const addresses = this.actors.map(({ pa }) => pa);
    const leaders = setting.stability.leaders(uses);
    const visitors = [
      ...this.loads.map((pa, k) => plainLoad(subject, `l${k}`, pa, TRUE)),
      ...this.actors.flatMap((actor, k) => {
        const frames = state && scope !== "loose" ? framesOf(setting, actor, state) : undefined;
        return visitorsOf(subject, actor, addresses[leaders[k]], frames);
      }),
    ];
    this.caches = new CacheTheory(subject, visitors, encoder, {
      state: question.cachesAreFree ? undefined : state,
    });
    this.encodings.push(...this.caches.encodings, ...(this.translation?.encodings ?? []));
    this.constraints.push(
      ...this.loads.map((pa) => inside(pa, subject.regions.loadable)),
      ...this.caches.constraints,
      ...this.encodings.flatMap((encoded) => encoded.constraints),
    );
  }

  private addInstruction(flow: Flow): void {
    const { subject, constraints } = this.setting;
    const { line, branches, access } = flow;
    const wanted = this.question.lines.has(line) ? line.wanted : undefined;
    const condition = (situation?: Situation): Expr =>
      wanted ? conditionOf(wanted, branches, situation) : TRUE;
    this.constraints.push(isDefined(flow));
    if (!access) {
      this.constraints.push(condition());
      if (this.scope !== "plain" || wanted || !branches.some(({ exception }) => exception)) return;
      this.narrowed = true;
      this.constraints.push(
        any(branches.filter(({ exception }) => !exception).map(({ taken }) => taken)),
      );
      return;
    }
    const { position, instruction, va } = access;
    const ofOp = subject.situations.filter(({ op }) => op === instruction.op);
    const fitting = ofOp.filter((situation) => condition(situation) !== FALSE);
    if (fitting.length === 0) this.constraints.push(FALSE);
    const allowed = fitting.length > 0 ? fitting : ofOp.slice(0, 1);
    const members = this.scope === "plain" ? simplest(subject, allowed) : allowed;
    this.narrowed ||= members.length < allowed.length || this.scope === "loose";
    const name = `one of ${members.map(({ id }) => id).join()}`;
    const kind = { ...kindOf(subject, members), name, uses: new Map(), varied: true };
    const actor = new Actor(subject, `a${position}`, kind);
    this.actors.push(actor);
    this.constraints.push(equal(actor.va, va));
    if (this.scope === "loose") return void this.constraints.push(this.footprints(actor));
    const conditions = members.map(condition);
    this.constraints.push(
      is(actor.instruction, subject.target.code.accesses.indexOf(instruction)),
      constraints.formula(actor),
      all(
        conditions.map((holds, k) =>
          holds === TRUE ? TRUE : any([not(is(actor.member, k)), holds]),
        ),
      ),
    );
  }

  /** What an actor's members do to the caches, and nothing more. */
  private footprints(actor: Actor): Expr {
    const { subject, constraints } = this.setting;
    const { regions, roles } = subject;
    const alternatives = actor.kind.members.map((situation) => {
      const uses = situation.uses.filter(({ buffer }) => roles.caches.includes(buffer));
      const region = subject.isCached(situation) ? regions.cached : regions.uncached;
      const key = JSON.stringify([
        !situation.pa,
        !situation.exception,
        uses.map((u) => [u.buffer.name, u.found, u.effect]),
      ]);
      return constraints.named(`${actor.name} does ${key}`, () =>
        all([
          ...flagsOf(subject, actor, { uses }),
          situation.exception ? actor.faults : not(actor.faults),
          situation.pa ? inside(actor.pa, region) : TRUE,
        ]),
      );
    });
    return factored([...new Set(alternatives)].map((alternative) => [alternative]));
  }

  private asserted({ test, span }: TemplateAssertion, index: number): Expr {
    const { dataflow } = this.setting;
    const reached: Expr[] = [];
    const meant = substitution(({ name }) => {
      const [label, member] = name.split(".");
      if (member === undefined) return dataflow.before[index].get(name);
      const flow = dataflow.flows.find(({ line }) => line.label === label)!;
      const actor = flow.access && this.actors[flow.access.position];
      if (actor && member === "va") return actor.va;
      if (actor && member === "pa") {
        // An access that faults has no physical address.
        reached.push(not(actor.faults));
        return actor.pa;
      }
      const value = flow.named(member);
      if (!value) throw new SpecificationError(`${label} has no '${member}'.`, span);
      return value;
    })(test);
    return all([...reached, meant]);
  }
}
