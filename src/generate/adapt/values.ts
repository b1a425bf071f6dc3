// The values that one case puts in memory and in its accesses' registers.
import type { Random } from "../../ir/random.js";
import type { Instance } from "../../machine/model.js";
import { join } from "../../machine/runtime/words.js";
import type { Access } from "../test-data.js";
import type { Builder } from "./builder.js";

/** Neither zeros nor ones, which is what extending a value adds. */
const DISTINCTIVE_BYTES = Array.from({ length: 254 }, (_, i) => i + 1);

const CHUNK_BYTES = 8;

export class Values {
  private readonly bytes = DISTINCTIVE_BYTES.slice();
  private bytesUsed = 0;

  constructor(
    private readonly builder: Builder,
    private readonly random: Random,
  ) {}

  /** Bytes that occur nowhere else in the case, so that a lost or misplaced access shows. */
  distinctive(size: number): bigint {
    if (size > CHUNK_BYTES)
      return (this.distinctive(size - CHUNK_BYTES) << 64n) | this.distinctive(CHUNK_BYTES);
    let upper = 0;
    let lower = 0;
    for (let i = 0; i < size; i++) {
      upper = (upper << 8) | (lower >>> 24);
      lower = (lower << 8) | this.nextByte();
    }
    return join(upper, lower);
  }

  /** The bytes are shuffled only as far as they are used. */
  private nextByte(): number {
    const { bytes } = this;
    const at = this.bytesUsed++ % bytes.length;
    const from = this.bytesUsed > bytes.length ? at : at + this.random.below(bytes.length - at);
    const byte = bytes[from];
    bytes[from] = bytes[at];
    return (bytes[at] = byte);
  }

  /** Sets an access's registers, and gives its instruction's arguments. */
  operands(
    { instruction, va, situation }: Access,
    base: Instance,
    own?: Instance,
  ): Instance["args"] {
    const { patterns } = this.builder;
    const { offset } = this.builder.formOf(instruction);
    const data = own ?? base;
    if (data !== base) {
      const size = situation.op === "write" ? instruction.size : 1;
      patterns.call("constant", [data, this.distinctive(size)]);
    }
    if (!offset) {
      patterns.call("constant", [base, va]);
      return [data, base];
    }
    const { width, signed } = offset;
    const random = this.random.bits(width);
    // A base that is also the data gets a distinctive low byte.
    const isMarked = data === base && width >= 8;
    const bits = isMarked ? (random & ~0xffn) | ((va - this.distinctive(1)) & 0xffn) : random;
    patterns.call("constant", [base, va - (signed ? BigInt.asIntN(width, bits) : bits)]);
    return [data, base, bits];
  }
}
