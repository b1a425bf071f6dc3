// A protocol's declarations with their names resolved, before anything is known of its behaviour.
import { any, FALSE, not, TRUE, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ABSENT, CORE_OPS, MAX_STATES } from "../../ir/protocol.js";
import type { CoreOp, LineState, Move } from "../../ir/protocol.js";
import type { Span } from "../../ir/span.js";
import { variablesOf } from "../../ir/terms.js";
import type { ExprOf, Name, Tree } from "../../syntax/ast.js";
import type * as ast from "../../syntax/protocol-ast.js";
import { checkAssertion } from "../assertions.js";
import { distinct, Scope, takes, type Context } from "../context.js";
import { errors } from "../errors.js";
import { checkCondition } from "../expression.js";
import { startOf } from "../platform.js";
import type { Report } from "../report.js";
import type { Settings } from "../settings.js";
import { bits, BOOL, POISON, type Value } from "../values.js";
import { protocolErrors } from "./errors.js";

/** A written rule, for one of the states that it lists. */
export interface Rule extends Move {
  readonly from: number;
  /** Where the rule lists that state. */
  readonly listed: Span;
  /** Its variables are states, each true if another core holds the line in it. */
  readonly when: Expr;
}

/** The rules of one operation, or the reactions to one message. */
export interface Block {
  readonly name: string;
  readonly span: Span;
  readonly rules: readonly Rule[];
}

export interface Rules {
  readonly states: readonly LineState[];
  readonly operations: ReadonlyMap<CoreOp, Block>;
  readonly messages: readonly Block[];
}

const FLAGS = ["absent", "writable", "dirty"];

const flagOf = ({ flags }: ast.StateDeclaration, flag: string): Name | undefined =>
  flags.find(({ text }) => text === flag);

/** The absent state comes first. */
function statesOf(tree: Tree<"protocol">, cx: Context): LineState[] {
  const { report } = cx;
  const declared = distinct(
    tree.declarations.filter((d) => d.kind === "state"),
    cx,
  );
  const unknown = declared.flatMap((d) => d.flags).filter(({ text }) => !FLAGS.includes(text));
  for (const { text, span } of unknown)
    report.add(protocolErrors.unknownFlag(span, { name: text, among: FLAGS }));
  const [absent, ...others] = declared.filter((d) => flagOf(d, "absent"));
  for (const d of others)
    report.add(protocolErrors.secondAbsent(flagOf(d, "absent")!.span, absent.name.text));
  if (absent) {
    for (const flag of ["writable", "dirty"].flatMap((flag) => flagOf(absent, flag) ?? [])) {
      const fault = { state: absent.name.text, cannot: `be ${flag.text}` };
      report.add(protocolErrors.absentState(flag.span, fault));
    }
  } else if (unknown.length === 0 && !tree.declarations.some((d) => d.kind === "error")) {
    const what = "a state for a core that does not hold the line, such as 'state I absent'";
    report.add(errors.missing(startOf(tree), { owner: "a protocol", what }));
  }
  const excess = declared.at(MAX_STATES);
  if (excess)
    report.add(errors.limit(excess.span, { what: "this protocol", most: `${MAX_STATES} states` }));
  // A nameless stand-in keeps the first of the others from being taken for the absent one.
  const first = absent ?? { name: { text: "", span: startOf(tree) }, flags: [] };
  return [first, ...declared.filter((d) => d !== absent)].map((d) => ({
    name: d.name.text,
    writable: !!flagOf(d, "writable"),
    dirty: !!flagOf(d, "dirty"),
    span: d.name.span,
  }));
}

class Resolver {
  private readonly stateNumbers: ReadonlyMap<string, number>;
  private readonly messageNumbers: ReadonlyMap<string, number>;
  /** Declarations that could not be read; uses of them raise no further error. */
  private readonly broken: ReadonlySet<string | undefined>;

  constructor(
    tree: Tree<"protocol">,
    private readonly states: readonly LineState[],
    messages: readonly ast.TransitionsDeclaration[],
    private readonly cx: Context,
  ) {
    this.stateNumbers = new Map(states.map(({ name }, i) => [name, i]));
    this.messageNumbers = new Map(messages.map(({ name }, i) => [name.text, i]));
    this.broken = new Set(tree.declarations.map((d) => (d.kind === "error" ? d.name?.text : "")));
  }

  /** Gives conditions their words: each state, `held` and `alone`. */
  declareConditions(): void {
    const { scope, report } = this.cx;
    const held = this.states.slice(1, MAX_STATES).map(({ name }) => variable(name, 1));
    scope.set("alone", bits(not(any(held)), BOOL));
    scope.set("held", { kind: "function", name: "held", apply: (call) => this.held(call) });
    for (const { name, span } of this.states)
      scope.declare({ text: name, span }, bits(variable(name, 1), BOOL), report, "state");
  }

  private held(call: ExprOf<"call">): Value {
    if (!takes(call, this.cx, 1, Infinity)) return POISON;
    const parts = call.args.map((arg) => {
      if (arg.kind === "error") return undefined;
      const text = this.cx.report.quote(arg.span);
      const state = this.state({ text: arg.kind === "name" ? arg.name : text, span: arg.span });
      return state === undefined ? undefined : variable(this.states[state].name, 1);
    });
    return parts.every((part) => part !== undefined) ? bits(any(parts), BOOL) : POISON;
  }

  private numberOf(
    { text, span }: Name,
    numbers: ReadonlyMap<string, number>,
    unknown: typeof protocolErrors.unknownState,
  ): number | undefined {
    const { report } = this.cx;
    report.recorder?.refer({ text, span }, numbers === this.stateNumbers ? "state" : "message");
    if (numbers.has(text) || this.broken.has(text)) return numbers.get(text);
    return report.fail(unknown(span, { name: text, among: report.candidates(numbers.keys()) }));
  }

  private state(name: Name): number | undefined {
    return this.numberOf(name, this.stateNumbers, protocolErrors.unknownState);
  }

  private refuseAbsent(span: Span, cannot: string): void {
    this.cx.report.add(
      protocolErrors.absentState(span, { state: this.states[ABSENT].name, cannot }),
    );
  }

  private condition({ when }: ast.Transition): Expr {
    if (!when) return TRUE;
    const test = checkCondition(when, this.cx);
    if (test && variablesOf(test).has(this.states[ABSENT].name))
      this.refuseAbsent(when.span, "be named in a condition");
    return test ?? FALSE;
  }

  private rulesOf(transition: ast.Transition): Rule[] {
    const { span } = transition;
    const to = transition.to && this.state(transition.to);
    const sends =
      transition.sends &&
      this.numberOf(transition.sends, this.messageNumbers, protocolErrors.unknownMessage);
    const when = this.condition(transition);
    return transition.from.flatMap((name) => {
      const from = this.state(name);
      return from === undefined
        ? []
        : { from, to: to ?? from, sends, when, span, listed: name.span };
    });
  }

  operation({ name, transitions }: ast.TransitionsDeclaration): Block {
    const rules = transitions.flatMap((t) => (t.kind === "error" ? [] : this.rulesOf(t)));
    for (const { from, listed } of rules)
      if (from === ABSENT && name.text === "evict") this.refuseAbsent(listed, "evict it");
    return { name: name.text, span: name.span, rules };
  }

  message({ name, transitions }: ast.TransitionsDeclaration): Block {
    const { report } = this.cx;
    const rules = transitions.flatMap((t) => {
      if (t.kind === "error") return [];
      const where = "in a reaction to a message";
      if (t.sends) report.add(errors.misplaced(t.sends.span, { what: "'sends'", where }));
      if (t.when) report.add(errors.misplaced(t.when.span, { what: "a condition", where }));
      return this.rulesOf({ ...t, sends: undefined, when: undefined });
    });
    const reacting = new Set<number>();
    for (const { from, listed } of rules) {
      const twice = { state: this.states[from].name, message: name.text };
      if (from === ABSENT) this.refuseAbsent(listed, "react to a message");
      else if (reacting.has(from)) report.add(protocolErrors.secondReaction(listed, twice));
      reacting.add(from);
    }
    return { name: name.text, span: name.span, rules };
  }
}

/** The result is sound only if no error has been reported. */
export function checkRules(tree: Tree<"protocol">, settings: Settings, report: Report): Rules {
  const constants = tree.declarations.filter(
    (d) => d.kind === "let" || d.kind === "assert" || d.kind === "error",
  );
  const cx: Context = { language: "protocol", scope: Scope.forDeclarations(constants), report };
  const blocks = (kind: "on" | "message"): ast.TransitionsDeclaration[] =>
    distinct(
      tree.declarations.filter((d): d is ast.TransitionsDeclaration => d.kind === kind),
      cx,
    );
  for (const d of tree.declarations) {
    if (d.kind === "state" || d.kind === "message" || d.kind === "on")
      report.recorder?.declare(d.name, d.kind, { whole: d.span, fixed: d.kind === "on" });
  }
  const states = statesOf(tree, cx);
  const messages = blocks("message");
  const resolver = new Resolver(tree, states, messages, cx);
  resolver.declareConditions();
  settings.declareAll(
    constants,
    (d) =>
      d.kind === "let"
        ? settings.valueOf(d, cx)
        : d.kind === "assert"
          ? checkAssertion(d, cx)
          : POISON,
    cx,
  );
  const operations = new Map<CoreOp, Block>();
  for (const d of blocks("on")) {
    const { text, span } = d.name;
    const [op, block] = [CORE_OPS.find((op) => op === text), resolver.operation(d)];
    if (op) operations.set(op, block);
    else report.add(protocolErrors.unknownOperation(span, { name: text, among: CORE_OPS }));
  }
  return { states, operations, messages: messages.map((d) => resolver.message(d)) };
}
