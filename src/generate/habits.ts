// What every plain path does alike with a buffer. An actor then needs no unknown for it.
import { VA } from "../coverage/explore.js";
import { wholeAddress, type BufferUse } from "../coverage/path.js";
import type { Situation } from "../coverage/situations.js";
import { variable } from "../ir/build.js";
import type { Mmu, MmuBuffer } from "../ir/mmu.js";
import { SpecificationError } from "../ir/span.js";
import { TermTable } from "../ir/terms.js";

export class Habits {
  private readonly terms = new TermTable();
  private readonly ownAddresses = new Map<MmuBuffer, number>();
  private readonly otherwiseAddressed = new Set<MmuBuffer>();
  private readonly written = new Set<MmuBuffer>();

  constructor({ address, buffers }: Mmu, situations: readonly Situation[]) {
    const va = variable(VA, address.value.width);
    for (const buffer of buffers.values()) {
      if (buffer.address.value.width !== va.width) this.otherwiseAddressed.add(buffer);
      else this.ownAddresses.set(buffer, this.terms.idOf(wholeAddress(buffer.address, va)));
    }
    for (const { uses } of situations) {
      for (const use of uses) {
        if (this.isVirtual(use.buffer) && !this.hasOwnAddress(use))
          this.otherwiseAddressed.add(use.buffer);
        if (this.isReadOnly(use.buffer) && this.writes(use)) this.written.add(use.buffer);
      }
    }
  }

  /** Whether it is looked up by the access's own address, and nothing else. */
  isVirtual(buffer: MmuBuffer): boolean {
    return !this.otherwiseAddressed.has(buffer);
  }

  isReadOnly(buffer: MmuBuffer): boolean {
    return !this.written.has(buffer);
  }

  /** For a path that is not plain. */
  refuseDeparture(use: BufferUse, { id }: Situation): void {
    const { buffer } = use;
    const strays = this.isVirtual(buffer) && !this.hasOwnAddress(use);
    if (!strays && !(this.isReadOnly(buffer) && this.writes(use))) return;
    const cause = strays ? `looks ${buffer.name} up by another address` : `writes ${buffer.name}`;
    const message = `Cannot generate tests for path ${id}: it ${cause}, which no plain path does.`;
    throw new SpecificationError(message, buffer.span);
  }

  private hasOwnAddress({ buffer, address }: BufferUse): boolean {
    return this.terms.idOf(address) === this.ownAddresses.get(buffer);
  }

  private writes({ before, after }: BufferUse): boolean {
    return !!after && (!before || this.terms.idOf(after) !== this.terms.idOf(before));
  }
}
