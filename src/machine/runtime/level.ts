// What all buffers have in common: data moving along `next`, between payloads of any widths.
import { bitsOf, hex, mask } from "../../ir/evaluate.js";
import type { AddressType } from "../../ir/mmu.js";
import type { Span } from "../../ir/span.js";
import { abort, numberAt } from "./arithmetic.js";
import type { Core, Port } from "./core.js";

export interface LevelShape {
  readonly name: string;
  readonly address: AddressType;
  readonly payloadWidth: number;
  readonly span: Span;
}

/** A block of another level, whose lowest bit is `offset` bits above this one's. */
interface Overlap {
  readonly address: bigint;
  readonly offset: bigint;
}

function convertAddress(address: bigint, from: AddressType, to: AddressType): bigint {
  if (from.name === to.name) return address;
  return withNumeric(to, to.initial, bitsOf(address, from.value.lo, from.value.width));
}

export function withNumeric(
  { value, width }: AddressType,
  address: bigint,
  numeric: bigint,
): bigint {
  if (value.width === width) return BigInt.asUintN(width, numeric);
  const lo = BigInt(value.lo);
  return (address & ~(mask(value.width) << lo)) | (BigInt.asUintN(value.width, numeric) << lo);
}

export abstract class Level<Shape extends LevelShape = LevelShape> {
  next: Level | undefined = undefined;

  constructor(
    protected readonly core: Core,
    readonly shape: Shape,
  ) {
    core.buffers.set(shape.name, this);
  }

  abstract peek(address: bigint): bigint;

  /** Replaces the payload, or only the bits of it that are set in `changed`. */
  abstract poke(address: bigint, payload: bigint, changed?: bigint): void;

  protected numeric(address: bigint): bigint {
    const { value, width } = this.shape.address;
    return value.width === width ? address : bitsOf(address, value.lo, value.width);
  }

  protected addressIn(other: Level, own: bigint): bigint {
    return convertAddress(own, this.shape.address, other.shape.address);
  }

  protected overlaps(other: Level, own: bigint): Overlap[] {
    const [from, to] = [this.shape, other.shape];
    const address = this.addressIn(other, own);
    if (from.payloadWidth === to.payloadWidth) return [{ address, offset: 0n }];
    if ([from, to].some(({ payloadWidth }) => payloadWidth === 0 || payloadWidth % 8 !== 0)) {
      const widths = `${from.payloadWidth} and ${to.payloadWidth} bits`;
      const reason = `their payloads (${widths}) are neither equal nor whole bytes`;
      abort(`Data cannot move between ${from.name} and ${to.name}: ${reason}.`, from.span);
    }
    const [bytes, step] = [BigInt(from.payloadWidth / 8), BigInt(to.payloadWidth / 8)];
    const start = (this.numeric(own) / bytes) * bytes;
    const result: Overlap[] = [];
    for (let at = (start / step) * step; at < start + bytes; at += step) {
      result.push({ address: withNumeric(to.address, address, at), offset: (at - start) * 8n });
    }
    return result;
  }

  protected peekBelow(own: bigint, below = this.next): bigint {
    const { name, span, payloadWidth } = this.shape;
    const next = below ?? abort(`${name} has no line for ${hex(this.numeric(own))}.`, span);
    if (next.shape.payloadWidth === payloadWidth) return next.peek(this.addressIn(next, own));
    let payload = 0n;
    for (const { address, offset } of this.overlaps(next, own)) {
      const part = next.peek(address);
      if (part !== 0n) payload |= part << offset;
    }
    return BigInt.asUintN(payloadWidth, payload);
  }

  protected pokeBelow(own: bigint, payload: bigint, changed?: bigint): void {
    const { next } = this;
    if (!next) return;
    const width = next.shape.payloadWidth;
    if (width === this.shape.payloadWidth)
      return next.poke(this.addressIn(next, own), payload, changed);
    changed ??= mask(this.shape.payloadWidth);
    for (const { address, offset } of this.overlaps(next, own)) {
      const part = BigInt.asUintN(width, changed >> offset);
      if (part !== 0n) next.poke(address, BigInt.asUintN(width, payload >> offset), part);
    }
  }
}

export const merge = (old: bigint, value: bigint, changed: bigint): bigint =>
  old ^ ((old ^ value) & changed);

/** A level whose entries are all payload and always there. */
abstract class Backing<Shape extends LevelShape> extends Level<Shape> {
  abstract read(address: bigint): bigint;
  abstract write(address: bigint, entry: bigint): void;

  peek(address: bigint): bigint {
    return this.read(address);
  }

  poke(address: bigint, payload: bigint, changed?: bigint): void {
    const entry = changed === undefined ? payload : merge(this.read(address), payload, changed);
    this.write(address, entry);
  }

  invalidate(): void {}
}

interface TargetShape extends LevelShape {
  readonly entryBytes: bigint;
  /** The bits of a whole address that number its entry, if they make an exact number. */
  readonly numbering: { readonly lo: number; readonly width: number } | undefined;
  readonly size: bigint;
}

const SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** Physical memory, kept as whole entries. */
export class TargetMemory extends Backing<TargetShape> {
  private entries = new Map<number | bigint, bigint>();

  /** Becomes this core's view of another core's memory. */
  share(other: TargetMemory): void {
    this.entries = other.entries;
  }

  private key(numeric: bigint): number | bigint {
    const entry = numeric / this.shape.entryBytes;
    return entry < SAFE ? Number(entry) : entry;
  }

  private keyAt(address: bigint): number | bigint {
    const field = this.shape.numbering;
    return field ? numberAt(address, field.lo, field.width) : this.key(this.numeric(address));
  }

  lookup(address: bigint): boolean {
    return this.numeric(address) < this.shape.size;
  }

  read(address: bigint): bigint {
    return this.entries.get(this.keyAt(address)) ?? 0n;
  }

  write(address: bigint, entry: bigint): void {
    this.entries.set(this.keyAt(address), entry);
  }

  bytesAt(numeric: bigint, size: number): bigint {
    let value = 0n;
    for (let at = numeric + BigInt(size - 1); at >= numeric; at--) {
      const entry = this.entries.get(this.key(at)) ?? 0n;
      value = (value << 8n) | bitsOf(entry, Number(at % this.shape.entryBytes) * 8, 8);
    }
    return value;
  }
}

interface MemoryBufferShape extends LevelShape {
  readonly port: Port;
  readonly portAddress: AddressType;
}

/** A `memory` buffer: a table that is reached through the MMU itself. */
export class MemoryBuffer extends Backing<MemoryBufferShape> {
  private readonly ones = mask(this.shape.payloadWidth);

  private reenter(op: "read" | "write", own: bigint, data: bigint): bigint {
    const { port, portAddress, address, payloadWidth } = this.shape;
    const whole = convertAddress(own, address, portAddress);
    return this.core.reenter(port, op, whole, Math.ceil(payloadWidth / 8), data);
  }

  lookup(): boolean {
    return true;
  }

  read(address: bigint): bigint {
    return this.reenter("read", address, 0n) & this.ones;
  }

  write(address: bigint, entry: bigint): void {
    this.reenter("write", address, entry);
  }
}
