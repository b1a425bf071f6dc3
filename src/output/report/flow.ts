import { graphOf, type ControlFlowGraph } from "../../coverage/graph.js";
import type { Operation } from "../../coverage/path.js";
import type { Expr } from "../../ir/expr.js";
import type { Mmu } from "../../ir/mmu.js";
import type { Statement } from "../../ir/statement.js";

/** For a branch without text, such as the one that fills a buffer when its lookup fails. */
function wordsFor(test: Expr, before: Statement | undefined): string {
  const tested = test.kind === "not" ? test.of : test;
  if (before?.kind !== "lookup" || tested.kind !== "var" || tested.name !== before.into) {
    return "part of a condition";
  }
  return test === tested ? before.source : `!${before.source}`;
}

function worded(body: readonly Statement[]): Statement[] {
  return body.map((s, i) => {
    if (s.kind === "block") return { ...s, body: worded(s.body) };
    if (s.kind !== "if") return s;
    const source = s.source || wordsFor(s.test, body[i - 1]);
    return { ...s, source, then: worded(s.then), otherwise: worded(s.otherwise) };
  });
}

export const flowOf = (mmu: Mmu, op: Operation): ControlFlowGraph =>
  graphOf(op, { ...mmu[op], body: worded(mmu[op].body) });
