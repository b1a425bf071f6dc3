/** A cache that forgets everything when it is full, so that long runs stay in bounded memory. */
export class Memo<Value> {
  private readonly values = new Map<string, Value>();

  constructor(private readonly capacity = 100_000) {}

  get(key: string, compute: () => Value): Value {
    const known = this.values.get(key);
    if (known !== undefined || this.values.has(key)) return known as Value;
    const value = compute();
    if (this.values.size >= this.capacity) this.values.clear();
    this.values.set(key, value);
    return value;
  }
}

interface Entry<Value> {
  readonly key: readonly number[];
  readonly value: Value;
  /** Another whose key has the same hash. */
  readonly next: Entry<Value> | undefined;
}

function areSame(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** A `Memo` whose keys are lists of small integers, which saves making a string for each look-up. */
export class TupleMemo<Value> {
  private buckets = new Array<Entry<Value> | undefined>(256).fill(undefined);
  private size = 0;

  constructor(private readonly capacity = 200_000) {}

  find(key: readonly number[]): Value | undefined {
    for (let entry = this.buckets[this.bucketOf(key)]; entry; entry = entry.next) {
      if (areSame(entry.key, key)) return entry.value;
    }
    return undefined;
  }

  /** For a key that has no value yet. */
  keep(key: readonly number[], value: Value): Value {
    if (++this.size > Math.min(this.buckets.length, this.capacity)) this.makeRoom();
    this.link(key.slice(), value);
    return value;
  }

  private link(key: readonly number[], value: Value): void {
    const bucket = this.bucketOf(key);
    this.buckets[bucket] = { key, value, next: this.buckets[bucket] };
  }

  private makeRoom(): void {
    const old = this.buckets;
    if (this.size > this.capacity) {
      this.size = 1;
      old.fill(undefined);
      return;
    }
    this.buckets = new Array<Entry<Value> | undefined>(4 * old.length).fill(undefined);
    for (let entry of old) for (; entry; entry = entry.next) this.link(entry.key, entry.value);
  }

  private bucketOf(key: readonly number[]): number {
    let hash = key.length;
    for (let i = 0; i < key.length; i++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ key[i], 0x2c1b3c6d);
    return (hash ^ (hash >>> 15)) & (this.buckets.length - 1);
  }
}

/** Gives equal numbers only to equal lists. One that it has forgotten gets a new number. */
export class Numbering {
  private readonly numbers = new TupleMemo<number>();
  private count = 0;

  of(list: readonly number[]): number {
    return this.numbers.find(list) ?? this.numbers.keep(list, this.count++);
  }
}

/** A sequence that is computed as far as it is read, and only once. */
export class Lazy<Item> implements Iterable<Item> {
  private readonly items: Item[] = [];

  constructor(private readonly source: Iterator<Item>) {}

  *[Symbol.iterator](): Iterator<Item> {
    for (let i = 0; ; i++) {
      if (i === this.items.length) {
        const next = this.source.next();
        if (next.done) return;
        this.items.push(next.value);
      }
      yield this.items[i];
    }
  }
}
