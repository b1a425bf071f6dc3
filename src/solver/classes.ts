import type { Random } from "../ir/random.js";
import type { Facts, Fact } from "./facts.js";
import type { Bits, Formula, Formulas, Literal } from "./formula.js";
import { COLUMNS, KINDS, lengthened } from "./layout.js";

const { FROM, TO } = COLUMNS;
const { RUN } = KINDS;

/** The greatest literal that is a constant. */
const FIXED = 1;

/** In a table of values, a bit that has none. */
export const UNSET = 0;

// Once a bit is no root, its row of `joinOf` has the root that it was hung under, by which join, the
// bits on its side and on the other that were equated, and the reason.
const [PARENT, JOIN, INNER, OUTER, REASON, ROW] = [0, 1, 2, 3, 4, 5];
const NO_JOIN = 0x7fffffff;

/** Wiping a table costs about as much as undoing one join for so many bits. */
const BITS_A_JOIN = 24;

/**
 * Bits known to be equal or opposite: union-find with parity, which can be undone and can say why
 * two bits are joined. Each class also has a guessed value, drawn when first asked for.
 */
export class Classes {
  /** The pair of literals that the last question about an atom has singled out. */
  left: Literal = 0;
  right: Literal = 0;
  joins = 0;
  /**
   * By bit, what to `^` a literal with to get its root's. Classes are small, and asked about far more
   * often than joined, so a join relabels one of them.
   */
  private toRoot = new Int32Array(0);
  /** By bit, what to `^` it with to get the next in the ring of its class. Constants have no ring. */
  private toNext = new Int32Array(0);
  private joinOf = new Int32Array(0);
  /** By join, the root that was hung under another. */
  private hung = new Int32Array(0);
  /** A root's guessed value plus one. */
  private guesses = new Int32Array(0);
  private guessed = new Int32Array(0);
  private guessCount = 0;

  constructor(
    private readonly formulas: Formulas,
    private readonly facts: Facts,
  ) {}

  /** Makes room for the bits that there now are; the search itself creates none. */
  reserve(): void {
    if (this.formulas.bitCount <= this.toRoot.length) return;
    const length = 2 * this.formulas.bitCount;
    this.toRoot = lengthened(this.toRoot, length);
    this.toNext = lengthened(this.toNext, length);
    this.joinOf = lengthened(this.joinOf, ROW * length);
    this.hung = lengthened(this.hung, length);
    this.guesses = lengthened(this.guesses, length);
    this.guessed = lengthened(this.guessed, length);
  }

  /** The root's literal that equals `literal`. A known bit has `ZERO` or `ONE`. */
  find(literal: Literal): Literal {
    return literal ^ this.toRoot[literal >> 1];
  }

  /**
   * Joins the pairs of an equality, up to one that is known to be opposite, which it singles out.
   * Until a decision is made, no join needs its reason.
   */
  joinAll(atom: Formula, reason: Fact, isDecided: boolean): boolean {
    const { table, items } = this.formulas;
    const { toRoot, toNext, joinOf, hung } = this;
    let { joins } = this;
    for (let i = table[atom + FROM], to = table[atom + TO]; i < to; i += RUN) {
      let b = items[i + 1];
      const stride = b > FIXED ? 2 : 0;
      for (let a = items[i], end = a + 2 * items[i + 2]; a < end; a += 2, b += stride) {
        const rootA = a ^ toRoot[a >> 1];
        const rootB = b ^ toRoot[b >> 1];
        const change = rootA ^ rootB;
        if (change === 0) continue;
        if (change === 1) {
          this.joins = joins;
          return !this.singleOut(a, b);
        }
        const hangsA = rootB <= FIXED || (rootA > FIXED && toNext[rootB >> 1] !== 0);
        const low = (hangsA ? rootA : rootB) >> 1;
        const high = low ^ (change >> 1);
        const row = low * ROW;
        joinOf[row + PARENT] = high;
        joinOf[row + JOIN] = joins;
        if (isDecided) {
          joinOf[row + INNER] = hangsA ? a : b;
          joinOf[row + OUTER] = hangsA ? b : a;
          joinOf[row + REASON] = reason;
        }
        hung[joins++] = low;
        let bit = low;
        do toRoot[bit] ^= change;
        while ((bit ^= toNext[bit]) !== low);
        if (high === 0) continue;
        const ofLow = toNext[low];
        toNext[low] = toNext[high] ^ low ^ high;
        toNext[high] = ofLow ^ low ^ high;
      }
    }
    this.joins = joins;
    return true;
  }

  undoTo(joins: number): void {
    const { toRoot, toNext, hung } = this;
    for (let at = this.joins - 1; at >= joins; at--) {
      const low = hung[at];
      const change = toRoot[low];
      const high = low ^ (change >> 1);
      if (high !== 0) {
        const ofLow = toNext[low];
        toNext[low] = toNext[high] ^ low ^ high;
        toNext[high] = ofLow ^ low ^ high;
      }
      let bit = low;
      do toRoot[bit] ^= change;
      while ((bit ^= toNext[bit]) !== low);
    }
    this.joins = joins;
  }

  clear(): void {
    const { guesses, guessed } = this;
    const { bitCount } = this.formulas;
    if (this.joins * BITS_A_JOIN < bitCount) this.undoTo(0);
    else {
      this.toRoot.fill(0, 0, bitCount);
      this.toNext.fill(0, 0, bitCount);
    }
    for (let i = 0; i < this.guessCount; i++) guesses[guessed[i]] = UNSET;
    this.joins = this.guessCount = 0;
  }

  /** Whether some pair of an atom is known to be opposite. It is singled out. */
  hasOpposite(atom: Formula): boolean {
    const { table, items } = this.formulas;
    const { toRoot } = this;
    for (let i = table[atom + FROM], to = table[atom + TO]; i < to; i += RUN) {
      let b = items[i + 1];
      const stride = b > FIXED ? 2 : 0;
      for (let a = items[i], end = a + 2 * items[i + 2]; a < end; a += 2, b += stride) {
        if ((a ^ toRoot[a >> 1] ^ b ^ toRoot[b >> 1]) === 1) return this.singleOut(a, b);
      }
    }
    return false;
  }

  /** Counts an atom's pairs that are not known to be equal, up to `most`. The last is singled out. */
  countOpen(atom: Formula, most: number): number {
    const { table, items } = this.formulas;
    const { toRoot } = this;
    let open = 0;
    for (let i = table[atom + FROM], to = table[atom + TO]; i < to; i += RUN) {
      let b = items[i + 1];
      const stride = b > FIXED ? 2 : 0;
      for (let a = items[i], end = a + 2 * items[i + 2]; a < end; a += 2, b += stride) {
        if ((a ^ toRoot[a >> 1]) === (b ^ toRoot[b >> 1])) continue;
        this.singleOut(a, b);
        if (++open === most) return open;
      }
    }
    return open;
  }

  /** Whether the guesses make every pair of an atom equal. */
  guessesAgree(atom: Formula, random: Random): boolean {
    const { table, items } = this.formulas;
    for (let i = table[atom + FROM], to = table[atom + TO]; i < to; i += RUN) {
      let b = items[i + 1];
      const stride = b > FIXED ? 2 : 0;
      for (let a = items[i], end = a + 2 * items[i + 2]; a < end; a += 2, b += stride) {
        if (this.guess(a, random) !== this.guess(b, random)) return false;
      }
    }
    return true;
  }

  /** Cites the reasons of those pairs of an atom that are known to be equal. */
  explainEqual(atom: Formula): void {
    const { table, items } = this.formulas;
    for (let i = table[atom + FROM], to = table[atom + TO]; i < to; i += RUN) {
      let b = items[i + 1];
      const stride = b > FIXED ? 2 : 0;
      for (let a = items[i], end = a + 2 * items[i + 2]; a < end; a += 2, b += stride) {
        if (this.find(a) === this.find(b)) this.explain(a, b);
      }
    }
  }

  /** Cites the facts that put two literals in one class, but for those that rest on no decision. */
  explain(a: Literal, b: Literal): void {
    const { joinOf, facts } = this;
    while (a >> 1 !== b >> 1) {
      // The latest join on the way from one to the other is the one that connected them.
      let x = a >> 1;
      let y = b >> 1;
      let row = 0;
      let fromA = false;
      while (x !== y) {
        fromA = this.joinNumber(x) < this.joinNumber(y);
        row = (fromA ? x : y) * ROW;
        if (fromA) x = joinOf[row + PARENT];
        else y = joinOf[row + PARENT];
      }
      // The way is then made of joins that are older still, and rest on no decision either.
      if (joinOf[row + JOIN] < facts.firstDecidedJoin) return;
      const reason = joinOf[row + REASON];
      if (facts.levelOf(reason) > 0) facts.cite(reason);
      this.explain(fromA ? a : b, joinOf[row + INNER]);
      a = fromA ? b : a;
      b = joinOf[row + OUTER];
    }
  }

  /** The literal's value, 0 or 1, under the current guess. */
  guess(literal: Literal, random: Random): number {
    const root = literal ^ this.toRoot[literal >> 1];
    if (root <= FIXED) return root;
    let guess = this.guesses[root >> 1];
    if (guess === UNSET) {
      this.guesses[root >> 1] = guess = 1 + random.bit();
      this.guessed[this.guessCount++] = root >> 1;
    }
    return (guess - 1) ^ (root & 1);
  }

  /** The guessed value of up to 32 literals from `lo` on. */
  guessWord(bits: Bits, lo: number, random: Random): number {
    const { toRoot, guesses, guessed } = this;
    const end = Math.min(lo + 32, bits.length);
    const fresh = lo < end ? random.int32() : 0;
    let word = 0;
    for (let i = lo; i < end; i++) {
      const root = bits[i] ^ toRoot[bits[i] >> 1];
      if (root > FIXED && guesses[root >> 1] === UNSET) {
        guesses[root >> 1] = 1 + ((fresh >> i) & 1);
        guessed[this.guessCount++] = root >> 1;
      }
      word |= (root > FIXED ? (guesses[root >> 1] - 1) ^ (root & 1) : root) << i;
    }
    return word;
  }

  /** For each bit, its value plus one, or `UNSET` if it was neither joined nor looked at. */
  values(random: Random): Uint8Array {
    const values = new Uint8Array(this.formulas.bitCount);
    const note = (bit: number): void => void (values[bit] = 1 + this.guess(2 * bit, random));
    for (let at = 0; at < this.joins; at++) note(this.hung[at]);
    for (let i = 0; i < this.guessCount; i++) note(this.guessed[i]);
    return values;
  }

  private singleOut(a: Literal, b: Literal): true {
    this.left = a;
    this.right = b;
    return true;
  }

  private joinNumber(bit: number): number {
    return this.toRoot[bit] === 0 ? NO_JOIN : this.joinOf[bit * ROW + JOIN];
  }
}
