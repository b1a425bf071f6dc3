import type { Situation } from "../../../coverage/situations.js";
import type { Expr } from "../../../ir/expr.js";
import { subterms } from "../../../ir/terms.js";

/** Whether a walk changes an entry on the way to a fault is often left to the implementation. */
export const leavesTablesAlone = ({ walks }: Situation): boolean =>
  walks.every(({ before, after }) => before === after);

/** The bits of an unknown that a term takes fields from. */
export const bitsRead = (term: Expr, unknown: string): number[] =>
  [...subterms([term])].flatMap((e) =>
    e.kind === "slice" && e.of.kind === "var" && e.of.name === unknown
      ? Array.from({ length: e.width }, (_, k) => e.lo + k)
      : [],
  );
