// The positions that a search has seen, as rows of one array: it sees thousands, and keeps none.
import type { State, StateGraph } from "./states.js";

/** A state for each set. */
export type Position = readonly State[];

const FIRST_BUCKETS = 256;

const mixed = (hash: number, state: number): number => Math.imul(hash + state, 0x2545f491) >> 2;

/** They are numbered from 0, in the order of their coming. */
export class Positions {
  size = 0;
  private graphs: readonly StateGraph[] = [];
  private rows = new Int32Array(FIRST_BUCKETS);
  /** One more than a position's number, or 0. Those in use are never more than half full. */
  private buckets = new Int32Array(FIRST_BUCKETS);
  private inUse = 0;

  /** Empties it, for positions whose sets have their states in these graphs. */
  restart(graphs: readonly StateGraph[]): this {
    this.graphs = graphs;
    this.size = 0;
    this.spread(FIRST_BUCKETS);
    return this;
  }

  /** Returns whether it is new. */
  add(position: Position): boolean {
    const { rows, size } = this;
    const row = size * position.length;
    for (let set = 0; set < position.length; set++) rows[row + set] = position[set].number;
    if (!this.enter(size)) return false;
    if (2 * ++this.size >= this.inUse) this.spread(4 * this.inUse);
    return true;
  }

  read(number: number, into: State[]): void {
    const { rows, graphs } = this;
    const row = number * graphs.length;
    for (let set = 0; set < graphs.length; set++) into[set] = graphs[set].states[rows[row + set]];
  }

  /** Gives a row a bucket, unless an equal one has. */
  private enter(number: number): boolean {
    const { rows, buckets } = this;
    const width = this.graphs.length;
    const row = number * width;
    let hash = 0;
    for (let set = 0; set < width; set++) hash = mixed(hash, rows[row + set]);
    for (hash ^= hash >> 15; ; hash++) {
      const bucket = hash & (this.inUse - 1);
      if (buckets[bucket] === 0) {
        buckets[bucket] = number + 1;
        return true;
      }
      const other = (buckets[bucket] - 1) * width;
      let same = 0;
      while (same < width && rows[other + same] === rows[row + same]) same++;
      if (same === width) return false;
    }
  }

  private spread(buckets: number): void {
    const { rows } = this;
    const cells = (buckets / 2) * this.graphs.length;
    if (rows.length < cells) (this.rows = new Int32Array(cells)).set(rows);
    if (this.buckets.length < buckets) this.buckets = new Int32Array(buckets);
    else this.buckets.fill(0, 0, buckets);
    this.inUse = buckets;
    for (let number = 0; number < this.size; number++) this.enter(number);
  }
}
