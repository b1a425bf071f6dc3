/** Past so many, all are forgotten, so that long runs stay in bounded memory. */
const CAPACITY = 1 << 18;

const [EMPTY, FAILS, HOLDS] = [0, 1, 2];

/** Remembers a yes or no for lists of integers that have one length, each in one row of a flat table. */
export class Verdicts {
  /** The list in question, which the caller fills in. */
  readonly key: Int32Array;
  private rows: Int32Array;
  private rowCount = 1 << 10;
  private size = 0;

  constructor(length: number) {
    this.key = new Int32Array(length);
    this.rows = new Int32Array(this.rowCount * (length + 1));
  }

  find(): boolean | undefined {
    const verdict = this.rows[this.rowFor(this.key, 0)];
    return verdict === EMPTY ? undefined : verdict === HOLDS;
  }

  /** For a key that has no verdict yet. */
  keep(verdict: boolean): boolean {
    if (2 * ++this.size > this.rowCount) this.makeRoom();
    this.put(this.key, 0, verdict ? HOLDS : FAILS);
    return verdict;
  }

  private put(source: Int32Array, from: number, verdict: number): void {
    const row = this.rowFor(source, from);
    this.rows[row] = verdict;
    for (let i = 0; i < this.key.length; i++) this.rows[row + 1 + i] = source[from + i];
  }

  private makeRoom(): void {
    const old = this.rows;
    if (this.size > CAPACITY) {
      this.size = 1;
      old.fill(EMPTY);
      return;
    }
    this.rowCount *= 2;
    this.rows = new Int32Array(2 * old.length);
    for (let row = 0; row < old.length; row += this.key.length + 1) {
      if (old[row] !== EMPTY) this.put(old, row + 1, old[row]);
    }
  }

  /** The row that has a list, or else the empty one where it belongs. */
  private rowFor(source: Int32Array, from: number): number {
    const { rows } = this;
    const { length } = this.key;
    let hash = 0;
    for (let i = 0; i < length; i++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ source[from + i], 0x2c1b3c6d);
    for (hash ^= hash >>> 15; ; hash = (hash + 1) | 0) {
      const row = (hash & (this.rowCount - 1)) * (length + 1);
      let same = 0;
      while (same < length && rows[row + 1 + same] === source[from + same]) same++;
      if (same === length || rows[row] === EMPTY) return row;
    }
  }
}
