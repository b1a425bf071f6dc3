// The geometry of the data caches.
import { indexAt, wholeAddress } from "../../coverage/path.js";
import { variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, type MmuBuffer } from "../../ir/mmu.js";
import { SpecificationError } from "../../ir/span.js";
import type { Range } from "../../ir/target.js";
import { substitute, variablesOf } from "../../ir/terms.js";
import { policyOf, type Policy } from "../../machine/policy.js";
import { numberAt } from "../../machine/runtime/words.js";
import { compileTerm } from "../../machine/term.js";
import { TupleMemo } from "../memo.js";
import { Pool } from "./pool.js";
import type { Shape } from "./shape.js";

/** Bounds the time spent on sorting lines into sets. */
const POOL_LIMIT = 2 ** 20;

/** Lines of the pool, beyond a policy's own needs, that cases may happen to use themselves. */
const SPARE_LINES = 8;

const SHAPE_LIMIT = 20_000;

export class Level {
  readonly policy: Policy;
  readonly lineBytes: bigint;
  private readonly lineBits: number;
  private readonly lineWidth: number;
  private readonly index: (values: readonly bigint[]) => bigint;
  /** If the index is just the low bits of a line's number, their mask. */
  private readonly indexMask: number | undefined;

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
    const index = indexAt(buffer, address);
    this.index = compiled(index);
    const tags = buffer.forced.map(({ value }) => substitute(value, { [ADDRESS]: address }));
    const parts = [this.index, ...tags.map(compiled)];
    let bits = 0n;
    while (bits < pa.width && parts.every((part) => part([1n << bits]) === part([0n]))) bits++;
    this.lineBits = Number(bits);
    this.lineWidth = pa.width - this.lineBits;
    this.lineBytes = 1n << bits;
    const isLow = index.kind === "slice" && index.of.kind === "var" && index.lo === Number(bits);
    if (isLow && index.width < 32) this.indexMask = 2 ** index.width - 1;
    else if (index.kind === "const" && index.value === 0n) this.indexMask = 0;
  }

  /** Whether the state of a set decides its victim. */
  get predictable(): boolean {
    return this.policy.name !== "RANDOM" || this.policy.ways === 1;
  }

  setOf(pa: bigint): number {
    return Number(this.index([pa]));
  }

  lineOf(pa: bigint): number {
    return numberAt(pa, this.lineBits, this.lineWidth);
  }

  setOfLine(line: number): number {
    const { indexMask } = this;
    return indexMask === undefined ? this.setOf(BigInt(line) * this.lineBytes) : line & indexMask;
  }
}

export const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));

/** Preparation names a place in memory by its block: the number of its line where lines are smallest. */
export class Hierarchy {
  readonly levels: readonly Level[];
  readonly mostWays: number;
  readonly pool: Pool;
  /** The shapes that clusters have had, by key. */
  readonly shapes = new TupleMemo<Shape>(SHAPE_LIMIT);
  private readonly finest: Level;
  private readonly blockBytes: number;
  /** By level, the blocks in a line. */
  private readonly spans: readonly number[];

  constructor(caches: readonly MmuBuffer[], loadable: readonly Range[]) {
    this.levels = caches.map((buffer) => new Level(buffer));
    this.mostWays = Math.max(0, ...caches.map(({ ways }) => ways));
    [this.finest] = this.levels.toSorted((a, b) => Number(a.lineBytes - b.lineBytes));
    this.blockBytes = Number(this.finest?.lineBytes);
    this.spans = this.levels.map(({ lineBytes }) => Number(lineBytes / this.finest.lineBytes));
    this.pool = new Pool(this, caches.length > 0 ? this.spareBlocks(loadable) : []);
  }

  blockOf(pa: bigint): number {
    return this.finest.lineOf(pa);
  }

  addressOf(block: number): bigint {
    return BigInt(block * this.blockBytes);
  }

  lineAt(level: number, block: number): number {
    const span = this.spans[level];
    return span === 1 ? block : Math.floor(block / span);
  }

  setAt(level: number, block: number): number {
    return this.levels[level].setOfLine(this.lineAt(level, block));
  }

  /** The addresses of the pool that fall in a set of the first level. */
  fillersIn(set: number): bigint[] {
    const { pool } = this;
    return pool
      .familiesIn(set)
      .flatMap((family) =>
        Array.from({ length: pool.sizeOf(family) }, (_, i) =>
          this.addressOf(pool.memberOf(family, i)),
        ),
      );
  }

  private spareBlocks(loadable: readonly Range[]): number[] {
    const step = this.finest.lineBytes;
    const period = this.levels
      .map(({ buffer, lineBytes }) => buffer.sets * lineBytes)
      .reduce((a, b) => (a / gcd(a, b)) * b);
    const depth = this.levels.reduce(
      (lines, { policy }) => lines + (policy.reset?.length ?? policy.ways),
      SPARE_LINES,
    );
    const wanted = Math.min(POOL_LIMIT, Number(period / step) * depth);
    const blocks: number[] = [];
    // From the top down, which is away from the program unless RAM is small.
    for (const { first, last } of loadable.toReversed()) {
      const lowest = Number((first + step - 1n) / step);
      let block = Number((last + 1n) / step);
      while (--block >= lowest && blocks.length < wanted) blocks.push(block);
    }
    return blocks;
  }
}
