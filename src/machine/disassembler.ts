// Bytes back to text, by the specification's own `image` and `syntax`.
import { hex } from "../ir/evaluate.js";
import type { Isa } from "../ir/isa.js";
import { SpecificationError } from "../ir/span.js";
import type { Image, Instance } from "./model.js";
import { CompiledModel } from "./compiled-model.js";
import { rulesOf } from "./walk.js";

export interface Listed {
  readonly image: Image;
  readonly symbols?: ReadonlyMap<string, bigint>;
  /** The sizes of the symbols that name data. */
  readonly objects?: ReadonlyMap<string, bigint>;
}

export type Row = {
  readonly address: bigint;
  readonly bytes: Uint8Array;
  readonly labels: readonly string[];
} & Meaning;

type Meaning =
  | {
      readonly kind: "instruction";
      readonly text: string;
      /** The addresses that its label operands stand for. */
      readonly targets: readonly bigint[];
      /** Those of them that the text does not name. */
      readonly note?: string;
    }
  | { readonly kind: "data" | "zeros"; readonly note?: string };

/** A run of zeros this long is padding, whatever it would decode to. */
const PADDING_BYTES = 32;
const DATA_BYTES = 4;

/** Other symbols are a tool's own marks, or would not read back as labels. */
const LABEL = /^(?!\.$)[A-Za-z_.][\w.$]*$/;

/** The instruction set in which an operand that can be a label is one. */
function preferringLabels(isa: Isa): Isa {
  const groups = [...isa.groups].map(([name, group]) => {
    const labels = rulesOf(isa, name).filter(({ modifier }) => modifier === "label");
    const members = labels.length > 0 ? labels.map((rule) => rule.name) : group.members;
    return [name, { ...group, members }] as const;
  });
  return { ...isa, groups: new Map(groups) };
}

/** Whether two instances differ only where the second has a label. */
function sameButLabels(plain: bigint | Instance, labelled: bigint | Instance): boolean {
  if (typeof plain === "bigint" || typeof labelled === "bigint") return plain === labelled;
  if (labelled.rule.modifier === "label") return true;
  return (
    plain.rule === labelled.rule && plain.args.every((a, i) => sameButLabels(a, labelled.args[i]))
  );
}

/** The labels within an image, in order of address. */
class Labels {
  private readonly names = new Map<bigint, string[]>();
  readonly addresses: readonly bigint[];

  constructor(private readonly listed: Listed) {
    for (const [name, address] of listed.symbols ?? []) {
      if (!LABEL.test(name) || !this.holds(address)) continue;
      if (!this.names.get(address)?.push(name)) this.names.set(address, [name]);
    }
    this.addresses = [...this.names.keys()].sort((a, b) => Number(a - b));
  }

  private holds(address: bigint): boolean {
    const { base, bytes } = this.listed.image;
    return base <= address && address < base + BigInt(bytes.length);
  }

  at(address: bigint): readonly string[] {
    return this.names.get(address) ?? [];
  }

  /** Such as `0x1040 <loop+0x8>`. */
  describe(address: bigint): string {
    let [low, high] = [0, this.holds(address) ? this.addresses.length : 0];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.addresses[middle] <= address) low = middle + 1;
      else high = middle;
    }
    if (low === 0) return hex(address);
    const nearest = this.addresses[low - 1];
    return `${hex(address)} <${this.at(nearest)[0]}+${hex(address - nearest)}>`;
  }
}

export class Disassembler {
  /** Every instruction's size is a multiple of this many bytes. */
  readonly unit: number;
  readonly longest: number;
  private readonly labelled: CompiledModel | undefined;

  constructor(private readonly model: CompiledModel) {
    const { isa, compiled } = model;
    const sizes = model.instructionSizes();
    if (sizes.length === 0) {
      const { span } = isa.rules.get("instruction") ?? isa.groups.get("instruction")!;
      throw new SpecificationError("No instruction has an image of whole bytes.", span);
    }
    this.longest = Math.max(...sizes);
    let unit = Math.min(...sizes);
    while (sizes.some((size) => size % unit !== 0)) unit--;
    this.unit = unit;
    const hasLabels = [...isa.rules.values()].some(({ modifier }) => modifier === "label");
    this.labelled = hasLabels ? new CompiledModel(preferringLabels(isa), compiled) : undefined;
  }

  /** Every byte is in one row, and no row runs past a label. */
  *rows(listed: Listed): Generator<Row> {
    const { image, objects } = listed;
    const labels = new Labels(listed);
    const ends = [...labels.addresses.map((a) => Number(a - image.base)), image.bytes.length];
    let [offset, dataEnd] = [0, 0];
    for (const end of ends) {
      const part = { ...image, bytes: image.bytes.subarray(0, end) };
      while (offset < end) {
        const address = image.base + BigInt(offset);
        const names = labels.at(address);
        for (const name of names)
          dataEnd = Math.max(dataEnd, offset + Number(objects?.get(name) ?? 0));
        const [size, meaning] = this.read(part, offset, Math.min(dataEnd, end), labels);
        const bytes = part.bytes.subarray(offset, offset + size);
        yield { address, bytes, labels: names, ...meaning };
        offset += bytes.length;
      }
    }
  }

  private read(image: Image, offset: number, dataEnd: number, labels: Labels): [number, Meaning] {
    const { unit } = this;
    let zerosEnd = offset;
    while (image.bytes[zerosEnd] === 0) zerosEnd++;
    const zeros = zerosEnd - (zerosEnd % unit) - offset;
    if (zeros >= PADDING_BYTES) return [zeros, { kind: "zeros" }];
    if (offset < dataEnd) return [Math.min(DATA_BYTES, dataEnd - offset), { kind: "data" }];
    if (offset % unit !== 0) return [unit - (offset % unit), { kind: "data" }];
    try {
      const found = this.model.decode(image, offset);
      if (!found) return [unit, { kind: "data" }];
      this.model.vet(found.instruction);
      const withLabels = this.withLabels(image, offset, found.size) ?? found.instruction;
      return [found.size, this.describe(found.instruction, withLabels, labels)];
    } catch (error) {
      if (!(error instanceof SpecificationError)) throw error;
      return [unit, { kind: "data", note: error.message }];
    }
  }

  private withLabels(image: Image, offset: number, size: number): Instance | undefined {
    try {
      const found = this.labelled?.decode(image, offset);
      return found?.size === size ? found.instruction : undefined;
    } catch (error) {
      // The target cannot be worked out, and the plain operand will do.
      if (error instanceof SpecificationError) return undefined;
      throw error;
    }
  }

  private describe(instruction: Instance, withLabels: Instance, labels: Labels): Meaning {
    const targets: bigint[] = [];
    const unnamed: string[] = [];
    const named = (plain: Instance, labelled: Instance): Instance => {
      const [target] = labelled.args;
      if (labelled.rule.modifier !== "label") {
        const args = plain.args.map((a, i) =>
          typeof a === "bigint" ? a : named(a, labelled.args[i] as Instance),
        );
        return { ...plain, args };
      }
      if (typeof target !== "bigint") return plain;
      targets.push(target);
      const [label] = labels.at(target);
      if (label !== undefined) return { ...labelled, label };
      unnamed.push(labels.describe(target));
      return plain;
    };
    const other = sameButLabels(instruction, withLabels) ? withLabels : instruction;
    const text = this.model.print(named(instruction, other)).trim();
    return { kind: "instruction", text, targets, note: unnamed.join(", ") || undefined };
  }
}
