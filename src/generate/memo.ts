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
