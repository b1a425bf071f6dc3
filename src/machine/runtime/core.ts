import { SpecificationError } from "../../ir/span.js";
import type { Span } from "../../ir/span.js";
import type { BufferEvent, Observer } from "../model.js";
import type { Level } from "./level.js";

/** An nML exception on its way out of an instruction. It is no `Error`, as a stack costs time. */
export class Raised {
  constructor(
    readonly name: string,
    readonly span: Span,
  ) {}
}

export function raise(name: string, span: Span): never {
  throw new Raised(name, span);
}

/** The compiled `read`, `write` and `fetch` of an MMU. Each returns the data. */
export interface Port {
  readonly span: Span;
  numeric(address: bigint): bigint;
  read(core: Core, address: bigint, size: number, data: bigint): bigint;
  write(core: Core, address: bigint, size: number, data: bigint): bigint;
  fetch?(core: Core, address: bigint, size: number, data: bigint): bigint;
}

const MAX_DEPTH = 64;

/** What one core has to itself. Generated code extends it with the registers. */
export class Core {
  observer: Observer = {};
  readonly buffers = new Map<string, Level>();
  /** Of the access being recorded. */
  decisions: number[] | undefined = undefined;
  events: BufferEvent[] | undefined = undefined;
  /** The MMU's `init` for the innermost running op. */
  initAddress: ((core: Core, address: bigint) => bigint) | undefined = undefined;
  /** An extern sees physical memory itself, or reading it would start another access. */
  inExtern = false;
  /** Tells the running access, or the instruction outside of any, from all others. */
  serial = 0;
  /** Whether the innermost running access is a write. */
  writing = false;
  stores = 0;
  private serials = 0;
  private stride = 1;
  private depth = 0;

  nextSerial(): void {
    this.serial = this.serials += this.stride;
  }

  /** Keeps its serials apart from those of the other cores, which use the same shared lines. */
  takePlace(number: number, cores: number): void {
    this.serials = number;
    this.stride = cores;
  }

  /** Forgets what an exception or an error interrupted. */
  unwind(): void {
    this.initAddress = undefined;
    this.inExtern = false;
    this.depth = 0;
  }

  access(port: Port, op: "read" | "write", address: bigint, size: number, data: bigint): bigint {
    this.nextSerial();
    this.writing = op === "write";
    if (this.writing) this.stores++;
    if (this.observer.access) return this.recorded(port, op, address, size, data, false);
    return op === "read"
      ? port.read(this, address, size, 0n)
      : port.write(this, address, size, data);
  }

  fetch(port: Port, address: bigint, size: number): bigint {
    this.nextSerial();
    this.writing = false;
    if (!this.observer.fetch) return port.fetch!(this, address, size, 0n);
    return this.recorded({ ...port, read: port.fetch! }, "read", address, size, 0n, false, "fetch");
  }

  /** An access that a `memory` buffer makes. */
  reenter(port: Port, op: "read" | "write", address: bigint, size: number, data: bigint): bigint {
    if (++this.depth > MAX_DEPTH) {
      const message = `Memory buffers re-entered the MMU ${MAX_DEPTH} times without reaching memory.`;
      throw new SpecificationError(message, port.span);
    }
    const { serial, writing } = this;
    this.nextSerial();
    this.writing = op === "write";
    const result = this.observer.access
      ? this.recorded(port, op, address, size, data, true)
      : port[op](this, address, size, data);
    this.serial = serial;
    this.writing = writing;
    this.depth--;
    return result;
  }

  private recorded(
    port: Port,
    op: "read" | "write",
    whole: bigint,
    size: number,
    data: bigint,
    nested: boolean,
    told: "access" | "fetch" = "access",
  ): bigint {
    const { decisions, events } = this;
    const address = port.numeric(whole);
    const record = { op, address, size, nested, decisions: [], events: [] };
    this.decisions = record.decisions;
    this.events = record.events;
    let result: bigint;
    try {
      result =
        op === "read" ? port.read(this, whole, size, 0n) : port.write(this, whole, size, data);
    } catch (thrown) {
      if (thrown instanceof Raised) this.observer[told]?.({ ...record, exception: thrown.name });
      throw thrown;
    } finally {
      this.decisions = decisions;
      this.events = events;
    }
    this.observer[told]?.(record);
    return result;
  }
}
