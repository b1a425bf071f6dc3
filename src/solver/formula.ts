// Conditions over single bits, in negation normal form. Formulas of one structure are one object,
// and nothing here is ordered by a number it was given, so earlier queries leave no trace.

/** Twice a bit's number, plus one if it is inverted. Bit 0 is the constant zero. */
export type Literal = number;
export const ZERO: Literal = 0;
export const ONE: Literal = 1;

/** The lowest bit comes first. */
export type Bits = readonly Literal[];

/** Arithmetic that is computed on values, and not reasoned about bit by bit. */
export interface Application {
  /** Equal for applications of one function. */
  readonly operator: string;
  readonly inputs: Bits;
  readonly outputs: Bits;
  compute(inputs: bigint): bigint;
}

/** That a formula holds in the current search, and why. */
export interface Fact {
  readonly formula: Formula;
  /** The latest decision it rests on; 0 if on none. */
  readonly level: number;
  /** Greater than that of each of its causes. */
  readonly order: number;
  readonly causes: readonly Fact[];
  /** False if it was only seen to hold already. */
  assumed: boolean;
}

const NONE: readonly never[] = [];

export class Formula {
  negation: Formula = this;
  /** What must hold for its auxiliary bits to mean anything; see `Formulas.definitionsOf`. */
  definitions: readonly Formula[] | undefined = undefined;

  // The notes of the search in progress.
  fact: Fact | undefined = undefined;
  /** The negation's `fact`, kept here too as it is read far more often than written. */
  denial: Fact | undefined = undefined;
  possibleAt = 0;
  evaluatedAt = 0;
  value = false;
  walkedAt = 0;
  settled = false;

  constructor(
    readonly id: number,
    /** `equal`: every pair is equal. `differ`: some pair is not. */
    readonly kind: "equal" | "differ" | "all" | "any" | "apply",
    /** Roughly how often random bits satisfy it. */
    readonly chance: number,
    /** Literals, two by two. */
    readonly pairs: Bits,
    readonly parts: readonly Formula[],
    readonly application: Application | undefined = undefined,
  ) {}
}

export function constantBits(value: bigint, width: number): Bits {
  const bits: Literal[] = [];
  for (let i = 0, word = 0; i < width; i++, word >>>= 1) {
    if (i % 32 === 0) word = Number(BigInt.asUintN(32, value >> BigInt(i)));
    bits.push(word & 1);
  }
  return bits;
}

const hashOf = (numbers: readonly number[]): number =>
  numbers.reduce((hash, n) => Math.imul(hash ^ (hash >>> 15) ^ n, 0x2c1b3c6d), 1) >> 2;

const areSame = <T>(a: readonly T[], b: readonly T[]): boolean =>
  a.length === b.length && a.every((item, i) => item === b[i]);

/** Makes bits and formulas. */
export class Formulas {
  /** By a hash of their pairs or parts. */
  private readonly known = new Map<number, Formula[]>();
  private readonly definitionOfBit: (Formula | undefined)[] = [undefined];
  private count = 0;
  readonly true = this.all([]);
  readonly false = this.true.negation;

  get bitCount(): number {
    return this.definitionOfBit.length;
  }

  get size(): number {
    return this.count;
  }

  newBit(): Literal {
    return 2 * (this.definitionOfBit.push(undefined) - 1);
  }

  /** Makes `bits` auxiliary: they mean something only where `definition` is assumed. */
  define(bits: Bits, definition: Formula): void {
    for (const bit of bits) this.definitionOfBit[bit >> 1] = definition;
  }

  definitionsOf(formula: Formula): readonly Formula[] {
    if (formula.definitions) return formula.definitions;
    const found = new Set<Formula>();
    for (const bit of formula.application?.inputs ?? formula.pairs) {
      const definition = this.definitionOfBit[bit >> 1];
      if (definition) found.add(definition);
    }
    for (const part of formula.parts) for (const d of this.definitionsOf(part)) found.add(d);
    return (formula.definitions = found.size > 0 ? [...found] : NONE);
  }

  isSet(bit: Literal): Formula {
    return this.equal([bit], [ONE]);
  }

  /** That bits have a value. It is not remembered, as values seldom recur; it is no one's part. */
  pin(bits: Bits, value: bigint): Formula {
    const values = constantBits(value, bits.length);
    const pairs: Literal[] = [];
    for (let i = 0; i < bits.length; i++) pairs.push(bits[i], values[i]);
    const formula = new Formula(-1, "equal", 0, pairs, NONE);
    formula.negation = new Formula(-1, "differ", 1, pairs, NONE);
    formula.negation.negation = formula;
    return formula;
  }

  equal(left: Bits, right: Bits): Formula {
    const pairs: Literal[] = [];
    for (let i = 0; i < left.length; i++) {
      if (left[i] === right[i]) continue;
      if (left[i] === (right[i] ^ 1)) return this.false;
      const a = left[i] <= ONE ? right[i] : left[i];
      const b = left[i] <= ONE ? left[i] : right[i];
      pairs.push(a & ~1, b ^ (a & 1));
    }
    if (pairs.length === 0) return this.true;
    if (pairs.length > 2) return this.atom(pairs);
    const same = this.atom([pairs[0], pairs[1] & ~1]);
    return pairs[1] & 1 ? same.negation : same;
  }

  all(given: readonly Formula[]): Formula {
    const distinct = new Set<Formula>();
    for (const formula of given) {
      if (formula === this.false) return formula;
      for (const part of formula.kind === "all" ? formula.parts : [formula]) {
        if (distinct.has(part.negation)) return this.false;
        distinct.add(part);
      }
    }
    const parts = [...distinct];
    if (parts.length === 1) return parts[0];
    const key = hashOf(parts.map((part) => part.id));
    const known = this.known.get(key)?.find((f) => f.kind === "all" && areSame(f.parts, parts));
    if (known) return known;
    const chance = parts.reduce((product, part) => product * part.chance, 1);
    const negations = parts.map((part) => part.negation);
    return this.remember(
      key,
      new Formula(this.count++, "all", chance, NONE, parts),
      new Formula(this.count++, "any", 1 - chance, NONE, negations),
    );
  }

  any(given: readonly Formula[]): Formula {
    return this.all(given.map((formula) => formula.negation)).negation;
  }

  either(test: Formula, then: Formula, otherwise: Formula): Formula {
    return this.any([this.all([test, then]), this.all([test.negation, otherwise])]);
  }

  /** Serves only in definitions, which are never denied, so its negation is a mere placeholder. */
  apply(application: Application): Formula {
    const formula = new Formula(this.count++, "apply", 0, NONE, NONE, application);
    formula.negation = new Formula(this.count++, "apply", 0, NONE, NONE);
    formula.negation.negation = formula;
    return formula;
  }

  private atom(pairs: Bits): Formula {
    const key = hashOf(pairs);
    const known = this.known.get(key)?.find((f) => areSame(f.pairs, pairs));
    if (known) return known;
    const chance = 2 ** (-pairs.length / 2);
    const formula = new Formula(this.count++, "equal", chance, pairs, NONE);
    const negation =
      pairs.length === 2
        ? new Formula(this.count++, "equal", chance, [pairs[0], pairs[1] ^ 1], NONE)
        : new Formula(this.count++, "differ", 1 - chance, pairs, NONE);
    return this.remember(key, formula, negation);
  }

  private remember(key: number, formula: Formula, negation: Formula): Formula {
    formula.negation = negation;
    negation.negation = formula;
    if (!this.known.get(key)?.push(formula)) this.known.set(key, [formula]);
    return formula;
  }
}
