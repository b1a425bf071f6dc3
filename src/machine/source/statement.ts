// The statements of nML.
import type { Expr, InstanceExpr, Location } from "../../ir/expr.js";
import type { Rule } from "../../ir/isa.js";
import type { Statement } from "../../ir/statement.js";
import { braces, identifier, indent, NUMBER_BITS, quote } from "./code.js";
import type { Context } from "./context.js";
import type { Scope } from "./scope.js";
import { receiverOf, stringOf } from "./text.js";

/** The most statements that a callee may have, with those that it calls, to be inlined. */
const INLINED_STATEMENTS = 12;

/** How many statements are left of `room` after these. It stops counting below zero. */
function roomAfter(context: Context, statements: readonly Statement[], room: number): number {
  for (const s of statements) {
    if (--room < 0) break;
    if (s.kind === "if") room = roomAfter(context, s.otherwise, roomAfter(context, s.then, room));
    else if (s.kind === "block") room = roomAfter(context, s.body, room);
    else if (s.kind === "call" && s.of.kind === "instance") {
      room = roomAfter(context, bodyOf(context.rule(s.of.instance.rule), s.attribute), room);
    }
  }
  return room;
}

const bodyOf = ({ procedures }: Rule, attribute: string): Statement[] => [
  ...(procedures.get("init") ?? []),
  ...(procedures.get(attribute) ?? []),
];

const isWideChoice = (e: Expr): e is Expr & { kind: "ite" } =>
  e.kind === "ite" && e.width > NUMBER_BITS;

const isFixedPlace = (to: Location): boolean => to.kind === "element" && to.index.kind === "const";

export const procedureMethod = (name: string): string => identifier("run", name);

export class StatementWriter {
  private readonly blocks: string[] = [];

  constructor(private readonly scope: Scope) {}

  lines(statements: readonly Statement[]): string[] {
    return statements.flatMap((statement) => this.statement(statement));
  }

  private statement(s: Statement): string | string[] {
    const { scope } = this;
    switch (s.kind) {
      case "assign":
        if (isWideChoice(s.value) && isFixedPlace(s.to)) {
          // Where two BigInts meet, the optimiser must make an object of each.
          const { test, then, otherwise } = s.value;
          return this.choice(test, [{ ...s, value: then }], [{ ...s, value: otherwise }]);
        }
        return scope.assignment(s.to, s.value).map((effect) => `${effect};`);
      case "if":
        return this.choice(s.test, s.then, s.otherwise);
      case "exception":
        return `raise(${quote(s.name)}, ${scope.spans.name(s.span)});`;
      case "abort":
        return `abort(${quote(s.message)}, ${scope.spans.name(s.span)});`;
      case "mark":
      case "assert":
        return [];
      case "trace": {
        const text = stringOf(scope, s.text);
        if (!scope.context.mmu) return `core.observer.trace?.(${text});`;
        // Its arguments may access memory, and caches must not depend on who is listening.
        return ["{", `  const message = ${text};`, "  core.observer.trace?.(message);", "}"];
      }
      case "call": {
        const inlined = s.of.kind === "instance" && this.inlined(s.of.instance, s.attribute);
        return inlined || `${receiverOf(scope, s.of)}.${procedureMethod(s.attribute)}?.(core);`;
      }
      case "block": {
        const label = this.label(s.label, this.blocks.push(s.label) - 1);
        const body = this.lines(s.body);
        this.blocks.pop();
        return braces(`${label}:`, body);
      }
      case "exit":
        return `break ${this.label(s.label, this.blocks.lastIndexOf(s.label))};`;
      default:
        throw new Error("Only an MMU uses buffers.");
    }
  }

  private choice(test: Expr, yes: readonly Statement[], no: readonly Statement[]): string[] {
    const known = this.scope.constantOf(test);
    if (known?.kind === "const") return this.lines(known.value ? yes : no);
    const head = `if (${this.scope.as("boolean", test)})`;
    const [then, otherwise] = [this.lines(yes), this.lines(no)];
    if (otherwise.length === 0) return braces(head, then);
    return [`${head} {`, ...indent(then), ...braces("} else", otherwise)];
  }

  /** The body of a small callee, which then needs neither a node nor closures for its references. */
  private inlined(instance: InstanceExpr, attribute: string): string[] | undefined {
    const { scope } = this;
    const { context } = scope;
    const rule = context.rule(instance.rule);
    const isSpecial = attribute === "init" || attribute === "decode" || scope.recovering;
    const concernsMmu = context.tracksOps || context.mmu?.ops.has(rule.name);
    if (!rule.procedures.has(attribute) || isSpecial || concernsMmu) return undefined;
    const body = bodyOf(rule, attribute);
    if (roomAfter(context, body, INLINED_STATEMENTS) < 0) return undefined;
    const effects: string[] = [];
    const frame = scope.enter(instance, effects);
    const lines = scope.inFrame(frame, () => this.lines(body));
    if (frame.lacksNode) return undefined;
    return [...effects.map((effect) => `${effect};`), ...lines];
  }

  private label(name: string, depth: number): string {
    return identifier(`block${depth}`, name);
  }
}
