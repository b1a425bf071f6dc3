// Where the elements of regs, mems and vars are kept, and how code reaches them.
import { binary, constant, resize } from "../../ir/build.js";
import type { Expr, Storage } from "../../ir/expr.js";
import { lengthOf } from "../bits.js";
import { convert, identifier, literal, loosely, NUMBER_BITS, quote, typeOf } from "./code.js";
import type { Code } from "./code.js";
import type { Context, Element } from "./context.js";
import type { ExpressionWriter } from "./expression.js";

/** Larger arrays are maps, so that a new machine costs little. */
const DENSE_LIMIT = 4096n;

export const isShared = (storage: Storage): boolean => storage.shared || storage.kind === "var";

export const bufferField = (name: string): string => identifier("buffer", name);

const fieldOf = (storage: Storage): string => identifier(storage.kind, storage.name);

/** A lone word of over 32 bits is in an array too, as a store there allocates no BigInt. */
const isField = ({ count, width }: Storage): boolean =>
  count === 1n && (width <= NUMBER_BITS || width > 64);

function initialOf(storage: Storage): string {
  const { count, width } = storage;
  if (isField(storage)) return literal(0n, typeOf(width));
  if (count > DENSE_LIMIT) return "new Map()";
  if (width > 64) return `new Array(${count}).fill(0n)`;
  return `new ${width <= NUMBER_BITS ? "Uint32Array" : "BigUint64Array"}(${count})`;
}

export const declareStorage = (storage: Storage): string =>
  `${fieldOf(storage)} = ${initialOf(storage)};`;

/** The single elements of an `element` whose index has no effects, highest first. */
export function splitElement(e: Element): Element[] {
  const { width } = e.storage;
  const count = e.width / width;
  const indexWidth = Math.max(e.index.width, lengthOf(BigInt(count))) + 1;
  return Array.from({ length: count }, (_, i) => {
    const index = binary("add", resize(e.index, indexWidth), constant(count - 1 - i, indexWidth));
    return { ...e, width, index };
  });
}

export class StorageWriter {
  constructor(
    private readonly context: Context,
    private readonly writer: ExpressionWriter,
  ) {}

  /** Whether one load or store does for all of `e`. */
  isSingle(e: Element): boolean {
    const sized = this.context.mmu?.sized && this.context.bufferOf(e.storage)?.kind === "target";
    return sized || e.width === e.storage.width;
  }

  load(e: Element): Code {
    const buffer = this.context.bufferOf(e.storage);
    if (buffer?.kind === "target") return { text: this.access("load", e, ""), type: "bigint" };
    const type = typeOf(e.width);
    const index = this.index(e);
    // The bounds of an alias have no contents: only an index past them is ever evaluated.
    if (!this.context.isa.storages.has(e.storage.name)) return { text: index, type };
    if (buffer) return { text: `core.${bufferField(buffer.name)}.load(${index})`, type: "bigint" };
    const [place, { count }] = [this.place(e.storage), e.storage];
    if (isField(e.storage)) return { text: index === "0" ? place : `(${index}, ${place})`, type };
    if (count <= DENSE_LIMIT) return { text: `${place}[${index}]`, type };
    return { text: `(${place}.get(${index}) ?? ${literal(0n, type)})`, type };
  }

  /** `kept` marks the bits of `value` that are only the old ones, written again. */
  store(e: Element, value: Expr, kept: Expr): string {
    const { writer } = this;
    const buffer = this.context.bufferOf(e.storage);
    if (buffer?.kind === "target")
      return this.access("store", e, `, ${writer.as("bigint", value)}`);
    const index = this.index(e);
    if (buffer) {
      const [entry, old] = [writer.as("bigint", value), writer.as("bigint", kept)];
      return `core.${bufferField(buffer.name)}.store(${index}, ${entry}, ${old})`;
    }
    const [place, { count, width }] = [this.place(e.storage), e.storage];
    const isCutByArray = width === 64 && count <= DENSE_LIMIT;
    const text = isCutByArray ? loosely(writer.code(value), "bigint") : writer.value(value);
    if (isField(e.storage)) return `${index === "0" ? "" : `${index}, `}${place} = ${text}`;
    return count <= DENSE_LIMIT
      ? `${place}[${index}] = ${text}`
      : `${place}.set(${index}, ${text})`;
  }

  private place(storage: Storage): string {
    return `core.${isShared(storage) ? "shared." : ""}${fieldOf(storage)}`;
  }

  private index({ storage, index: given, span }: Element): string {
    const addressWidth = lengthOf(storage.count - 1n);
    let index = given;
    if (storage.kind === "mem" && index.width > addressWidth) {
      index = addressWidth === 0 ? constant(0, 1) : resize(index, addressWidth);
    }
    const type = typeOf(addressWidth);
    const text = convert(this.writer.code(index), type);
    const largest = index.kind === "const" ? index.value : (1n << BigInt(index.width)) - 1n;
    if (largest < storage.count) return text;
    const where = this.context.spans.name(span);
    return `inBounds(${text}, ${literal(storage.count, type)}, ${quote(storage.name)}, ${where})`;
  }

  private access(name: "load" | "store", e: Element, rest: string): string {
    const mmu = this.context.mmu!;
    if (e.storage.width % 8 !== 0 || e.width > mmu.dataWidth) {
      const message = `${mmu.name} moves whole bytes, ${mmu.dataWidth} bits at most, so it cannot access these ${e.width}.`;
      return `abort(${quote(message)}, ${this.context.spans.name(e.span)})`;
    }
    const { width } = mmu.address.value;
    const address = binary("mul", resize(e.index, width), constant(e.storage.width / 8, width));
    const call = `${name}(core, ${this.writer.as("bigint", address)}, ${e.width / 8}${rest})`;
    return name === "load" && e.width < mmu.dataWidth
      ? `BigInt.asUintN(${e.width}, ${call})`
      : call;
  }
}
