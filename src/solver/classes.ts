import type { Random } from "../ir/random.js";
import type { Facts, Fact } from "./facts.js";
import type { Formula, Formulas, Literal } from "./formula.js";
import { COLUMNS, KINDS, lengthened } from "./layout.js";

const { FROM, TO } = COLUMNS;
const { RUN } = KINDS;

/** The greatest literal that is a constant. */
const FIXED = 1;

/** In a table of values, a bit that has none. */
export const UNSET = 0;

// A bit's row of `links`: the next bit in the ring of its class, and the size of the class whose root
// it is. If it is a root no longer: the root that it was hung under, and by which join.
const [NEXT, SIZE, PARENT, JOIN, LINK] = [0, 1, 2, 3, 4];
const NO_JOIN = 0x7fffffff;

// A join's row of `log`: the root that was hung under another, the bits on its side and on the other
// that were equated, and the reason.
const [HUNG, INNER, OUTER, REASON, ENTRY] = [0, 1, 2, 3, 4];

/**
 * Bits known to be equal or opposite: union-find with parity, which can be undone and can say why
 * two bits are joined. Each class also has a guessed value, drawn when first asked for.
 */
export class Classes {
  /** The pair of literals that the last question about an atom has singled out. */
  left: Literal = 0;
  right: Literal = 0;
  /** How far the log of joins has come. */
  joins = 0;
  /** By bit, the literal of its root. Classes are small, and asked about far more often than joined. */
  private roots = new Int32Array(0);
  private links = new Int32Array(0);
  private log = new Int32Array(0);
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
    const before = this.roots.length;
    if (this.formulas.bitCount <= before) return;
    const length = 2 * this.formulas.bitCount;
    this.roots = lengthened(this.roots, length);
    this.links = lengthened(this.links, LINK * length);
    this.log = lengthened(this.log, ENTRY * length);
    this.guesses = lengthened(this.guesses, length);
    this.guessed = lengthened(this.guessed, length);
    for (let bit = before; bit < length; bit++) this.isolate(bit);
  }

  /** The root's literal that equals `literal`. A known bit has `ZERO` or `ONE`. */
  find(literal: Literal): Literal {
    return this.roots[literal >> 1] ^ (literal & 1);
  }

  /** Joins the pairs of an equality, up to one that is known to be opposite, which it singles out. */
  joinAll(atom: Formula, reason: Fact): boolean {
    const { table, items } = this.formulas;
    const { roots, links, log } = this;
    for (let i = table[atom + FROM], to = table[atom + TO]; i < to; i += RUN) {
      let b = items[i + 1];
      const stride = b > FIXED ? 2 : 0;
      for (let a = items[i], end = a + 2 * items[i + 2]; a < end; a += 2, b += stride) {
        const rootA = roots[a >> 1];
        const rootB = roots[b >> 1] ^ (b & 1);
        const change = rootA ^ rootB;
        if (change === 0) continue;
        if (change === 1) return !this.singleOut(a, b);
        const hangsA =
          rootB <= FIXED ||
          (rootA > FIXED && links[(rootA >> 1) * LINK + SIZE] <= links[(rootB >> 1) * LINK + SIZE]);
        const low = (hangsA ? rootA : rootB) >> 1;
        const high = (hangsA ? rootB : rootA) >> 1;
        const at = this.joins;
        this.joins = at + ENTRY;
        log[at + HUNG] = low;
        log[at + INNER] = hangsA ? a : b;
        log[at + OUTER] = hangsA ? b : a;
        log[at + REASON] = reason;
        links[low * LINK + PARENT] = high;
        links[low * LINK + JOIN] = at;
        this.relabel(low, change);
        if (high > 0) this.splice(low, high, 1);
      }
    }
    return true;
  }

  undoTo(joins: number): void {
    const { roots, links, log } = this;
    for (let at = this.joins - ENTRY; at >= joins; at -= ENTRY) {
      const low = log[at + HUNG];
      const high = links[low * LINK + PARENT];
      if (high > 0) this.splice(low, high, -1);
      this.relabel(low, roots[low] ^ (2 * low));
      links[low * LINK + JOIN] = NO_JOIN;
    }
    this.joins = joins;
  }

  clear(): void {
    const { links, log, guesses, guessed } = this;
    for (let at = 0; at < this.joins; at += ENTRY) {
      const high = links[log[at + HUNG] * LINK + PARENT];
      if (high > 0) this.isolate(high);
      this.isolate(log[at + HUNG]);
    }
    for (let i = 0; i < this.guessCount; i++) guesses[guessed[i]] = UNSET;
    this.joins = this.guessCount = 0;
  }

  /** Whether some pair of an atom is known to be opposite. It is singled out. */
  hasOpposite(atom: Formula): boolean {
    const { table, items } = this.formulas;
    const { roots } = this;
    for (let i = table[atom + FROM], to = table[atom + TO]; i < to; i += RUN) {
      let b = items[i + 1];
      const stride = b > FIXED ? 2 : 0;
      for (let a = items[i], end = a + 2 * items[i + 2]; a < end; a += 2, b += stride) {
        if ((roots[a >> 1] ^ roots[b >> 1] ^ (b & 1)) === 1) return this.singleOut(a, b);
      }
    }
    return false;
  }

  /** Counts an atom's pairs that are not known to be equal, up to `most`. The last is singled out. */
  countOpen(atom: Formula, most: number): number {
    const { table, items } = this.formulas;
    const { roots } = this;
    let open = 0;
    for (let i = table[atom + FROM], to = table[atom + TO]; i < to; i += RUN) {
      let b = items[i + 1];
      const stride = b > FIXED ? 2 : 0;
      for (let a = items[i], end = a + 2 * items[i + 2]; a < end; a += 2, b += stride) {
        if (roots[a >> 1] === (roots[b >> 1] ^ (b & 1))) continue;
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
    const { links, log } = this;
    while (a >> 1 !== b >> 1) {
      // The latest join on the way from one to the other is the one that connected them.
      let x = a >> 1;
      let y = b >> 1;
      let latest = 0;
      let fromA = false;
      while (x !== y) {
        fromA = links[x * LINK + JOIN] < links[y * LINK + JOIN];
        const row = (fromA ? x : y) * LINK;
        latest = links[row + JOIN];
        if (fromA) x = links[row + PARENT];
        else y = links[row + PARENT];
      }
      // The way is then made of joins that are older still, and rest on no decision either.
      if (latest < this.facts.firstDecidedJoin) return;
      const reason = log[latest + REASON];
      if (this.facts.levelOf(reason) > 0) this.facts.cite(reason);
      this.explain(fromA ? a : b, log[latest + INNER]);
      a = fromA ? b : a;
      b = log[latest + OUTER];
    }
  }

  /** The literal's value, 0 or 1, under the current guess. */
  guess(literal: Literal, random: Random): number {
    const root = this.roots[literal >> 1] ^ (literal & 1);
    if (root <= FIXED) return root;
    let guess = this.guesses[root >> 1];
    if (guess === UNSET) {
      this.guesses[root >> 1] = guess = 1 + random.bit();
      this.guessed[this.guessCount++] = root >> 1;
    }
    return (guess - 1) ^ (root & 1);
  }

  /** For each bit, its value plus one, or `UNSET` if it was neither joined nor looked at. */
  values(random: Random): Uint8Array {
    const values = new Uint8Array(this.formulas.bitCount);
    const note = (bit: number): void => void (values[bit] = 1 + this.guess(2 * bit, random));
    for (let at = 0; at < this.joins; at += ENTRY) note(this.log[at + HUNG]);
    for (let i = 0; i < this.guessCount; i++) note(this.guessed[i]);
    return values;
  }

  private singleOut(a: Literal, b: Literal): true {
    this.left = a;
    this.right = b;
    return true;
  }

  private isolate(bit: number): void {
    const { links } = this;
    this.roots[bit] = 2 * bit;
    links[bit * LINK + NEXT] = bit;
    links[bit * LINK + SIZE] = 1;
    links[bit * LINK + JOIN] = NO_JOIN;
  }

  private relabel(root: number, change: number): void {
    const { roots, links } = this;
    let bit = root;
    do roots[bit] ^= change;
    while ((bit = links[bit * LINK + NEXT]) !== root);
  }

  /** Makes two rings one, or with a `sign` of -1 parts them again. The constants have no ring. */
  private splice(low: number, high: number, sign: number): void {
    const { links } = this;
    const next = links[low * LINK + NEXT];
    links[low * LINK + NEXT] = links[high * LINK + NEXT];
    links[high * LINK + NEXT] = next;
    links[high * LINK + SIZE] += sign * links[low * LINK + SIZE];
  }
}
