// Random choices, which each case makes anew from its own seeded stream.
import type { Random } from "../../ir/random.js";
import { shown, Site } from "./errors.js";

export class Weighted<T> {
  constructor(
    readonly weight: number,
    readonly option: T,
  ) {}
}

export class Choice<T> {
  constructor(readonly options: readonly Weighted<T>[]) {}

  draw(random: Random): T {
    const total = this.options.reduce((sum, { weight }) => sum + weight, 0);
    let rest = (random.uint32() / 2 ** 32) * total;
    return (this.options.find(({ weight }) => (rest -= weight) < 0) ?? this.options.at(-1)!).option;
  }

  toString(): string {
    return "a choice";
  }
}

/** An option of `choose`; one without a weight has 1. */
export function weight<T>(share: number, option: T): Weighted<T> {
  if (Number.isFinite(share) && share >= 0) return new Weighted(share, option);
  throw new Site(weight).error(`A weight is a number of 0 or more, not ${shown(share)}.`);
}

type Unweighted<T> = T extends Weighted<infer Option> ? Option : T;

/** One of these blocks, operands or values, at random. */
export function choose<T extends unknown[]>(...options: T): Choice<Unweighted<T[number]>> {
  const weighted = options
    .map((option) => (option instanceof Weighted ? option : new Weighted(1, option)))
    .filter(({ weight }) => weight > 0);
  if (weighted.length > 0) return new Choice(weighted);
  throw new Site(choose).error("choose needs an option with a weight above 0.");
}

export class Interval {
  constructor(
    readonly first: bigint,
    readonly last: bigint,
  ) {}

  draw(random: Random): bigint {
    const count = this.last - this.first + 1n;
    return this.first + (random.bits(count.toString(2).length + 32) % count);
  }

  toString(): string {
    return `between(${this.first}, ${this.last})`;
  }
}

export function integerOf(value: unknown, what: string, site: Site): bigint {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return BigInt(value as bigint);
  const hint = Number.isInteger(value) ? " Write so large a number as a BigInt, with `n`." : "";
  throw site.error(`${what} must be an exact integer, not ${shown(value)}.${hint}`);
}

/** A random integer; both ends are included. */
export function between(first: number | bigint, last: number | bigint): Interval {
  const site = new Site(between);
  const [low, high] = [first, last].map((end) => integerOf(end, "An end of between", site));
  if (low <= high) return new Interval(low, high);
  throw site.error(`There is no integer from ${low} up to ${high}.`);
}
