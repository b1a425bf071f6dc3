// The values that one case puts in memory and in its accesses' registers.
import type { Random } from "../../ir/random.js";
import type { Instance } from "../../machine/model.js";
import type { Subject } from "../subject.js";
import type { Access } from "../test-data.js";
import type { Builder } from "./builder.js";

/** Neither zeros nor ones, which is what extending a value adds. */
const DISTINCTIVE_BYTES = Array.from({ length: 254 }, (_, i) => BigInt(i + 1));

export class Values {
  private readonly bytes = [...DISTINCTIVE_BYTES];
  private bytesUsed = 0;

  constructor(
    private readonly subject: Subject,
    private readonly builder: Builder,
    private readonly random: Random,
  ) {}

  /** Bytes that occur nowhere else in the case, so that a lost or misplaced access shows. */
  distinctive(size: number): bigint {
    let value = 0n;
    const { bytes } = this;
    for (let i = 0; i < size; i++) {
      // Shuffled only as far as they are used.
      const at = this.bytesUsed++ % bytes.length;
      const from = this.bytesUsed > bytes.length ? at : at + this.random.below(bytes.length - at);
      const byte = bytes[from];
      bytes[from] = bytes[at];
      bytes[at] = byte;
      value = (value << 8n) | byte;
    }
    return value;
  }

  /** Sets an access's registers, and gives its instruction's arguments. */
  operands(
    { instruction, va, situation }: Access,
    base: Instance,
    own?: Instance,
  ): Instance["args"] {
    const { patterns } = this.builder;
    const parameter = this.subject.target.isa.rules.get(instruction.rule)!.parameters.at(2);
    const data = own ?? base;
    if (data !== base) {
      const size = situation.op === "write" ? instruction.size : 1;
      patterns.call("constant", [data, this.distinctive(size)]);
    }
    if (parameter?.kind !== "immediate") {
      patterns.call("constant", [base, va]);
      return [data, base];
    }
    let bits = this.random.bits(parameter.width);
    // A base that is also the data gets a distinctive low byte.
    if (data === base && parameter.width >= 8)
      bits = (bits & ~0xffn) | ((va - this.distinctive(1)) & 0xffn);
    patterns.call("constant", [
      base,
      va - (parameter.signed ? BigInt.asIntN(parameter.width, bits) : bits),
    ]);
    return [data, base, bits];
  }
}
