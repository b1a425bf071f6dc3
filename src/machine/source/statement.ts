// The statements of nML.
import type { Statement } from "../../ir/statement.js";
import { braces, identifier, indent, quote } from "./code.js";
import type { Scope } from "./scope.js";
import { receiverOf, stringOf } from "./text.js";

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
        return scope.assignment(s.to, s.value).map((effect) => `${effect};`);
      case "if": {
        const head = `if (${scope.as("boolean", s.test)})`;
        const [then, otherwise] = [this.lines(s.then), this.lines(s.otherwise)];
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
        if (!scope.context.mmu) return `core.observer.trace?.(${text});`;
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
        throw new Error("Only an MMU uses buffers.");
    }
  }

  private label(name: string, depth: number): string {
    return identifier(`block${depth}`, name);
  }
}
