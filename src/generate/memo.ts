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

type Trie = Map<unknown, unknown>;

/** A `Memo` whose keys are lists of one length, which saves making a string for each look-up. */
export class ListMemo<Value extends object> {
  private readonly root: Trie = new Map();
  private size = 0;

  constructor(private readonly capacity = 100_000) {}

  get(key: readonly unknown[], compute: () => Value): Value {
    let at: unknown = this.root;
    for (let i = 0; at && i < key.length; i++) at = (at as Trie).get(key[i]);
    return (at as Value | undefined) ?? this.set(key, compute());
  }

  private set(key: readonly unknown[], value: Value): Value {
    if (++this.size % this.capacity === 0) this.root.clear();
    let at = this.root;
    for (const part of key.slice(0, -1)) {
      if (!at.has(part)) at.set(part, new Map());
      at = at.get(part) as Trie;
    }
    at.set(key.at(-1), value);
    return value;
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
