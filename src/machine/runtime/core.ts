import { SpecificationError } from "../../ir/span.js";
import type { Span } from "../../ir/span.js";
import type { Observer } from "../model.js";
import type { Level } from "./level.js";
import { Trail } from "./trail.js";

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

/** A stretch of a way through an MMU's procedure. */
interface Leg {
  readonly decisions: readonly number[];
  readonly raised: Raised | undefined;
}

/** Returns the data, or the number of a last leg, which ends in an exception. */
type Procedure = (
  core: Core,
  trail: Trail,
  address: bigint,
  size: number,
  data: bigint,
) => bigint | number;

/** The compiled `read`, `write` and `fetch` of an MMU. */
export interface Port {
  readonly span: Span;
  readonly legs: readonly Leg[];
  numeric(address: bigint): bigint;
  readonly read: Procedure;
  readonly write: Procedure;
  readonly fetch?: Procedure;
}

const MAX_DEPTH = 64;

/** What one core has to itself. Generated code extends it with the registers. */
export class Core {
  observer: Observer = {};
  readonly buffers = new Map<string, Level>();
  /** Of the innermost running access. */
  trail: Trail | undefined = undefined;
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
  private readonly outermost = new Trail(undefined);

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
    this.trail = undefined;
  }

  access(port: Port, op: "read" | "write", address: bigint, size: number, data: bigint): bigint {
    if (op === "write") this.stores++;
    return this.run(port, op, address, size, data);
  }

  fetch(port: Port, address: bigint, size: number): bigint {
    return this.run(port, "fetch", address, size, 0n);
  }

  /** An access that a `memory` buffer makes. */
  reenter(port: Port, op: "read" | "write", address: bigint, size: number, data: bigint): bigint {
    const { serial, writing, trail } = this;
    if (trail && trail.depth >= MAX_DEPTH) {
      const message = `Memory buffers re-entered the MMU ${MAX_DEPTH} times without reaching memory.`;
      throw new SpecificationError(message, port.span);
    }
    const result = this.run(port, op, address, size, data, true);
    this.serial = serial;
    this.writing = writing;
    return result;
  }

  private run(
    port: Port,
    op: "read" | "write" | "fetch",
    address: bigint,
    size: number,
    data: bigint,
    nested = false,
  ): bigint {
    const outer = this.trail;
    const trail = outer ? (outer.inner ??= new Trail(outer)) : this.outermost;
    this.nextSerial();
    this.writing = op === "write";
    this.trail = trail;
    trail.start(port, op, address, size, nested);
    const procedure = op === "read" ? port.read : op === "write" ? port.write : port.fetch!;
    const result = procedure(this, trail, address, size, data);
    if (typeof result === "number") {
      trail.pass(result);
      throw this.interrupted(port.legs[result].raised!);
    }
    this.end(trail);
    return result;
  }

  /** An exception ends every running access. */
  private interrupted(raised: Raised): Raised {
    for (let { trail } = this; trail; trail = trail.outer) {
      trail.exception = raised.name;
      this.end(trail);
    }
    return raised;
  }

  private end(trail: Trail): void {
    const { observer } = this;
    this.trail = trail.outer;
    observer.trail?.(trail);
    if (trail.isFetch) observer.fetch?.(trail.record());
    else observer.access?.(trail.record());
  }
}
