const CAPACITY = 1 << 15;
const SEEN_BITS = 14;

/**
 * Keeps the value of a numeric key only once it has come twice. Most instructions of a generated
 * program come once, and keeping those costs the garbage collector more than decoding them does.
 */
export class RecurringCache<Value> {
  private readonly values = new Map<number | string, Value>();
  private readonly seen = new Int32Array(1 << SEEN_BITS);

  get(key: number | string): Value | undefined {
    return this.values.get(key);
  }

  offer(key: number | string, value: Value): void {
    if (typeof key === "number") {
      const place = Math.imul(key, 0x9e3779b1) >>> (32 - SEEN_BITS);
      const isNew = this.seen[place] !== key;
      this.seen[place] = key;
      if (isNew) return;
    }
    if (this.values.size >= CAPACITY) this.values.clear();
    this.values.set(key, value);
  }
}
