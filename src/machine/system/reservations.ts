// Load reservations. While a core's `RESERVATION` is set, it watches the physical lines that it reads.
import { bitsOf } from "../../ir/evaluate.js";
import type { Span } from "../../ir/span.js";
import type { Compiled } from "../compiled.js";
import type { Cache } from "../runtime/cache.js";
import type { Core } from "../runtime/core.js";
import type { Level, TargetMemory } from "../runtime/level.js";
import type { Line } from "../runtime/line.js";

type DataLevel = Cache & Pick<TargetMemory, "bytesAt">;

export class Reservation {
  private readonly watched = new Set<bigint>();
  /** The numeric addresses that the running instruction has read. */
  private readonly reads: bigint[] = [];

  /** `all` has every core's reservation; this one joins it. */
  constructor(
    private readonly compiled: Compiled,
    private readonly core: Core,
    private readonly lineBytes: bigint,
    private readonly all: Reservation[],
  ) {
    all.push(this);
  }

  /** An instruction has ended. */
  settle(): void {
    const { reads, watched } = this;
    if (reads.length === 0 && watched.size === 0) return;
    if (this.compiled.readReservation!(this.core) !== 0n) {
      for (const address of reads) watched.add(address / this.lineBytes);
    } else if (watched.size > 0) watched.clear();
    while (reads.length > 0) reads.pop();
  }

  private stored(address: bigint): void {
    for (const other of this.all) {
      if (other === this || other.watched.size === 0) continue;
      if (!other.watched.has(address / this.lineBytes)) continue;
      other.watched.clear();
      this.compiled.writeReservation!(other.core, 0n);
    }
  }

  /** What generated code uses in a level's place. Write-backs between levels pass it by. */
  tap(given: Level): object {
    const level = given as DataLevel;
    const { value, width } = level.shape.address;
    const numeric = (address: bigint): bigint =>
      value.width === width ? address : bitsOf(address, value.lo, value.width);
    return {
      lookup: (address: bigint) => level.lookup(address),
      peek: (address: bigint) => level.peek(address),
      bytesAt: (address: bigint, size: number) => level.bytesAt(address, size),
      invalidate: (where?: (line: Line) => boolean) => level.invalidate(where),
      read: (address: bigint, span: Span) => {
        this.reads.push(numeric(address));
        return level.read(address, span);
      },
      write: (address: bigint, entry: Line, dirty: boolean) => {
        if (dirty || this.core.writing) this.stored(numeric(address));
        level.write(address, entry, dirty);
      },
      poke: (address: bigint, payload: bigint) => {
        this.stored(numeric(address));
        level.poke(address, payload);
      },
    };
  }
}
