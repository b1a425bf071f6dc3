// Symbolic execution of an instruction: forks wherever both outcomes are possible.
import { not } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Isa } from "../../ir/isa.js";
import { SpecificationError } from "../../ir/span.js";
import type { Statement } from "../../ir/statement.js";
import { TermTable } from "../../ir/terms.js";
import type { Verdict } from "../../solver/solution.js";
import { negated } from "../path.js";
import { State, type Cell } from "./state.js";
import { Values, type Node } from "./values.js";

/** The most paths that one op may have, over all the alternatives of its operands. */
export const ACTION_PATH_LIMIT = 4096;

export class TooManyPaths extends SpecificationError {}

/** "unknown" counts as feasible. */
export interface Checker {
  check(constraints: readonly Expr[]): Verdict;
}

export interface ActionGuard {
  readonly test: Expr;
  /** As written; absent where the path had no choice, or the condition is only assumed. */
  readonly text?: string;
  /** The op or mode that it is written in, with the operands that this was given. */
  readonly where?: string;
}

export interface Options {
  readonly wired?: readonly Cell[];
  /** Assume as little as can be: an absent op may change anything, and no hazard stops a path. */
  readonly wary?: boolean;
}

export class Run {
  guards: ActionGuard[] = [];
  decisions: number[] = [];
  marks: string[] = [];
  exception?: string;
  unpredicted?: string;
  /** An `assert` cannot hold, so that this is no path at all. */
  excluded = false;
  /** The label of the block that is being left. */
  leaving?: string;

  constructor(readonly values: Values) {}

  get running(): boolean {
    return !this.excluded && (this.exception ?? this.unpredicted ?? this.leaving) === undefined;
  }

  fork(): Run {
    const [guards, decisions, marks] = [[...this.guards], [...this.decisions], [...this.marks]];
    return Object.assign(new Run(this.values.fork()), { guards, decisions, marks });
  }
}

/** The condition of an `else`, with a lone comparison turned round. */
function opposite({ test, source }: Statement & { kind: "if" }): string {
  const inner = test.kind === "not" ? test.of : test;
  const lone = inner.kind === "compare" && inner.op === "eq" && source.split(/[=!]=/).length === 2;
  if (!lone || /&&|\|\||^!/.test(source)) return negated(source);
  return source.replace(/[=!]=/, (sign) => (sign === "==" ? "!=" : "=="));
}

function placeOf({ rule, args }: Node): string {
  const names = args.flatMap((arg) => (arg.kind === "node" && arg.name ? [arg.name] : []));
  return names.length > 0 ? `${rule.name}(${names.join(", ")})` : rule.name;
}

/** For the forms of one op, which share their unknowns and the limit. */
export class Executor {
  private readonly terms = new TermTable();
  private paths = 0;

  constructor(
    private readonly isa: Isa,
    private readonly checker: Checker,
    private readonly subject: Node["rule"],
    private readonly options: Options = {},
  ) {}

  runs(root: Node, attribute = "action"): Run[] {
    this.count();
    const state = new State(this.terms, this.options.wired ?? []);
    return this.call(root, attribute, new Run(new Values(this.isa, state)));
  }

  private count(): void {
    if (++this.paths <= ACTION_PATH_LIMIT) return;
    const { name, span } = this.subject;
    throw new TooManyPaths(`${name} has more paths than the limit of ${ACTION_PATH_LIMIT}.`, span);
  }

  private fork(run: Run): Run {
    this.count();
    return run.fork();
  }

  private call(node: Node, attribute: string, run: Run): Run[] {
    const { procedures } = node.rule;
    if (attribute !== "action" && !procedures.has(attribute)) return [run];
    const names = ["init", "decode"].includes(attribute) ? [attribute] : ["init", attribute];
    return names.reduce((runs, name) => this.body(procedures.get(name) ?? [], node, runs), [run]);
  }

  private body(statements: readonly Statement[], owner: Node, runs: Run[]): Run[] {
    for (const s of statements) {
      runs = runs.flatMap((run) => (run.running ? this.step(s, owner, run) : [run]));
    }
    return runs;
  }

  private step(s: Statement, owner: Node, run: Run): Run[] {
    const { values } = run;
    switch (s.kind) {
      case "assign":
        values.assign(s.to, values.of(s.value, owner), owner);
        return this.safely(run, owner, () => [run]);
      case "if": {
        const test = values.of(s.test, owner);
        return this.safely(run, owner, () => this.branch(s, test, owner, run));
      }
      case "assert": {
        const test = values.of(s.test, owner);
        values.hazards = [];
        run.excluded = !this.possible(run, test);
        run.guards.push({ test });
        return [run];
      }
      case "call": {
        const callee =
          s.of.kind === "operand"
            ? values.operand(s.of.path, owner)
            : values.instance(s.of.instance, owner);
        if (callee.kind === "node") {
          return this.safely(run, owner, () => this.call(callee, s.attribute, run));
        }
        if (this.options.wary) values.state.forget();
        return [run];
      }
      case "block":
        return this.body(s.body, owner, [run]).map((left) => {
          if (left.leaving === s.label) left.leaving = undefined;
          return left;
        });
      case "exit":
        run.leaving = s.label;
        return [run];
      case "exception":
        run.exception = s.name;
        return [run];
      case "abort":
        run.unpredicted = s.message;
        return [run];
      case "mark":
        run.marks.push(s.name);
        return [run];
      default:
        return [run];
    }
  }

  private possible({ guards }: Run, test: Expr): boolean {
    if (test.kind === "const") return test.value === 1n;
    return this.checker.check([...guards.map((guard) => guard.test), test]) !== "unsat";
  }

  /** Ends a path at each hazard just met, and goes on if all of them can be avoided. */
  private safely(run: Run, owner: Node, next: () => Run[]): Run[] {
    const stopped: Run[] = [];
    const hazards = run.values.hazards.splice(0);
    for (const { test, text } of this.options.wary ? [] : hazards) {
      if (!this.possible(run, test)) continue;
      const failing = this.fork(run);
      failing.guards.push({ test, text, where: placeOf(owner) });
      failing.unpredicted = `The model stops, since ${text}.`;
      stopped.push(failing);
      if (!this.possible(run, not(test))) return stopped;
      run.guards.push({ test: not(test) });
    }
    return [...stopped, ...next()];
  }

  private branch(s: Statement & { kind: "if" }, given: Expr, owner: Node, run: Run): Run[] {
    const tests = [not(given), given].map((test) => this.terms.shared(test));
    const arms = this.possible(run, tests[1]) ? [1, 0] : [0];
    if (arms.length > 1 && !this.possible(run, tests[0])) arms.pop();
    return arms.flatMap((taken, i) => {
      const arm = i < arms.length - 1 ? this.fork(run) : run;
      if (arms.length > 1) {
        const text = s.source === "" ? undefined : taken ? s.source : opposite(s);
        arm.guards.push({ test: tests[taken], text, where: placeOf(owner) });
      }
      arm.decisions.push(2 * s.id + taken);
      return this.body(taken ? s.then : s.otherwise, owner, [arm]);
    });
  }
}
