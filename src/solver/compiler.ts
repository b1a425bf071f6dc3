// IR terms to formulas over bits.
import { isConstant } from "../ir/build.js";
import type { CompareOp, Expr } from "../ir/expr.js";
import { operandsOf } from "../ir/terms.js";
import { Circuits, inverted } from "./circuits.js";
import {
  type Bits,
  constantBits,
  type Formula,
  Formulas,
  type Literal,
  negation,
} from "./formula.js";

/** A condition, and whether it is to hold or to fail. */
type Signed = readonly [Expr, boolean];

/** The two halves of a condition that is a conjunction. */
function halves([e, holds]: Signed): [Signed, Signed] | undefined {
  if (e.kind === "binary" && e.op === (holds ? "and" : "or")) {
    return [
      [e.left, holds],
      [e.right, holds],
    ];
  }
  if (e.kind !== "ite") return undefined;
  const wrong = holds ? 0n : 1n;
  const onlyThen = isConstant(e.otherwise, wrong);
  if (!onlyThen && !isConstant(e.then, wrong)) return undefined;
  return [
    [e.test, onlyThen],
    [onlyThen ? e.then : e.otherwise, holds],
  ];
}

const isRearrangement = (e: Expr): boolean =>
  ["var", "const", "slice", "concat"].includes(e.kind) && operandsOf(e).every(isRearrangement);

const signFlipped = (bits: Bits): Bits => bits.with(-1, bits[bits.length - 1] ^ 1);

export class Compiler {
  readonly formulas = new Formulas();
  private readonly circuits = new Circuits(this.formulas);
  private readonly variables = new Map<string, Literal[]>();
  private readonly conditions = new WeakMap<Expr, Formula>();
  private readonly plain = new WeakMap<Expr, Bits | undefined>();
  private readonly vectors = new WeakMap<Expr, Bits>();

  /** As many of a variable's low bits as any term has mentioned. */
  bitsOfVariable(name: string): Bits {
    return this.variables.get(name) ?? [];
  }

  /** A term's bits, if it only rearranges those of variables and constants. */
  plainVector(e: Expr): Bits | undefined {
    if (!this.plain.has(e)) this.plain.set(e, isRearrangement(e) ? this.vector(e) : undefined);
    return this.plain.get(e);
  }

  vector(e: Expr): Bits {
    let bits = this.vectors.get(e);
    if (!bits) this.vectors.set(e, (bits = this.newVector(e)));
    return bits;
  }

  condition(e: Expr): Formula {
    let formula = this.conditions.get(e);
    if (formula === undefined) this.conditions.set(e, (formula = this.newCondition(e)));
    return formula;
  }

  private newCondition(e: Expr): Formula {
    if (e.width !== 1) throw new Error(`A condition is 1 bit wide, not ${e.width}.`);
    if (halves([e, true])) return this.conjunction([e, true]);
    if (halves([e, false])) return negation(this.conjunction([e, false]));
    if (e.kind === "not") return negation(this.condition(e.of));
    if (e.kind === "compare") return this.comparison(e.op, e.left, e.right);
    if (e.kind !== "ite") return this.formulas.isSet(this.vector(e)[0]);
    const [test, then, otherwise] = [e.test, e.then, e.otherwise].map((c) => this.condition(c));
    return this.formulas.either(test, then, otherwise);
  }

  /** Chains can be longer than the call stack is deep. */
  private conjunction(whole: Signed): Formula {
    const parts: Formula[] = [];
    const [held, failed] = [new Set<Expr>(), new Set<Expr>()];
    const stack = [whole];
    for (let next = stack.pop(); next; next = stack.pop()) {
      const [e, holds] = next;
      const seen = holds ? held : failed;
      if (seen.has(e)) continue;
      seen.add(e);
      const split = halves(next);
      if (split) stack.push(split[1], split[0]);
      else if (e.kind === "not") stack.push([e.of, !holds]);
      else parts.push(holds ? this.condition(e) : negation(this.condition(e)));
    }
    return this.formulas.all(parts);
  }

  private comparison(op: CompareOp, left: Expr, right: Expr): Formula {
    const [a, b] = [this.vector(left), this.vector(right)];
    if (a.length !== b.length) throw new Error(`Cannot compare ${a.length} bits with ${b.length}.`);
    if (op === "eq") return this.formulas.equal(a, b);
    if (op === "ult") return this.circuits.less(a, b);
    return this.circuits.less(signFlipped(a), signFlipped(b));
  }

  private newVector(e: Expr): Bits {
    switch (e.kind) {
      case "const":
        return constantBits(e.value, e.width);
      case "var":
        return this.variable(e.name, 0, e.width);
      case "slice":
        if (e.of.kind === "var") return this.variable(e.of.name, e.lo, e.width);
        return this.vector(e.of).slice(e.lo, e.lo + e.width);
      case "concat":
        return ([] as Bits).concat(...e.parts.map((part) => this.vector(part)).reverse());
      case "signExtend": {
        const bits = this.vector(e.of);
        return bits.concat(Array<Literal>(e.width - bits.length).fill(bits[bits.length - 1]));
      }
      case "not":
        return inverted(this.vector(e.of));
      case "binary":
        return this.circuits.binary(e.op, this.vector(e.left), this.vector(e.right));
      case "compare":
        return [this.circuits.bitOf(this.condition(e))];
      case "ite":
        if (e.width === 1) return [this.circuits.bitOf(this.condition(e))];
        return this.circuits.choose(
          this.condition(e.test),
          this.vector(e.then),
          this.vector(e.otherwise),
        );
      case "param":
      case "mode":
      case "element":
      case "float":
        throw new Error(`The solver takes no ${e.kind}.`);
    }
  }

  variable(name: string, lo: number, width: number): Bits {
    let bits = this.variables.get(name);
    if (!bits) this.variables.set(name, (bits = []));
    while (bits.length < lo + width) bits.push(this.formulas.newBit());
    return bits.slice(lo, lo + width);
  }
}
