// Which of an MMU's buffers each core has to itself.
import type { Isa } from "../../ir/isa.js";
import type { Mmu, MmuBuffer } from "../../ir/mmu.js";
import { SpecificationError } from "../../ir/span.js";
import { payloadWidthOf } from "../source/line.js";

/** The buffers that hold memory's data. All others, such as TLBs, are private. */
export interface Sharing {
  /** One for each core, kept coherent. */
  readonly coherent: readonly MmuBuffer[];
  /** One for all cores. */
  readonly shared: readonly MmuBuffer[];
}

/** Why there cannot be one of a buffer for each core, if there cannot. */
function obstacle(
  buffer: MmuBuffer,
  last: MmuBuffer,
  all: readonly MmuBuffer[],
): string | undefined {
  if (buffer.kind !== "plain" || last.kind !== "target")
    return "be a cache whose 'next' leads to memory";
  if (buffer.inclusion === "EXCLUSIVE") return "not be EXCLUSIVE";
  const upper = all.find(({ next }) => next === buffer.name);
  return upper && `be the first level, but ${upper.name} is before it`;
}

export function sharingOf(isa: Isa, mmu: Mmu | undefined, cores: number): Sharing {
  const all = [...(mmu?.buffers.values() ?? [])];
  const memory = all.find(({ kind }) => kind === "target");
  const lastOf = (buffer: MmuBuffer): MmuBuffer =>
    buffer.next === undefined ? buffer : lastOf(mmu!.buffers.get(buffer.next)!);
  // A specification may also move lines by its own statements, without `next`.
  const holdsData = (last: MmuBuffer): boolean =>
    last === memory ||
    (last.kind === "plain" &&
      last.address.name === memory?.address.name &&
      payloadWidthOf(last) >= memory.entryWidth);

  const coherent: MmuBuffer[] = [];
  const shared: MmuBuffer[] = [];
  for (const buffer of all) {
    const { name, kind, coherence, span } = buffer;
    if (cores > 1 && kind === "register" && isa.storages.get(name)?.shared) {
      throw new SpecificationError(`Cores cannot share the register buffer ${name}.`, span);
    }
    if (coherence === "NONE") {
      if (kind !== "register" && holdsData(lastOf(buffer))) shared.push(buffer);
      continue;
    }
    const need = obstacle(buffer, lastOf(buffer), all);
    if (need === undefined) coherent.push(buffer);
    else if (cores > 1) {
      const message = `To be kept coherent by ${coherence} on several cores, ${name} must ${need}.`;
      throw new SpecificationError(message, span);
    }
  }
  return { coherent, shared };
}
