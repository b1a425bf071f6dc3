// Main memory, behind the shared cache's write-back buffer.
import type { Bench } from "./bench.js";
import type { Channel, Process } from "./clock.js";
import { isStore, read, WORDS, written, type Operation, type Words } from "./design.js";

const ZEROS: Words = Array(WORDS).fill(0);

export class Memory {
  private readonly lines: Words[] = [];
  /** Oldest first. */
  private readonly buffer: { line: number; data: Words }[] = [];
  /** Slots that have drained, and keep their contents with the valid bit off. */
  private readonly drained: Words[] = [];
  private readonly drain: Channel;

  constructor(private readonly bench: Bench) {
    this.drain = bench.channel(bench.design.drainDelay);
  }

  writeBack(line: number, data: Words): void {
    this.buffer.push({ line, data });
    this.drain.send(() => {
      this.buffer.shift();
      this.lines[line] = data;
      this.drained[line] ??= data;
    });
  }

  isBuffered(line: number): boolean {
    return this.buffer.some((slot) => slot.line === line);
  }

  *fetch(line: number): Process<Words> {
    const { bench } = this;
    if (this.drained[line] && bench.strikes("stale write-back buffer")) return this.drained[line];
    const slot = this.buffer.findLast((each) => each.line === line);
    if (slot) {
      bench.note("fill from the write-back buffer");
      return slot.data;
    }
    yield bench.random.delay(6);
    return this.lines[line] ?? ZEROS;
  }

  *access(operation: Operation): Process<Words> {
    yield this.bench.random.delay(12);
    const data = this.lines[operation.line] ?? ZEROS;
    if (isStore(operation.op)) this.lines[operation.line] = written(data, operation);
    yield this.bench.random.delay(4);
    return read(data, operation);
  }
}
