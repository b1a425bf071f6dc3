// The code that a case leaves at a physical address, for a fetch to find.
import { hex } from "../../../ir/evaluate.js";
import { SpecificationError } from "../../../ir/span.js";
import type { Instance } from "../../../machine/model.js";
import type { Builder } from "../../adapt/builder.js";
import { Listing } from "../../adapt/listing.js";
import { Expander } from "../../adapt/patterns.js";
import { holds } from "../../regions.js";
import type { Subject } from "../../subject.js";

/** A stub's value is from 1 to this, so that one instruction can set it. */
export const LARGEST_VALUE = 2047;

function assembled({ model, target }: Subject, result: Instance, value: bigint): Listing {
  const listing = new Listing(model, 0n, target.code.elf.bigEndian);
  new Expander(target, listing, () => {}).call("fetch_stub", [result, value]);
  return listing;
}

/** The bytes that a stub gets, and its alignment: a power of two, and whole words. */
export function roomForStub(subject: Subject, register: bigint): number {
  const { isa, code } = subject.target;
  const result = { rule: isa.rules.get(code.registers.mode)!, args: [register] };
  const { size } = assembled(subject, result, BigInt(LARGEST_VALUE));
  return 2 ** Math.ceil(Math.log2(Math.max(size, subject.wordBytes)));
}

export interface Stub {
  readonly pa: bigint;
  readonly room: number;
  /** Where it leaves its value. */
  readonly result: Instance;
  readonly value: bigint;
}

export function writeStub(subject: Subject, builder: Builder, stub: Stub, scratch: Instance): void {
  const { wordBytes, regions, target } = subject;
  const { listing, patterns } = builder;
  const { pa, room, result, value } = stub;
  const code = assembled(subject, result, value);
  if (code.size > room) {
    const message = `\`fetch_stub\` must be no longer for the value ${value} than for ${LARGEST_VALUE}.`;
    throw new SpecificationError(message, target.code.patterns.get("fetch_stub")!.span);
  }
  const lines = code.items.flatMap((item) => (item.kind === "instruction" ? item.text : []));
  listing.comment(`Code at ${hex(pa)}: ${lines.join("; ")}`);
  const cached = holds(regions.uncached, pa) ? 0n : 1n;
  const offsets = Array.from({ length: Math.ceil(code.size / wordBytes) }, (_, i) => i * wordBytes);
  for (const offset of offsets) {
    const bytes = [...code.bytes.subarray(offset, offset + wordBytes)];
    if (!code.bigEndian) bytes.reverse();
    patterns.call("constant", [scratch, bytes.reduce((word, b) => (word << 8n) | BigInt(b), 0n)]);
    patterns.call("store", [scratch, pa + BigInt(offset), cached]);
  }
  patterns.call("fetch_sync", [pa, cached]);
}
