// The geometry of the data caches, and the lines that preparation uses to fill them.
import { indexAt, wholeAddress } from "../../coverage/path.js";
import { variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, type MmuBuffer } from "../../ir/mmu.js";
import { SpecificationError } from "../../ir/span.js";
import type { Range } from "../../ir/target.js";
import { substitute, variablesOf } from "../../ir/terms.js";
import { policyOf, type Policy } from "../../machine/policy.js";
import { compileTerm } from "../../machine/term.js";

/** Bounds the time spent on sorting lines into sets. */
const POOL_LIMIT = 2 ** 20;

/** Lines of the pool, beyond a policy's own needs, that cases may happen to use themselves. */
const SPARE_LINES = 8;

export class Level {
  readonly policy: Policy;
  readonly lineBytes: bigint;
  private readonly index: (values: readonly bigint[]) => bigint;

  constructor(readonly buffer: MmuBuffer) {
    this.policy = policyOf(buffer.eviction, buffer.ways);
    const pa = variable("pa", buffer.address.value.width);
    const address = wholeAddress(buffer.address, pa);
    const compiled = (e: Expr): ((values: readonly bigint[]) => bigint) => {
      if ([...variablesOf(e)].some((name) => name !== "pa")) {
        const message = `Cannot generate tests for this MMU: ${buffer.name} depends on an extern.`;
        throw new SpecificationError(message, buffer.span);
      }
      return compileTerm(e, ["pa"]);
    };
    this.index = compiled(indexAt(buffer, address));
    const tags = buffer.forced.map(({ value }) => substitute(value, { [ADDRESS]: address }));
    const parts = [this.index, ...tags.map(compiled)];
    let bytes = 1n;
    while (
      bytes >> BigInt(pa.width) === 0n &&
      parts.every((part) => part([bytes]) === part([0n]))
    ) {
      bytes *= 2n;
    }
    this.lineBytes = bytes;
  }

  /** Whether the state of a set decides its victim. */
  get predictable(): boolean {
    return this.policy.name !== "RANDOM" || this.policy.ways === 1;
  }

  setOf(pa: bigint): number {
    return Number(this.index([pa]));
  }

  lineOf(pa: bigint): number {
    return Number(pa / this.lineBytes);
  }
}

/** Addresses that share their set at every level. */
export interface Family {
  readonly sets: readonly number[];
  readonly addresses: bigint[];
}

export const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));

export class Hierarchy {
  readonly levels: readonly Level[];
  /** Whether lines that share a set at any level share one at the first. */
  readonly nested: boolean;
  private readonly families = new Map<number, Family[]>();

  constructor(caches: readonly MmuBuffer[], loadable: readonly Range[]) {
    this.levels = caches.map((buffer) => new Level(buffer));
    const bySets = new Map<string, Family>();
    for (const address of this.pool(loadable)) {
      const sets = this.levels.map((level) => level.setOf(address));
      const key = sets.join();
      if (!bySets.has(key)) bySets.set(key, { sets, addresses: [] });
      bySets.get(key)!.addresses.push(address);
    }
    const families = [...bySets.values()];
    for (const family of families) {
      if (!this.families.get(family.sets[0])?.push(family)) {
        this.families.set(family.sets[0], [family]);
      }
    }
    const distinct = (key: (family: Family) => unknown): number => new Set(families.map(key)).size;
    this.nested = this.levels.every(
      (_, l) => distinct(({ sets }) => sets[l]) === distinct(({ sets }) => `${sets[0]} ${sets[l]}`),
    );
  }

  /** The families that fall in a set of the first level. */
  familiesIn(set: number): readonly Family[] {
    return this.families.get(set) ?? [];
  }

  private *pool(loadable: readonly Range[]): Generator<bigint> {
    if (this.levels.length === 0) return;
    const step = this.levels.map((level) => level.lineBytes).reduce((a, b) => (a < b ? a : b));
    const period = this.levels
      .map(({ buffer, lineBytes }) => buffer.sets * lineBytes)
      .reduce((a, b) => (a / gcd(a, b)) * b);
    const depth = this.levels.reduce(
      (lines, { policy }) => lines + (policy.reset?.length ?? policy.ways),
      SPARE_LINES,
    );
    let left = Math.min(POOL_LIMIT, Number(period / step) * depth);
    // From the top down, which is away from the program unless RAM is small.
    for (const { first, last } of loadable.toReversed()) {
      const top = ((last + 1n) / step - 1n) * step;
      for (let address = top; address >= first && left > 0; address -= step, left--) yield address;
    }
  }
}
