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

/** As `withOperands`, but nothing is folded. */
function rebuilt(e: Expr, operands: readonly Expr[]): Expr {
  const { width } = e;
  const [a, b, c] = operands;
  switch (e.kind) {
    case "concat":
      return { kind: e.kind, width, parts: operands };
    case "slice":
      return { kind: e.kind, width, of: a, lo: e.lo };
    case "signExtend":
    case "not":
      return { kind: e.kind, width, of: a };
    case "binary":
      return { kind: e.kind, width, op: e.op, left: a, right: b, span: e.span };
    case "compare":
      return { kind: e.kind, width, op: e.op, left: a, right: b };
    case "ite":
      return { kind: e.kind, width, test: a, then: b, otherwise: c };
    default:
      return withOperands(e, operands);
  }
}

/** A function that replaces variables, folding what becomes constant. It remembers its results. */
export function substitution(replace: (v: Variable) => Expr | undefined): (e: Expr) => Expr {
  const done = new Map<Expr, Expr>();
  const visit = (e: Expr): Expr => {
    if (e.kind === "const") return e;
    let result = done.get(e);
    if (result) return result;
    if (e.kind === "var") result = replace(e) ?? e;
    else {
      const before = operandsOf(e);
      let after: Expr[] | undefined;
      for (let i = 0; i < before.length; i++) {
        const operand = visit(before[i]);
        if (operand !== before[i]) (after ??= before.slice())[i] = operand;
      }
      result = after ? withOperands(e, after) : e;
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
  seen.forEach((e) => {
    const operands = operandsOf(e);
    for (let i = 0; i < operands.length; i++) seen.add(operands[i]);
  });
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

/** What tells a term from others of its kind, width and operands. */
function headOf(e: Expr): unknown {
  switch (e.kind) {
    case "const":
      return e.value;
    case "var":
      return e.name;
    case "slice":
      return e.lo;
    case "binary":
    case "compare":
      return e.op;
    case "element":
      return e.storage;
    case "param":
      return e.path.join(".");
    case "mode":
      return e.of;
    case "float":
      return JSON.stringify([e.op, e.format, e.to]);
    default:
      return 0;
  }
}

/** The result stays a small integer, which a Map finds fastest. */
const mix = (hash: number, word: number): number =>
  (Math.imul(hash ^ word, 0x9e3779b1) >>> 2) ^ (hash >>> 15);

/** Numbers terms so that equal numbers mean equal structure. */
export class TermTable {
  private readonly ofObject = new WeakMap<Expr, number>();
  private readonly heads = new Map<unknown, number>();
  /** A term whose hash is taken has the next free one. */
  private readonly ofHash = new Map<number, number>();
  private readonly terms: Expr[] = [];
  private readonly isShared: boolean[] = [];
  /** For each term: its width, the number of its head, and those of its operands. */
  private readonly shapes: number[][] = [];

  idOf(e: Expr): number {
    let id = this.ofObject.get(e);
    if (id === undefined) this.ofObject.set(e, (id = this.idOfShape(e, this.shapeOf(e))));
    return id;
  }

  /**
   * The one object that stands for every term of this structure. So do its operands, or which of
   * them are identical would depend on the terms that came before.
   */
  shared(e: Expr): Expr {
    return this.sharedOf(this.idOf(e));
  }

  private sharedOf(id: number): Expr {
    if (this.isShared[id]) return this.terms[id];
    const first = this.terms[id];
    const operands = this.shapes[id].slice(2).map((operand) => this.sharedOf(operand));
    if (operandsOf(first).some((operand, i) => operand !== operands[i])) {
      this.ofObject.set((this.terms[id] = rebuilt(first, operands)), id);
    }
    this.isShared[id] = true;
    return this.terms[id];
  }

  private shapeOf(e: Expr): number[] {
    const head = headOf(e);
    let number = this.heads.get(head);
    if (number === undefined) this.heads.set(head, (number = this.heads.size));
    const operands = operandsOf(e);
    const shape = new Array<number>(2 + operands.length);
    shape[0] = e.width;
    shape[1] = number;
    for (let i = 0; i < operands.length; i++) shape[2 + i] = this.idOf(operands[i]);
    return shape;
  }

  private idOfShape(e: Expr, shape: number[]): number {
    let hash = 0;
    for (let i = 0; i < shape.length; i++) hash = mix(hash, shape[i]);
    for (let id; (id = this.ofHash.get(hash)) !== undefined; hash++) {
      if (this.terms[id].kind === e.kind && areEqual(this.shapes[id], shape)) return id;
    }
    this.ofHash.set(hash, this.terms.length);
    this.shapes.push(shape);
    this.isShared.push(false);
    return this.terms.push(e) - 1;
  }
}

function areEqual(a: readonly number[], b: readonly number[]): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}
