import type { Expr } from "../../ir/expr.js";
import { ENTRY } from "../../ir/mmu.js";
import type { Local } from "../../ir/mmu.js";
import type { BufferStatement, Statement } from "../../ir/statement.js";
import type { Span } from "../../ir/span.js";
import { resize, variable } from "../../ir/build.js";
import { braces, identifier, indent, quote } from "./code.js";
import type { Scope } from "./scope.js";
import { payloadWidthOf } from "./shape.js";
import { bufferField } from "./storage.js";
import { receiverOf, stringOf } from "./text.js";

export const procedureMethod = (name: string): string => identifier("run", name);

export class StatementWriter {
  private readonly blocks: string[] = [];

  /** Only an MMU procedure has `locals`; its `if`s are recorded in the variable `decisions`. */
  constructor(
    private readonly scope: Scope,
    private readonly locals?: ReadonlyMap<string, Local>,
  ) {}

  lines(statements: readonly Statement[]): string[] {
    return statements.flatMap((statement) => this.statement(statement));
  }

  private statement(s: Statement): string | string[] {
    const { scope } = this;
    switch (s.kind) {
      case "assign":
        return scope.assignment(s.to, s.value).map((effect) => `${effect};`);
      case "if": {
        const head = `if (${scope.as("boolean", s.test)})`;
        const decided = (taken: number): string[] =>
          this.locals ? [`decisions?.push(${2 * s.id + taken});`] : [];
        const then = [...decided(1), ...this.lines(s.then)];
        const otherwise = [...decided(0), ...this.lines(s.otherwise)];
        if (otherwise.length === 0) return braces(head, then);
        return [`${head} {`, ...indent(then), ...braces("} else", otherwise)];
      }
      case "exception":
        return `raise(${quote(s.name)}, ${scope.spans.name(s.span)});`;
      case "abort":
        return `abort(${quote(s.message)}, ${scope.spans.name(s.span)});`;
      case "mark":
      case "assert":
        return [];
      case "trace": {
        const text = stringOf(scope, s.text);
        if (this.locals || !scope.context.mmu) return `core.observer.trace?.(${text});`;
        // Its arguments may access memory, and caches must not depend on who is listening.
        return ["{", `  const message = ${text};`, "  core.observer.trace?.(message);", "}"];
      }
      case "call":
        return `${receiverOf(scope, s.of)}.${procedureMethod(s.attribute)}?.(core);`;
      case "block": {
        const label = this.label(s.label, this.blocks.push(s.label) - 1);
        const body = this.lines(s.body);
        this.blocks.pop();
        return braces(`${label}:`, body);
      }
      case "exit":
        return `break ${this.label(s.label, this.blocks.lastIndexOf(s.label))};`;
      default:
        return this.bufferStatement(s);
    }
  }

  private label(name: string, depth: number): string {
    return identifier(`block${depth}`, name);
  }

  private bufferStatement(s: BufferStatement & { span: Span }): string | string[] {
    const { scope } = this;
    const buffer = scope.context.mmu!.buffers.get(s.buffer)!;
    const receiver = `core.${bufferField(s.buffer)}`;
    const big = (e: Expr, width: number): string => scope.as("bigint", resize(e, width));
    if (s.kind === "invalidate") {
      if (!s.where) return `${receiver}.invalidate();`;
      scope.define(ENTRY, buffer.entryWidth, "entry", "bigint");
      return `${receiver}.invalidate((entry) => ${scope.as("boolean", s.where)});`;
    }
    const call = (...rest: string[]): string =>
      `${receiver}.${s.kind}(${[scope.as("bigint", s.address), ...rest].join(", ")})`;
    const into = (name: string, text: string, width: number): string[] => {
      const to = variable(name, this.locals!.get(name)!.width);
      const result = scope.define(
        "$result",
        width,
        text,
        s.kind === "lookup" ? "boolean" : "bigint",
      );
      return scope.assignment(to, resize(result, to.width)).map((effect) => `${effect};`);
    };
    switch (s.kind) {
      case "lookup":
        return into(s.into, call(), 1);
      case "read":
        return into(s.into, call(scope.spans.name(s.span)), buffer.entryWidth);
      case "peek":
        return into(s.into, call(), payloadWidthOf(buffer));
      case "write":
        return `${call(big(s.entry, buffer.entryWidth), String(s.dirty))};`;
      case "poke":
        return `${call(big(s.payload, payloadWidthOf(buffer)))};`;
    }
  }
}
