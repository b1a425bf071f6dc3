// Seeded random terms, and judges of the solver's answers that use only the IR's evaluator.
import { expect } from "chai";
import * as ir from "../../src/ir/build.js";
import { bitsOf, evaluate } from "../../src/ir/evaluate.js";
import type { BinaryOp, Expr } from "../../src/ir/expr.js";
import type { Random } from "../../src/ir/random.js";
import type { Solution } from "../../src/solver/solver.js";

export type Widths = Record<string, number>;

export const BITWISE: BinaryOp[] = ["and", "or", "xor"];
export const SHIFTS: BinaryOp[] = ["shl", "lshr", "ashr", "rotl", "rotr"];
export const ARITHMETIC: BinaryOp[] = ["add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "pow"];
export const OPERATORS = [...BITWISE, ...SHIFTS, ...ARITHMETIC];

/** Conditions over the given variables. Subterms recur, so they form a DAG. */
export function randomConditions(random: Random, widths: Widths, ops: BinaryOp[], count: number) {
  const variables = Object.entries(widths).map(([name, width]) => ir.variable(name, width));
  const widest = Math.max(...Object.values(widths));
  const made: Expr[] = [];
  const keep = (e: Expr) => made[made.push(e) - 1];

  function vector(width: number, depth: number): Expr {
    const kind = random.below(depth > 0 ? 11 : 4);
    const inner = (w = width) => vector(w, depth - 1);
    const part = 1 + random.below(width);
    const earlier = made.filter((e) => e.width === width);
    if (kind === 0) return ir.constant(random.bits(random.pick([width, part])), width);
    if (kind === 3 && earlier.length > 0) return random.pick(earlier);
    if (kind === 4 && part < width) return keep(ir.concat([inner(part), inner(width - part)]));
    if (kind === 5) return keep(ir.signExtend(inner(part), width));
    if (kind === 6) return keep(ir.not(inner()));
    if (kind === 7) return keep(ir.ite(condition(depth - 1), inner(), inner()));
    if (kind === 8) return keep(ir.slice(inner(width + 1), random.below(2), width));
    if (kind > 8 && ops.length > 0) return keep(ir.binary(random.pick(ops), inner(), inner()));
    const v = random.pick(variables);
    if (v.width <= width) return ir.resize(v, width);
    return ir.slice(v, random.below(v.width - width + 1), width);
  }

  function condition(depth: number): Expr {
    const kind = random.below(depth > 0 ? 10 : 4);
    const some = () => Array.from({ length: 2 + random.below(2) }, () => condition(depth - 1));
    if (kind === 4) return keep(ir.all(some()));
    if (kind === 5 || kind === 6) return keep(ir.any(some()));
    if (kind === 7) return vector(1, depth);
    const width = 1 + random.below(widest);
    const op = random.pick(["eq", "eq", "eq", "ult", "slt"] as const);
    const atom = keep(ir.compare(op, vector(width, depth), vector(width, depth)));
    return random.below(2) ? atom : ir.not(atom);
  }

  return Array.from({ length: count }, () => condition(random.below(4)));
}

export type Assignment = (name: string) => bigint;

export const holds = (e: Expr, assignment: Assignment) => evaluate(e, assignment) === 1n;

export function everyAssignment(widths: Widths): Assignment[] {
  const total = Object.values(widths).reduce((sum, width) => sum + width);
  return Array.from({ length: 2 ** total }, (_, number) => {
    const values = new Map<string, bigint>();
    let lo = 0;
    for (const [name, width] of Object.entries(widths)) {
      values.set(name, bitsOf(BigInt(number), lo, width));
      lo += width;
    }
    return (name) => values.get(name)!;
  });
}

export function valueIn(solution: Solution, name: string, width: number): bigint {
  if (solution.verdict !== "sat") expect.fail(`expected a solution, got ${solution.verdict}`);
  return solution.valueOf(name, width);
}

export const failures = (conditions: readonly Expr[], solution: Solution, widths: Widths) =>
  conditions.flatMap((e, i) => (holds(e, (n) => valueIn(solution, n, widths[n])) ? [] : [i]));
