// Operations on vectors of bits. A result bit that is not simply one of the operands' bits is an
// auxiliary bit, whose definition the search takes up only if it comes to rely on that bit.
import { applyBinary, bitsOf } from "../ir/evaluate.js";
import type { BinaryOp } from "../ir/expr.js";
import { type Bits, type Formula, type Formulas, type Literal } from "./formula.js";
import { ALWAYS, constantBits, negation, NEVER, ONE, ZERO } from "./formula.js";
import { COLUMNS, KINDS } from "./layout.js";

export const inverted = (bits: Bits): Bits => bits.map((bit) => bit ^ 1);

const isFixed = (bit: Literal): boolean => bit <= ONE;

export class Circuits {
  private readonly known = new Map<string, Bits>();

  constructor(private readonly formulas: Formulas) {}

  /** A bit that is set exactly if `formula` holds. */
  bitOf(formula: Formula): Literal {
    const { formulas } = this;
    if (formula === ALWAYS) return ONE;
    if (formula & COLUMNS.NEGATED) return this.bitOf(negation(formula)) ^ 1;
    const pairs = formulas.kindOf(formula) === KINDS.EQUAL ? formulas.pairsOf(formula) : [];
    if (pairs.length === 2 && isFixed(pairs[1])) return pairs[0] ^ pairs[1] ^ 1;
    return this.once(`bit ${formula}`, () => {
      const bit = formulas.newAuxiliaryBit();
      const isSet = formulas.isSet(bit);
      formulas.define([bit], formulas.either(formula, isSet, negation(isSet)));
      return [bit];
    })[0];
  }

  choose(test: Formula, then: Bits, otherwise: Bits): Bits {
    const { formulas } = this;
    if (test === ALWAYS) return then;
    if (test === NEVER) return otherwise;
    return this.once(`if ${test} ${then.join()} ${otherwise.join()}`, () => {
      const open: number[] = [];
      const result = then.map((bit, i) => {
        if (bit === otherwise[i]) return bit;
        if (isFixed(bit) && isFixed(otherwise[i])) return this.bitOf(test) ^ otherwise[i];
        open.push(i);
        return formulas.newAuxiliaryBit();
      });
      const fresh = open.map((i) => result[i]);
      const [ifSo, ifNot] = [then, otherwise].map((arm) =>
        formulas.equal(
          fresh,
          open.map((i) => arm[i]),
        ),
      );
      formulas.define(fresh, formulas.either(test, ifSo, ifNot));
      return result;
    });
  }

  /** Unsigned. Against a constant, each run of ones or zeros makes one atom. */
  less(left: Bits, right: Bits): Formula {
    const { formulas } = this;
    const slope = (i: number) => {
      if (left[i] === ZERO || right[i] === ONE) return "never greater";
      return left[i] === ONE || right[i] === ZERO ? "never less" : "open";
    };
    let less = NEVER;
    for (let from = 0, to = 1; from < left.length; from = to++) {
      const run = slope(from);
      while (run !== "open" && to < left.length && slope(to) === run) to++;
      const same = formulas.equal(left.slice(from, to), right.slice(from, to));
      if (run === "never greater") less = formulas.any([negation(same), less]);
      else if (run === "never less") less = formulas.all([same, less]);
      else less = formulas.either(same, less, formulas.isSet(right[from]));
    }
    return less;
  }

  binary(op: BinaryOp, left: Bits, right: Bits): Bits {
    switch (op) {
      case "and":
        return left.map((bit, i) => this.and(bit, right[i]));
      case "or":
        return left.map((bit, i) => this.and(bit ^ 1, right[i] ^ 1) ^ 1);
      case "xor":
        return left.map((bit, i) => this.xor(bit, right[i]));
      case "add":
        return this.sum(left, right, ZERO);
      case "sub":
        return this.sum(left, inverted(right), ONE);
      case "shl":
      case "lshr":
      case "ashr":
      case "rotl":
      case "rotr":
        return this.shift(op, left, right);
      case "mul":
      case "udiv":
      case "sdiv":
      case "urem":
      case "srem":
      case "pow":
        return this.computed(op, left, right);
    }
  }

  private and(a: Literal, b: Literal): Literal {
    if (isFixed(a)) return a === ONE ? b : ZERO;
    if (isFixed(b)) return b === ONE ? a : ZERO;
    return a === b ? a : this.choose(this.formulas.isSet(b), [a], [ZERO])[0];
  }

  private xor(a: Literal, b: Literal): Literal {
    return isFixed(a) || isFixed(b) ? a ^ b : this.bitOf(negation(this.formulas.equal([a], [b])));
  }

  private majority(a: Literal, b: Literal, c: Literal): Literal {
    if (isFixed(a)) return this.and(b ^ a, c ^ a) ^ a;
    if (isFixed(b) || isFixed(c)) return this.majority(b, c, a);
    return this.choose(this.formulas.equal([a], [b]), [a], [c])[0];
  }

  private sum(left: Bits, right: Bits, carry: Literal): Bits {
    return left.map((a, i) => {
      const bit = this.xor(this.xor(a, right[i]), carry);
      carry = this.majority(a, right[i], carry);
      return bit;
    });
  }

  /** One stage for each bit of the amount. */
  private shift(op: BinaryOp, value: Bits, amount: Bits): Bits {
    const width = value.length;
    const rotates = op === "rotl" || op === "rotr";
    const direction = op === "shl" || op === "rotl" ? -1 : 1;
    const fill = op === "ashr" ? value[width - 1] : ZERO;
    let distance = 1;
    for (const [stage, bit] of amount.entries()) {
      if (!rotates && distance >= width) {
        const rest = amount.slice(stage);
        const inRange = this.formulas.equal(rest, constantBits(0n, rest.length));
        return this.choose(inRange, value, Array<Literal>(width).fill(fill));
      }
      const moved = value.map((_, i, bits) => {
        const from = i + direction * distance;
        return bits[rotates ? (from + width) % width : from] ?? fill;
      });
      value = this.choose(this.formulas.isSet(bit), moved, value);
      distance = rotates ? (2 * distance) % width : 2 * distance;
    }
    return value;
  }

  private computed(op: BinaryOp, left: Bits, right: Bits): Bits {
    const { formulas } = this;
    const width = left.length;
    const inputs = [...left, ...right];
    return this.once(`${op} ${inputs.join()}`, () => {
      const bounded = op === "urem" && right.every(isFixed) && right.includes(ONE);
      const used = bounded ? right.lastIndexOf(ONE) + 1 : width;
      const outputs = left.map((_, i) => (i < used ? formulas.newAuxiliaryBit() : ZERO));
      const exact = formulas.apply({
        operator: `${op} ${width}`,
        inputs,
        outputs,
        compute: (both) => applyBinary(op, bitsOf(both, 0, width), both >> BigInt(width), width),
      });
      const range = bounded ? this.less(outputs, right) : ALWAYS;
      formulas.define(outputs.slice(0, used), formulas.all([exact, range]));
      return outputs;
    });
  }

  private once(key: string, make: () => Bits): Bits {
    let bits = this.known.get(key);
    if (!bits) this.known.set(key, (bits = make()));
    return bits;
  }
}
