// Conditions over single bits, in negation normal form. Formulas of one structure have one number,
// and nothing is ordered by a number it was given, so earlier queries leave no trace. They live in
// two flat arrays, since a search is bound by how much memory it reads.
import { COLUMNS, KINDS, withRoom } from "./layout.js";

const { FROM, TO, CHOSEN, NEGATED } = COLUMNS;
const { EQUAL, ALL, APPLY, KIND, AUXILIARY, LIKELY, BIT, RUN } = KINDS;

/** Twice a bit's number, plus one if it is inverted. Bit 0 is the constant zero. */
export type Literal = number;
export const ZERO: Literal = 0;
export const ONE: Literal = 1;

/** The lowest bit comes first. */
export type Bits = readonly Literal[];

/** Where a formula's row starts in `Formulas.table`. */
export type Formula = number;

export const ALWAYS: Formula = 0;
export const NEVER: Formula = NEGATED;

export const negation = (formula: Formula): Formula => formula ^ NEGATED;

const strideOf = (literal: Literal): number => (literal > ONE ? 2 : 0);

/** Above this chance, a disjunction is left to the random values unless they fail it. */
const LIKELY_CHANCE = 0.75;

/** Arithmetic that is computed on values, and not reasoned about bit by bit. */
export interface Application {
  /** Equal for applications of one function. */
  readonly operator: string;
  readonly inputs: Bits;
  readonly outputs: Bits;
  compute(inputs: bigint): bigint;
}

export function constantBits(value: bigint, width: number): Bits {
  const bits: Literal[] = [];
  for (let i = 0, word = 0; i < width; i++, word >>>= 1) {
    if (i % 32 === 0) word = Number(BigInt.asUintN(32, value >> BigInt(i)));
    bits.push(word & 1);
  }
  return bits;
}

/** Makes bits and formulas. */
export class Formulas {
  table = new Int32Array(1024);
  items = new Int32Array(1024);
  /** The end of the last row. */
  end = 0;
  private itemCount = 0;
  /** By a hash of their items, the formula made last, which leads to the others in `earlier`. */
  private readonly latest = new Map<number, Formula>();
  private readonly earlier: (Formula | undefined)[] = [];
  /** Roughly how often random bits satisfy a formula. */
  private readonly chances: number[] = [];
  /** For an auxiliary bit, what gives it its meaning. For any other, `ALWAYS`. */
  private readonly definitionOfBit: Formula[] = [ALWAYS];
  private readonly definitions = new Map<Formula, readonly Formula[]>();
  private readonly applications = new Map<Formula, Application>();

  constructor() {
    this.all([]);
  }

  get bitCount(): number {
    return this.definitionOfBit.length;
  }

  get size(): number {
    return (this.end + this.itemCount) / NEGATED;
  }

  kindOf(formula: Formula): number {
    return this.table[formula] & KIND;
  }

  newBit(): Literal {
    return 2 * (this.definitionOfBit.push(ALWAYS) - 1);
  }

  /** A bit that means something only where the formula later given to `define` is assumed. */
  newAuxiliaryBit(): Literal {
    return 2 * (this.definitionOfBit.push(NEVER) - 1);
  }

  define(bits: Bits, definition: Formula): void {
    for (const bit of bits) this.definitionOfBit[bit >> 1] = definition;
  }

  /** What must hold for a formula's auxiliary bits to mean anything. */
  definitionsOf(formula: Formula): readonly Formula[] {
    if (!(this.table[formula] & AUXILIARY)) return [];
    let list = this.definitions.get(formula);
    if (list) return list;
    const kind = this.kindOf(formula);
    const bits = this.applicationOf(formula)?.inputs ?? (kind < ALL ? this.pairsOf(formula) : []);
    const found = new Set(bits.map((bit) => this.definitionOfBit[bit >> 1]));
    for (const part of kind < ALL ? [] : this.itemsOf(formula)) {
      for (const definition of this.definitionsOf(part)) found.add(definition);
    }
    found.delete(ALWAYS);
    this.definitions.set(formula, (list = [...found]));
    return list;
  }

  applicationOf(formula: Formula): Application | undefined {
    return this.kindOf(formula) === APPLY ? this.applications.get(formula) : undefined;
  }

  /** The literals that an equality or disequality compares, two by two. */
  pairsOf(formula: Formula): Literal[] {
    const { table, items } = this;
    const pairs: Literal[] = [];
    for (let i = table[formula + FROM]; i < table[formula + TO]; i += RUN) {
      const stride = strideOf(items[i + 1]);
      for (let k = 0; k < items[i + 2]; k++)
        pairs.push(items[i] + 2 * k, items[i + 1] + stride * k);
    }
    return pairs;
  }

  isSet(bit: Literal): Formula {
    return this.equal([bit], [ONE]);
  }

  equal(left: Bits, right: Bits): Formula {
    const runs: number[] = [];
    let [pairs, flags] = [0, 0];
    for (let i = 0; i < left.length; i++) {
      if (left[i] === right[i]) continue;
      if (left[i] === (right[i] ^ 1)) return NEVER;
      const varying = left[i] <= ONE ? right[i] : left[i];
      const a = varying & ~1;
      const b = (left[i] <= ONE ? left[i] : right[i]) ^ (varying & 1);
      const last = runs.length - RUN;
      const length = last < 0 ? 0 : runs[last + 2];
      const follows =
        length > 0 &&
        a === runs[last] + 2 * length &&
        b === runs[last + 1] + strideOf(runs[last + 1]) * length;
      if (follows) runs[last + 2]++;
      else runs.push(a, b, 1);
      pairs++;
      if (this.isAuxiliary(a) || this.isAuxiliary(b)) flags = AUXILIARY;
    }
    if (pairs === 0) return ALWAYS;
    if (pairs > 1) return this.formula(EQUAL | flags, runs, 2 ** -pairs);
    const [a, b] = runs;
    if (b <= ONE) flags |= BIT;
    const same = this.formula(EQUAL | flags, [a, b & ~1, 1], 1 / 2, [a, b | 1, 1]);
    if (b <= ONE) [this.table[same + CHOSEN], this.table[negation(same) + CHOSEN]] = [a ^ 1, a];
    return b & 1 ? negation(same) : same;
  }

  all(given: readonly Formula[]): Formula {
    const distinct = new Set<Formula>();
    for (const formula of given) {
      if (formula === NEVER) return NEVER;
      for (const part of this.kindOf(formula) === ALL ? this.itemsOf(formula) : [formula]) {
        if (distinct.has(negation(part))) return NEVER;
        distinct.add(part);
      }
    }
    const parts = [...distinct];
    if (parts.length === 1) return parts[0];
    let [chance, flags] = [1, 0];
    for (const part of parts) {
      chance *= this.chances[part / NEGATED];
      flags |= this.table[part] & AUXILIARY;
    }
    return this.formula(ALL | flags, parts, chance);
  }

  any(given: readonly Formula[]): Formula {
    return negation(this.all(given.map(negation)));
  }

  either(test: Formula, then: Formula, otherwise: Formula): Formula {
    return this.any([this.all([test, then]), this.all([negation(test), otherwise])]);
  }

  /** Serves only in definitions, which are never denied, so its negation is a mere placeholder. */
  apply(application: Application): Formula {
    const formula = this.row(APPLY | AUXILIARY, 0, 0, 0);
    this.row(APPLY, 0, 0, 0);
    this.applications.set(formula, application);
    return formula;
  }

  private isAuxiliary(literal: Literal): boolean {
    return this.definitionOfBit[literal >> 1] !== ALWAYS;
  }

  private itemsOf(formula: Formula): number[] {
    const { table, items } = this;
    const list: number[] = [];
    for (let i = table[formula + FROM]; i < table[formula + TO]; i++) list.push(items[i]);
    return list;
  }

  private has(formula: Formula, kind: number, wanted: readonly number[]): boolean {
    const from = this.table[formula + FROM];
    if (this.kindOf(formula) !== (kind & KIND)) return false;
    if (this.table[formula + TO] - from !== wanted.length) return false;
    for (let i = 0; i < wanted.length; i++) if (this.items[from + i] !== wanted[i]) return false;
    return true;
  }

  /** The negation of an equality of one pair is another equality, whose items are `opposite`. */
  private formula(
    kind: number,
    items: readonly number[],
    chance: number,
    opposite?: readonly number[],
  ): Formula {
    let hash = kind;
    for (const item of items) hash = Math.imul(hash ^ (hash >>> 15) ^ item, 0x2c1b3c6d);
    const latest = this.latest.get((hash >>= 2));
    for (let known = latest; known !== undefined; known = this.earlier[known / NEGATED]) {
      if (this.has(known, kind, items)) return known;
    }
    const from = this.store(items);
    const formula = this.row(kind, from, items.length, chance, latest);
    if (opposite) this.row(kind, this.store(opposite), RUN, chance);
    else this.row(kind + 1, from, items.length, 1 - chance);
    this.latest.set(hash, formula);
    return formula;
  }

  private store(items: readonly number[]): number {
    const from = this.itemCount;
    this.items = withRoom(this.items, (this.itemCount += items.length));
    for (let i = 0; i < items.length; i++) this.items[from + i] = items[i];
    return from;
  }

  private row(
    kind: number,
    from: number,
    length: number,
    chance: number,
    earlier?: Formula,
  ): Formula {
    const formula = this.end;
    const table = (this.table = withRoom(this.table, (this.end += NEGATED)));
    table[formula] = chance > LIKELY_CHANCE ? kind | LIKELY : kind;
    table[formula + FROM] = from;
    table[formula + TO] = from + length;
    this.chances.push(chance);
    this.earlier.push(earlier);
    return formula;
  }
}
