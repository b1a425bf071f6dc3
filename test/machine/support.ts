import type { Isa } from "../../src/ir/isa.js";
import type { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import type { AccessRecord, Image, Instance } from "../../src/machine/model.js";
import { rulesOf } from "../../src/machine/walk.js";
import { specificationOf } from "../support/spec.js";

/** A model, a machine that records its accesses, and a way to write instances. */
export function machineOf(nml: string, mmu?: string) {
  const specification = specificationOf({ nml, mmu });
  const isa = specification.isa!;
  const model = compileModel(isa, specification.mmu);
  const machine = model.create();
  const records: AccessRecord[] = [];
  machine.observer = { access: (record) => records.push(record) };
  const make = (name: string, ...args: (number | bigint | Instance)[]): Instance => ({
    rule: isa.rules.get(name)!,
    args: args.map((arg) => (typeof arg === "number" ? BigInt(arg) : arg)),
  });
  const run = (...args: Parameters<typeof make>) => machine.execute(make(...args));
  const read = (...args: Parameters<typeof make>) => machine.valueOf(make(...args));
  return { isa, mmu: specification.mmu, model, machine, records, make, run, read };
}

export function randomInstance(isa: Isa, name: string, random: Random): Instance {
  const rule = random.pick(
    rulesOf(isa, name).filter((r) => !/pseudo|label/.test(r.modifier ?? "")),
  );
  const args = rule.parameters.map((p) =>
    p.kind === "operand" ? randomInstance(isa, p.rule, random) : random.bits(p.width),
  );
  return { rule, args };
}

export function imageOf(
  encoded: readonly { value: bigint; size: number }[],
  bigEndian: boolean,
  base = 0n,
): Image {
  const bytes = encoded.flatMap(({ value, size }) => {
    const lowestFirst = Array.from({ length: size }, (_, i) =>
      Number((value >> BigInt(8 * i)) & 255n),
    );
    return bigEndian ? lowestFirst.reverse() : lowestFirst;
  });
  return { base, bytes: Uint8Array.from(bytes), bigEndian };
}

export const show = ({ rule, args }: Instance): string =>
  `${rule.name}(${args.map((arg) => (typeof arg === "bigint" ? arg : show(arg))).join(", ")})`;
