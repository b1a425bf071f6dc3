// Statements as they might be under any settings: what a setting decides becomes an unknown, and
// assertions go. A branch that cannot run even then is a mistake.
import { variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Statement } from "../../ir/statement.js";
import type { Analysis } from "../../semantics/analyze.js";
import { everyStatement, targetsOf } from "../../semantics/effects.js";
import { isAdjustable } from "../../semantics/latitude.js";

export type If = Extract<Statement, { kind: "if" }>;

/** The id of the `if`s that are made up here. */
const NO_ID = -1;

export class Loosener {
  /** What other settings might write, or the MMU might behind an instruction's back. */
  readonly open = new Set<string>();
  /** Those that are there only because a constant test chose them. */
  private readonly chosen = new Set<Statement>();
  private unknowns = 0;

  constructor(private readonly analysis: Analysis) {
    for (const { live, dead } of analysis.latitude.folds) {
      for (const name of everyStatement(dead).flatMap(targetsOf)) this.open.add(name);
      for (const statement of everyStatement(live)) this.chosen.add(statement);
    }
    for (const { kind, name } of analysis.specification.mmu?.buffers.values() ?? []) {
      if (kind === "register") this.open.add(name);
    }
  }

  unknown(width: number): Expr {
    return variable(`$any${this.unknowns++}`, width);
  }

  /** `failed` has the unknowns of the tests that have just failed in a chain, by their text. */
  loosened(body: readonly Statement[], failed = new Map<string, Expr>()): Statement[] {
    const { latitude, sources } = this.analysis;
    return body.flatMap((s, i): Statement | Statement[] => {
      const { span } = s;
      switch (s.kind) {
        case "assert":
          return [];
        case "block":
          return { ...s, body: this.loosened(s.body) };
        case "if": {
          const chain = i === 0 ? failed : new Map<string, Expr>();
          const adjustable = isAdjustable(s.source, latitude);
          const test = adjustable ? (chain.get(s.source) ?? this.unknown(1)) : s.test;
          const otherwise = this.loosened(s.otherwise, chain.set(s.source, test));
          return { ...s, test, then: this.loosened(s.then), otherwise };
        }
        case "assign": {
          const source = sources.get(span.file)?.slice(span.start, span.end) ?? "";
          const open = this.chosen.has(s) || targetsOf(s).some((name) => this.open.has(name));
          if (!open && !isAdjustable(source, latitude)) return s;
          return { ...s, value: this.unknown(s.value.width) };
        }
        case "call":
        case "exception":
        case "abort":
        case "exit": {
          if (!this.chosen.has(s)) return s;
          const test = this.unknown(1);
          return { kind: "if", id: NO_ID, test, source: "", then: [s], otherwise: [], span };
        }
        default:
          return s;
      }
    });
  }
}
