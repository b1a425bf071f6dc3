// Walks over terms: expressions of variables and constants. Terms share subterms, so every walk
// visits a node once.
import { binary, compare, concat, ite, not, signExtend, slice } from "./build.js";
import type { Expr } from "./expr.js";

export type Variable = Extract<Expr, { kind: "var" }>;

export function operandsOf(e: Expr): readonly Expr[] {
  switch (e.kind) {
    case "element":
      return [e.index];
    case "float":
      return e.operands;
    case "slice":
    case "signExtend":
    case "not":
      return [e.of];
    case "concat":
      return e.parts;
    case "binary":
    case "compare":
      return [e.left, e.right];
    case "ite":
      return [e.test, e.then, e.otherwise];
    default:
      return [];
  }
}

/** The same operation on other operands, folded where it can be. */
export function withOperands(e: Expr, operands: readonly Expr[]): Expr {
  const [a, b, c] = operands;
  switch (e.kind) {
    case "element":
      return { ...e, index: a };
    case "float":
      return { ...e, operands };
    case "concat":
      return concat(operands);
    case "slice":
      return slice(a, e.lo, e.width);
    case "signExtend":
      return signExtend(a, e.width);
    case "not":
      return not(a);
    case "binary":
      return binary(e.op, a, b, e.span);
    case "compare":
      return compare(e.op, a, b);
    case "ite":
      return ite(a, b, c);
    default:
      return e;
  }
}

/** A function that replaces variables, folding what becomes constant. It remembers its results. */
export function substitution(replace: (v: Variable) => Expr | undefined): (e: Expr) => Expr {
  const done = new Map<Expr, Expr>();
  const visit = (e: Expr): Expr => {
    let result = done.get(e);
    if (result) return result;
    if (e.kind === "var") result = replace(e) ?? e;
    else {
      const before = operandsOf(e);
      const after = before.map(visit);
      if (after.every((operand, i) => operand === before[i])) result = e;
      else result = withOperands(e, after);
    }
    done.set(e, result);
    return result;
  };
  return visit;
}

export const substitute = (e: Expr, values: Readonly<Record<string, Expr>>): Expr =>
  substitution((v) => (Object.hasOwn(values, v.name) ? values[v.name] : undefined))(e);

/** Every node of the terms, once. */
export function subterms(terms: readonly Expr[]): Set<Expr> {
  const seen = new Set(terms);
  for (const e of seen) for (const operand of operandsOf(e)) seen.add(operand);
  return seen;
}

/** The names of the variables; the `param` `r.i` goes by that name. */
export function variablesOf(...terms: Expr[]): Set<string> {
  const names = new Set<string>();
  for (const e of subterms(terms)) {
    if (e.kind === "var") names.add(e.name);
    else if (e.kind === "param") names.add(e.path.join("."));
  }
  return names;
}

const unknowns = new WeakMap<Expr, readonly Variable[]>();

/** A term's variables, one for each name. The list is remembered. */
export function unknownsIn(term: Expr): readonly Variable[] {
  if (!unknowns.has(term)) {
    const variables = [...subterms([term])].filter((e) => e.kind === "var");
    unknowns.set(term, [...new Map(variables.map((e) => [e.name, e])).values()]);
  }
  return unknowns.get(term)!;
}

function headOf(e: Expr): string {
  switch (e.kind) {
    case "const":
      return e.value.toString(16);
    case "var":
      return e.name;
    case "slice":
      return String(e.lo);
    case "binary":
    case "compare":
      return e.op;
    default:
      return "";
  }
}

/** Numbers terms so that equal numbers mean equal structure. */
export class TermTable {
  private readonly ofObject = new WeakMap<Expr, number>();
  private readonly ofShape = new Map<string, number>();
  private readonly terms: Expr[] = [];

  idOf(e: Expr): number {
    let id = this.ofObject.get(e);
    if (id !== undefined) return id;
    const operands = operandsOf(e).map((operand) => this.idOf(operand));
    const shape = `${e.kind} ${e.width} ${operands.join()} ${headOf(e)}`;
    id = this.ofShape.get(shape);
    if (id === undefined) this.ofShape.set(shape, (id = this.terms.push(e) - 1));
    this.ofObject.set(e, id);
    return id;
  }

  /** The one object that stands for every term of this structure. */
  shared(e: Expr): Expr {
    return this.terms[this.idOf(e)];
  }
}
