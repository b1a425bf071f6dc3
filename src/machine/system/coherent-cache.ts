// A core's own cache on a snooping bus, where each transaction ends before the next begins.
import type { MmuBuffer } from "../../ir/mmu.js";
import type { LineState, System } from "../model.js";
import { Cache } from "../runtime/cache.js";
import type { Core } from "../runtime/core.js";
import type { Line } from "../runtime/line.js";
import type { Faults } from "./faults.js";

/** What the caches of one name have in common. */
export interface Bus {
  readonly buffer: MmuBuffer;
  readonly caches: CoherentCache[];
  readonly faults: Faults;
  readonly system: Pick<System, "observer">;
}

/** A line that `replace` put there has no state, and counts as shared. */
const stateOf = (copy: Line | undefined): LineState => (copy ? (copy.state ?? "S") : "I");

export class CoherentCache extends Cache {
  private readonly number: number;

  /** Joins the bus in place of a core's plain cache. */
  constructor(
    core: Core,
    plain: Cache,
    private readonly bus: Bus,
  ) {
    super(core, plain.shape);
    this.supplant(plain);
    this.number = bus.caches.push(this) - 1;
  }

  stateAt(address: bigint): LineState {
    return stateOf(this.lineAt(address));
  }

  private announce(whole: bigint, from: LineState, to: LineState): void {
    const { observer } = this.bus.system;
    if (from === to || !observer.changed) return;
    const numeric = this.numeric(whole);
    const address = numeric - (numeric % BigInt(Math.ceil(this.shape.payloadWidth / 8)));
    observer.changed({ core: this.number, buffer: this.shape.name, address, from, to });
  }

  private copiesElsewhere(address: bigint): [CoherentCache, Line][] {
    const copies: [CoherentCache, Line][] = [];
    for (const cache of this.bus.caches) {
      const copy = cache === this ? undefined : cache.lineAt(address);
      if (copy) copies.push([cache, copy]);
    }
    return copies;
  }

  private writeBack(address: bigint, copy: Line): void {
    if (copy.dirty && !this.bus.faults.strikes("lost-write-back")) {
      this.pokeBelow(address, copy.payload);
    }
    copy.dirty = false;
  }

  /** Another core loads the line. */
  private snoopLoad(address: bigint, copy: Line): void {
    const from = stateOf(copy);
    const keeps = (from === "M" || from === "O") && this.bus.buffer.coherence.includes("O");
    if (!keeps) this.writeBack(address, copy);
    copy.state = keeps ? "O" : "S";
    this.announce(address, from, copy.state);
  }

  /** Another core stores to the line, and takes over the duty to write it back. */
  private snoopStore(address: bigint, copy: Line): void {
    if (this.bus.faults.strikes("dropped-invalidation")) return;
    this.remove(address);
    this.announce(address, stateOf(copy), "I");
  }

  override lookup(address: bigint): boolean {
    const hit = super.lookup(address);
    // Such a store goes straight to the next level, so this is all that the bus sees of it.
    if (!hit && this.core.writing && this.bus.buffer.write === "WT") {
      for (const [cache, copy] of this.copiesElsewhere(address)) cache.snoopStore(address, copy);
    }
    return hit;
  }

  override write(address: bigint, line: Line, dirty: boolean): void {
    const { bus } = this;
    const from = this.stateAt(address);
    const isFill = from === "I" && !dirty;
    const others = from === "M" || from === "E" ? [] : this.copiesElsewhere(address);
    // The next level, from which a fill comes, is out of date while a core holds the line dirty.
    const owner = isFill ? others.find(([, copy]) => copy.dirty)?.[1] : undefined;
    if (owner) line.payload = owner.payload;

    let to: LineState = "M";
    if (isFill && !this.core.writing) {
      to = others.length === 0 && bus.buffer.coherence.includes("E") ? "E" : "S";
      for (const [cache, copy] of others) cache.snoopLoad(address, copy);
    } else for (const [cache, copy] of others) cache.snoopStore(address, copy);

    super.write(address, line, dirty || (to === "M" && owner !== undefined));
    const own = this.lineAt(address);
    if (own) own.state = to;
    this.announce(address, from, stateOf(own));
  }

  protected override release(copy: Line): void {
    if (copy.address === undefined) return;
    this.writeBack(copy.address, copy);
    this.announce(copy.address, stateOf(copy), "I");
  }

  override peek(address: bigint): bigint {
    const copy =
      this.lineAt(address) ?? this.copiesElsewhere(address).find(([, { dirty }]) => dirty)?.[1];
    return copy ? copy.payload : this.peekBelow(address);
  }

  override poke(address: bigint, payload: bigint, changed?: bigint): void {
    for (const [cache] of this.copiesElsewhere(address))
      super.poke.call(cache, address, payload, changed);
    super.poke(address, payload, changed);
  }
}
