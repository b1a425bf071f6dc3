// Allocates the general registers of one case.
import type { Random } from "../../ir/random.js";

export class Registers {
  /** In the order of their first use. */
  readonly used = new Set<bigint>();
  private readonly unused: bigint[];
  private readonly released: bigint[] = [];
  private readonly reserved = new Set<bigint>();
  /** Those that placeholders took, which `any` can take again without harm. */
  private readonly anonymous = new Set<bigint>();

  /** `named` are those that the sequence gives by number. */
  constructor(
    private readonly pool: readonly bigint[],
    named: ReadonlySet<bigint>,
    private readonly random: Random,
  ) {
    this.unused = random.shuffled(pool.filter((number) => !named.has(number)));
  }

  /** Released registers come last, since they cannot be given a value before the sequence. */
  fresh(): bigint | undefined {
    return this.unused.pop() ?? this.released.shift();
  }

  placeholder(kind: string, wantsFresh: boolean): bigint | undefined {
    const among = kind === "reused" ? this.used : kind === "any" ? this.anonymous : [];
    const old = [...among].filter(
      (n) => this.pool.includes(n) && !this.reserved.has(n) && !this.released.includes(n),
    );
    const again = kind === "reused" || (!wantsFresh && this.random.below(2) === 0);
    const number = again && old.length > 0 ? undefined : this.fresh();
    if (number === undefined) return this.random.pick(old);
    this.anonymous.add(number);
    return number;
  }

  reserve(number: bigint): void {
    this.reserved.add(number);
    if (this.released.includes(number)) this.released.splice(this.released.indexOf(number), 1);
  }

  release(number: bigint): void {
    this.reserved.delete(number);
    this.anonymous.delete(number);
    if (this.pool.includes(number) && !this.released.includes(number)) this.released.push(number);
  }
}
