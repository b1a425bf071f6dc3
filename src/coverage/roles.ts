import type { Mmu, MmuBuffer } from "../ir/mmu.js";
import { variablesOf } from "../ir/terms.js";
import { targetOf } from "./explore.js";
import type { BufferUse, Path } from "./path.js";

/** What each buffer is for, as its use on the paths shows. */
export interface Roles {
  /** Filled by software, entry by entry. */
  readonly tables: readonly MmuBuffer[];
  /** Filled by the MMU with entries that lead to an address. */
  readonly tlbs: readonly MmuBuffer[];
  /** Filled by the MMU with data; the first level comes first. */
  readonly caches: readonly MmuBuffer[];
  readonly memory?: MmuBuffer;
}

/** Whether the entry that a use finds decides where the path goes in memory. */
function translates(path: Path, use: BufferUse): boolean {
  if (use.before?.kind !== "var") return false;
  const addresses = [...path.uses, ...path.walks].map((other) => other.address);
  const reached = path.pa ?? path.intended;
  return variablesOf(...addresses, ...(reached ? [reached] : [])).has(use.before.name);
}

export function rolesOf(mmu: Mmu, paths: readonly Path[]): Roles {
  const asked = new Set<MmuBuffer>();
  const filled = new Set<MmuBuffer>();
  const translating = new Set<MmuBuffer>();
  const level = new Map<MmuBuffer, number>();
  for (const path of paths) {
    const physical = path.uses.filter(
      (use) => use.buffer.address === path.uses.at(-1)?.buffer.address,
    );
    physical.forEach(({ buffer }, i) => level.set(buffer, Math.max(i, level.get(buffer) ?? 0)));
    for (const use of path.uses) {
      if (use.found !== undefined) asked.add(use.buffer);
      if (use.effect === "fill") filled.add(use.buffer);
      if (!translating.has(use.buffer) && translates(path, use)) translating.add(use.buffer);
    }
  }
  for (const { inclusion, next } of mmu.buffers.values()) {
    if (inclusion === "EXCLUSIVE" && next) filled.add(mmu.buffers.get(next)!);
  }
  const automatic = [...asked].filter((buffer) => filled.has(buffer));
  return {
    tables: [...asked].filter((buffer) => !filled.has(buffer)),
    tlbs: automatic.filter((buffer) => translating.has(buffer)),
    caches: automatic
      .filter((buffer) => !translating.has(buffer))
      .sort((a, b) => (level.get(a) ?? 0) - (level.get(b) ?? 0)),
    memory: targetOf(mmu),
  };
}
