// Judges formulas by the values that the classes guess for their bits.
import type { Random } from "../ir/random.js";
import type { Classes } from "./classes.js";
import type { Bits, Formula, Formulas } from "./formula.js";
import type { Knowledge } from "./knowledge.js";
import { COLUMNS, KINDS } from "./layout.js";

const { FROM, TO, FACT, EVALUATED_AT, NEGATED } = COLUMNS;
const { EQUAL, ALL, ANY, APPLY, KIND, AUXILIARY } = KINDS;

/** Makes a BigInt of 64 bits in one step. */
const doubleword = new DataView(new ArrayBuffer(8));

export class Guesses {
  constructor(
    private readonly formulas: Formulas,
    private readonly classes: Classes,
    private readonly knowledge: Knowledge,
  ) {}

  /** True only if the guessed values satisfy it, given that they satisfy all smaller assumptions. */
  holds(formula: Formula, random: Random): boolean {
    const { table } = this.formulas;
    if (table[formula + FACT] !== 0) return true;
    if (table[(formula ^ NEGATED) + FACT] !== 0) return false;
    const { version } = this.knowledge;
    if (table[formula + EVALUATED_AT] >> 1 !== version) {
      table[formula + EVALUATED_AT] = 2 * version + (this.satisfy(formula, random) ? 1 : 0);
    }
    return (table[formula + EVALUATED_AT] & 1) === 1;
  }

  /** The same, without taking the formula's own fact for an answer. */
  satisfy(formula: Formula, random: Random): boolean {
    const { table, items } = this.formulas;
    const kind = table[formula] & KIND;
    this.knowledge.steps++;
    if (kind === ALL || kind === ANY) {
      const flip = formula & NEGATED;
      const decisive = kind === ANY;
      for (let i = table[formula + FROM], to = table[formula + TO]; i < to; i++) {
        if (this.holds(items[i] ^ flip, random) === decisive) return decisive;
      }
      return !decisive;
    }
    if (kind === APPLY) return this.computes(formula, random);
    if (table[formula] & AUXILIARY && !this.isDefined(formula)) return false;
    return this.classes.guessesAgree(formula, random) === (kind === EQUAL);
  }

  /** Whether all that gives a formula's auxiliary bits their meaning has been assumed. */
  isDefined(formula: Formula): boolean {
    const { formulas } = this;
    if (!(formulas.table[formula] & AUXILIARY)) return true;
    for (const definition of formulas.definitionsOf(formula)) {
      if (formulas.table[definition + FACT] === 0) return false;
    }
    return true;
  }

  numberOf(bits: Bits, random: Random): bigint {
    let value = 0n;
    for (let lo = 0; lo < bits.length; lo += 64) {
      doubleword.setInt32(4, this.classes.guessWord(bits, lo, random));
      doubleword.setInt32(0, this.classes.guessWord(bits, lo + 32, random));
      const part = doubleword.getBigUint64(0);
      value = lo === 0 ? part : value | (part << BigInt(lo));
    }
    return value;
  }

  private computes(formula: Formula, random: Random): boolean {
    const { compute, inputs, outputs } = this.formulas.applicationOf(formula)!;
    return compute(this.numberOf(inputs, random)) === this.numberOf(outputs, random);
  }
}
