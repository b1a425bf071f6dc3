// Solves one written template, in any of the four forms.
import { createHash } from "node:crypto";
import { variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { Random } from "../../ir/random.js";
import type { WrittenTemplate } from "../../ir/template.js";
import type { Verdict } from "../../solver/solver.js";
import type { Backend } from "../../solver/z3.js";
import { actionSituationsOf, namesOf } from "../../coverage/actions/situations.js";
import type { Valuation } from "../actor.js";
import { Builder } from "../adapt/builder.js";
import { tooLarge } from "../adapt/packer.js";
import { Constraints } from "../constraints.js";
import { fixedExterns } from "../generate.js";
import { Ledger } from "../ledger.js";
import { Unprepared } from "../prepare/caches.js";
import { NO_PREPARATION, type Refusal } from "../prepare/planner.js";
import type { Program } from "../program.js";
import type { BufferState } from "../state.js";
import { Subject, type PreparedTarget } from "../subject.js";
import type { Outcome } from "../summary.js";
import { TestDataGenerator } from "../test-data.js";
import type { Encoding } from "./buffers/theory.js";
import { conflictAmong, type Conflict } from "./conflict.js";
import { Dataflow } from "./dataflow.js";
import { Decider, type Found } from "./decide.js";
import { quickOracle, thoroughOracle } from "./oracles.js";
import type { ExactProblem, Line, Question, Setting } from "./problem.js";
import { firstUnreachable, pinsOf, REFUSAL_LIMIT, templateOf } from "./realise.js";
import { AT_THE_LIMIT, refusalOf } from "./refine.js";
import { allocate, type Allocation } from "./registers.js";
import { Stability } from "./stability.js";
import { checkNames, namesOfSituation } from "./wanted.js";
import { SolutionWriter, type Solved } from "./write.js";

export type Form = "mirror" | "initial" | "known" | "mixed";

export interface SolveOptions {
  readonly form?: Form;
  /** For the `known` and `mixed` forms. */
  readonly state?: BufferState;
  readonly encoding?: Encoding;
  readonly seed?: number;
  readonly start?: "any" | "cold";
  /** Bounds each query, in Z3's own steps. */
  readonly effort?: number;
  /** Answers every query in place of the built-in solvers. */
  readonly backend?: Backend;
}

export type Answer = {
  /** The problem that gave the answer. */
  readonly constraints: () => readonly Expr[];
} & (
  | {
      readonly verdict: "solved";
      readonly program: Program;
      readonly outcome: Outcome;
      /** What the buffers must hold at `STATE_LABEL`, unless any state will do. */
      readonly state?: BufferState;
      /** The loads and stores that come before the template's own, after `STATE_LABEL` if it has one. */
      readonly preparation: number;
      /** The registers' starting values and the constants. */
      readonly values: ReadonlyMap<string, bigint>;
    }
  | {
      readonly verdict: "infeasible";
      /** Lines that conflict. */
      readonly core: readonly Line[];
      /** Whether none of them can be left out; false if a limit kept that from being shown. */
      readonly minimal: boolean;
      /** Whether some other start would allow the template; undefined if that is undecided. */
      readonly onlyInThisForm: boolean | undefined;
    }
  | { readonly verdict: "undecided"; readonly reason: string }
);

type Written = ReturnType<SolutionWriter["write"]> & { readonly found: Found };
type Attempt = Written | Refusal;

/** Here every extern is `fixed`, as start-up leaves it. */
type Shared = Pick<Setting, "subject" | "constraints" | "stability" | "fixed">;

/** What can be worked out once for a target, however many templates are then solved. */
export class ExactSolver {
  readonly subject: Subject;
  private readonly shared: Shared;

  constructor(target: PreparedTarget) {
    const subject = (this.subject = new Subject(target));
    const blank = new Builder(subject, false);
    const names = [...target.mmu.externs.keys()];
    this.shared = {
      subject,
      constraints: new Constraints(subject, fixedExterns(target, blank)),
      stability: new Stability(subject),
      fixed: new Map(names.map((name) => [name, blank.machine.extern(name)])),
    };
  }

  solve(template: WrittenTemplate, options: SolveOptions = {}): Answer {
    return new Search(this.shared, template, options).answer();
  }
}

class Search {
  private readonly random: Random;
  private readonly allocation: Allocation;
  private readonly setting: Setting;
  private readonly decider: Decider;
  private readonly testData: TestDataGenerator;
  private readonly form: Form;

  constructor(
    shared: Shared,
    template: WrittenTemplate,
    private readonly options: SolveOptions,
  ) {
    const { subject, constraints } = shared;
    const { seed = 1, encoding = "auto", effort, backend, start } = options;
    this.form = options.form ?? "mirror";
    if (this.form === "mirror") subject.refuseExclusiveCaches();
    this.random = new Random(`solve ${seed}`);
    this.allocation = allocate(subject, template, this.random);
    const dataflow = new Dataflow(subject, template, this.allocation.numbers, (i) =>
      variable(`a${i}$faults`, 1),
    );
    for (const { line, access } of dataflow.flows) {
      if (!line.wanted) continue;
      const own = actionSituationsOf(subject.target.isa, line.rule, subject.solver).flatMap((s) =>
        namesOf(s).slice(1),
      );
      const paths = subject.situations.filter(({ op }) => op === access?.instruction.op);
      checkNames(line.wanted, [...own, ...paths.flatMap(namesOfSituation)], line.rule);
    }
    // Only an access's path says which values of the externs are allowed.
    const { fixed } = dataflow.flows.some(({ access }) => access) ? constraints : shared;
    this.setting = { ...shared, fixed, template, dataflow, encoding };
    const isData = (name: string): boolean =>
      /\$(start$|byte )/.test(name) ||
      template.constants.some((constant) => constant.name === name);
    this.decider = new Decider(this.setting, {
      thorough: thoroughOracle(isData, this.random, effort, backend),
      quick: backend ? undefined : quickOracle(this.random),
    });
    this.testData = new TestDataGenerator(subject, constraints, start === "cold", true);
  }

  answer(): Answer {
    const demanding = this.setting.template.lines.filter((l) => l.kind === "assertion" || l.wanted);
    const result = this.attempt(this.form, new Set(demanding));
    const constraints = this.decider.last;
    if ("undecided" in result)
      return { verdict: "undecided", reason: result.undecided, constraints };
    if ("program" in result) return { verdict: "solved", ...this.described(result), constraints };
    const anywhere = this.decider.verdict({ lines: new Set(demanding) });
    const form = anywhere === "unsat" ? "initial" : this.form;
    const { members, minimal } = this.conflict(form, demanding);
    const onlyInThisForm = anywhere === "unknown" ? undefined : anywhere === "sat";
    return { verdict: "infeasible", core: members, minimal, onlyInThisForm, constraints };
  }

  /** A conflict on the simplest paths is cheap to find, and is most often a true one. */
  private conflict(form: Form, lines: readonly Line[]): Conflict<Line> {
    const verdictOf = (kept: readonly Line[]): Verdict => this.verdict(form, new Set(kept));
    if (form === "initial" || form === "known") {
      const state = form === "known" ? this.options.state : undefined;
      const likely = conflictAmong(lines, (kept) =>
        this.decider.plainVerdict({ lines: new Set(kept), state }),
      );
      if (verdictOf(likely.members) === "unsat") return likely;
    }
    return conflictAmong(lines, verdictOf);
  }

  private verdict(form: Form, lines: ReadonlySet<Line>): Verdict {
    if (form === "initial") return this.decider.verdict({ lines });
    if (form === "known") return this.decider.verdict({ lines, state: this.options.state });
    const result = this.attempt(form, lines);
    return "program" in result ? "sat" : "infeasible" in result ? "unsat" : "unknown";
  }

  private attempt(form: Form, lines: ReadonlySet<Line>): Attempt {
    if (form === "mirror") return this.fromAnyState(lines);
    if (form === "mixed") return this.withLeastPreparation(lines);
    return this.fromOneState({ lines, state: form === "known" ? this.options.state : undefined });
  }

  private fromOneState(question: Question): Attempt {
    const decision = this.decider.decide(question);
    if (decision.verdict !== "sat") return refusalOf(decision);
    const start = question.state ?? { caches: decision.problem.caches.start(decision.valueOf) };
    const result = this.realised(decision, start);
    // Only the problem itself can prove a template infeasible here.
    return "infeasible" in result ? NO_PREPARATION : result;
  }

  /** A solution from some state serves for all, if preparation can bring that state about. */
  private fromAnyState(lines: ReadonlySet<Line>): Attempt {
    const question = { lines, thrifty: true };
    const refused: { valueOf: Valuation; last?: number }[] = [];
    let doubt: Refusal | undefined;
    const others = ({ caches, actors }: ExactProblem): Expr[] =>
      refused.map(({ valueOf, last }) =>
        caches.otherwise(valueOf, last === undefined ? undefined : actors[last]),
      );
    while (refused.length < REFUSAL_LIMIT) {
      const decision = this.decider.decide(question, refused.length > 0 ? others : undefined);
      if (decision.verdict !== "sat") return doubt ?? refusalOf(decision);
      const result = this.realised(decision);
      if ("program" in result) return result;
      const cold = this.options.start === "cold";
      const last = firstUnreachable(
        this.setting.subject,
        templateOf(this.setting, decision),
        decision.problem.actors.map(({ pa }) => decision.valueOf(pa)),
        this.testData.cachePlanner,
        cold,
      );
      // Without that proof, ruling the caches' pattern out may lose solutions.
      if (last === undefined) doubt = "undecided" in result ? result : NO_PREPARATION;
      refused.push({ valueOf: decision.valueOf, last });
    }
    return doubt ?? { undecided: `none of ${REFUSAL_LIMIT} solutions could be prepared` };
  }

  /** Adds one load at a time, for as long as that is less than the preparation from any state. */
  private withLeastPreparation(lines: ReadonlySet<Line>): Attempt {
    const { subject } = this.setting;
    const { state } = this.options;
    const unprepared = this.fromOneState({ lines, state });
    if (!("infeasible" in unprepared)) return unprepared;
    if (this.decider.verdict({ lines }) === "unsat") return unprepared;
    subject.refuseExclusiveCaches();
    const accesses = this.setting.dataflow.flows.filter(({ access }) => access).length;
    const most =
      accesses * subject.hierarchy.levels.reduce((sum, { policy }) => sum + policy.ways, 0);
    // If the tables or the TLB are what stands in the way, no load will help.
    const helped = this.decider.verdict({ lines, state, cachesAreFree: true });
    if (helped === "unknown") return AT_THE_LIMIT;
    if (helped === "unsat") return this.fromAnyState(lines);
    for (let loads = 1; loads <= most; loads++) {
      const result = this.fromOneState({ lines, state, loads });
      if (!("infeasible" in result)) return result;
    }
    const result = this.fromAnyState(lines);
    return "infeasible" in result ? NO_PREPARATION : result;
  }

  private realised(found: Found, start?: Solved["start"]): Attempt {
    const { setting, random } = this;
    const template = templateOf(setting, found);
    const solved = this.testData.solve(template, [], random, {
      pins: (cast) => pinsOf(setting, found.valueOf, cast),
      tlbIsSet: start?.tlbs !== undefined,
      cachesAreSet: start !== undefined,
    });
    if (!("accesses" in solved)) return solved;
    const read = found.problem.initial.filter((byte) => found.valueOf(byte.read));
    const bytes = new Map(read.map(({ pa, value }) => [found.valueOf(pa), found.valueOf(value)]));
    const test = { id: this.id(), template, data: { ...solved, bytes } };
    const writer = new SolutionWriter(
      setting,
      this.allocation,
      { ...found, test, start },
      this.options.start === "cold",
    );
    try {
      const written = writer.write(this.testData.cachePlanner, random);
      if (!writer.overflows) return { ...written, found };
    } catch (error) {
      if (error instanceof Unprepared) return NO_PREPARATION;
      throw error;
    }
    throw tooLarge(test.id, setting.subject.target.platform);
  }

  /** From the template's meaning, so that neither its file's name nor its layout matters. */
  private id(): string {
    const text = JSON.stringify(this.setting.template.lines, (key, value: unknown) =>
      key === "span" ? undefined : typeof value === "bigint" ? String(value) : value,
    );
    return createHash("sha256").update(text).digest("hex").slice(0, 8);
  }

  private described({
    found,
    ...written
  }: Written): Omit<Answer & { verdict: "solved" }, "verdict" | "constraints"> {
    const { subject, template, dataflow } = this.setting;
    const ledger = new Ledger(subject.situations);
    ledger.added(written.program.cases[0]);
    ledger.finished(written.program);
    const terms = [
      ...(dataflow.before[0] ?? []),
      ...template.constants.map(({ name, width }) => [name, variable(name, width)] as const),
    ];
    const values = new Map(terms.map(([name, term]) => [name, found.valueOf(term)]));
    return { ...written, values, outcome: ledger.outcome(false) };
  }
}
