// What memory maps need to know of a target.
import { rolesOf } from "../../coverage/roles.js";
import { situationsOf } from "../../coverage/situations.js";
import { quickChecker } from "../../coverage/warnings/checker.js";
import { Level } from "../../generate/prepare/hierarchy.js";
import type { PreparedTarget } from "../../generate/subject.js";
import { attributesOf } from "../../ir/memory-map.js";
import { SpecificationError } from "../../ir/span.js";
import type { Range } from "../../ir/target.js";
import type { CacheShape, MapFacts } from "../../semantics/map.js";
import { Solver } from "../../solver/solver.js";
import { gapsIn, lengthOf, rangeAt } from "./ranges.js";

/** Of a target whose MMU describes no cache. */
const USUAL_LINE_BYTES = 64;

export interface Cache extends CacheShape {
  readonly setOf: (address: bigint) => number;
}

export interface Ground extends MapFacts {
  /** The data caches, from the first level on. */
  readonly caches: ReadonlyMap<string, Cache>;
  readonly ram: readonly Range[];
  readonly program: Range;
  /** These two divide the RAM that the program leaves. Each is ascending. */
  readonly cacheable: readonly Range[];
  readonly uncached: readonly Range[];
}

/** `check` surveys a target for its maps, and must not wait for Z3. */
class QuickSolver extends Solver {
  override check = quickChecker().check;
}

function cachesOf({ mmu, situations }: PreparedTarget): Map<string, Cache> {
  const { caches } = rolesOf(mmu, situations ?? situationsOf(mmu, new QuickSolver()));
  return new Map(
    caches.map((buffer) => {
      const level = new Level(buffer);
      const setOf = (address: bigint): number => level.setOf(address);
      const { name, ways, sets } = buffer;
      return [name, { ways, sets, lineBytes: level.lineBytes, setOf }];
    }),
  );
}

/** The start and size of the longest of the ranges, or zeros. */
function longest(name: string, ranges: readonly Range[]): Record<string, bigint> {
  const [range] = ranges.toSorted((a, b) => Number(lengthOf(b) - lengthOf(a)));
  return { [name]: range?.first ?? 0n, [`${name}_BYTES`]: range ? lengthOf(range) : 0n };
}

function survey(target: PreparedTarget): Ground {
  const { isa, code, platform } = target;
  const caches = cachesOf(target);
  const lengths = [...caches.values()].map(({ lineBytes }) => Number(lineBytes));
  const lineBytes = lengths.length > 0 ? Math.max(...lengths) : USUAL_LINE_BYTES;
  const sizesOf = (op: string): number[] =>
    code.accesses.filter((access) => access.op === op).map(({ size }) => size);
  const sizes = [...new Set(sizesOf("read"))]
    .filter((size) => size <= lineBytes && sizesOf("write").includes(size))
    .sort((a, b) => a - b);
  if (sizes.length === 0)
    throw new SpecificationError("A memory map needs an 'access' to read and write the same size.");
  const program = rangeAt(platform.resetPhysical, platform.budget);
  const cacheable = gapsIn(platform.ram, [program, ...platform.uncached]);
  const uncached = gapsIn(platform.ram, [program, ...cacheable]);
  return {
    lineBytes,
    wordBytes: isa.rules.get(code.registers.mode)!.value!.width / 8,
    sizes,
    attributes: attributesOf(target),
    caches,
    constants: { ...longest("FREE_RAM", cacheable), ...longest("UNCACHED_RAM", uncached) },
    ram: platform.ram,
    program,
    cacheable,
    uncached,
  };
}

const grounds = new WeakMap<PreparedTarget, Ground>();

export function groundOf(target: PreparedTarget): Ground {
  if (!grounds.has(target)) grounds.set(target, survey(target));
  return grounds.get(target)!;
}
