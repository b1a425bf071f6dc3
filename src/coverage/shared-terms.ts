// Paths mostly work out the same terms. One object for each spares every later pass its copies.
import type { Expr } from "../ir/expr.js";
import { substitution, TermTable, unknownsIn, type Variable } from "../ir/terms.js";

/** A tree that is walked by an expression and then by the value of each of its variables. */
interface Results {
  next?: Map<Expr, Results>;
  result?: Expr;
}

function follow(from: Results, key: Expr): Results {
  let to = (from.next ??= new Map()).get(key);
  if (!to) from.next.set(key, (to = { next: undefined, result: undefined }));
  return to;
}

export class SharedTerms extends TermTable {
  private readonly results: Results = {};

  /** Each substitution is made once, provided that `valueOf` gives shared terms. */
  substituted(e: Expr, valueOf: (v: Variable) => Expr): Expr {
    const variables = unknownsIn(e);
    let known = follow(this.results, e);
    for (let i = 0; i < variables.length; i++) known = follow(known, valueOf(variables[i]));
    return (known.result ??= this.shared(substitution(valueOf)(e)));
  }
}
