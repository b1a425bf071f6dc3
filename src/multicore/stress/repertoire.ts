// The instructions that stress programs are made of, and what the target's model says they do.
import { Listing } from "../../generate/adapt/listing.js";
import { Expander, type Value } from "../../generate/adapt/patterns.js";
import { attributesOf } from "../../ir/memory-map.js";
import { SpecificationError } from "../../ir/span.js";
import type { AccessAttribute, AccessInstruction } from "../../ir/target.js";
import type { Instance, Machine } from "../../machine/model.js";
import type { Node } from "../../machine/runtime/node.js";
import type { TextBuffer } from "../../machine/runtime/text-buffer.js";
import { attributer } from "../bundles/index.js";
import type { Chip } from "../programs/chip.js";
import type { Access } from "./plan.js";

/** The patterns that compute with two registers and leave the result in the first. */
export type Mixer = "stress_fold" | "stress_stir";

class Recording extends Listing {
  readonly instances: Instance[] = [];

  override emit(node: Node, faithful: boolean): number {
    this.instances.push(this.coder.instanceOf(node));
    return super.emit(node, faithful);
  }

  override word(image: number, node: Node, faithful: boolean): TextBuffer {
    this.instances.push(this.coder.instanceOf(node));
    return super.word(image, node, faithful);
  }
}

interface Way {
  /** Puts the attribute in an instruction. */
  readonly mark: (access: Instance) => Instance;
  /** Attributes for which `cores_address` gives the same base have the same view. */
  readonly view: number;
}

export class Repertoire {
  /** All accesses can add any offset from `-below` to `reach - below - 1` to their base. */
  private readonly reach: bigint;
  private readonly below: bigint;
  private readonly ways = new Map<string, Way>();
  private readonly instructions = { load: new Map(), store: new Map() } as Record<
    Access["op"],
    Map<number, AccessInstruction[]>
  >;
  private readonly offsetBits = new Map<AccessInstruction, number>();
  /** What a load puts above a value whose highest bit is set. */
  private readonly fills = new Map<AccessInstruction, bigint>();
  private readonly mixers: Record<Mixer, Map<number, readonly Instance[]>> = {
    stress_fold: new Map(),
    stress_stir: new Map(),
  };
  private readonly machine: Machine;

  constructor(private readonly chip: Chip) {
    const { isa, code } = chip.target;
    this.machine = chip.model.create();
    let [below, above] = [2n ** 32n, 2n ** 32n];
    for (const instruction of code.accesses) {
      const sized = this.instructions[instruction.op === "read" ? "load" : "store"];
      sized.set(instruction.size, [...(sized.get(instruction.size) ?? []), instruction]);
      const offset = isa.rules.get(instruction.rule)!.parameters.at(2);
      const { width, signed } = offset?.kind === "immediate" ? offset : { width: 0, signed: false };
      this.offsetBits.set(instruction, width);
      const limit = 2n ** BigInt(signed ? width - 1 : width);
      if (limit < above) above = limit;
      if (!signed || limit < below) below = signed ? limit : 0n;
    }
    [this.below, this.reach] = below > 0n ? [above, 2n * above] : [0n, above];

    const views: string[] = [];
    for (const attribute of attributesOf(chip.target)) {
      const text = this.address(attribute.value)
        .map((instance) => chip.model.print(instance))
        .join();
      if (!views.includes(text)) views.push(text);
      this.ways.set(attribute.name, {
        mark: attributer(isa, attribute),
        view: views.indexOf(text),
      });
    }
    const [first, second] = chip.registers;
    if (this.mixer("stress_stir", first, second).length !== 1) {
      const { span } = code.patterns.get("stress_stir")!;
      throw new SpecificationError("The pattern `stress_stir` must be one instruction.", span);
    }
  }

  /** A pattern's instructions, as they would be at the start of a program. */
  record(name: string, args: readonly Value[]): Instance[] {
    const { model, target } = this.chip;
    const listing = new Recording(model, target.platform.reset, target.code.elf.bigEndian);
    new Expander(target, listing, () => {}).call(name, args);
    return listing.instances;
  }

  /** Points the first register to some free RAM. */
  private address(attribute: bigint): Instance[] {
    const { registers, regions } = this.chip;
    return this.record("cores_address", [registers[0], regions.cached[0].first, attribute]);
  }

  private run(instructions: readonly Instance[], what: string): void {
    this.machine.pc = this.chip.target.platform.reset;
    for (const instruction of instructions) {
      const exception = this.machine.execute(instruction);
      if (exception === undefined) continue;
      throw new SpecificationError(`On the target's own model, ${what} raises ${exception}.`);
    }
  }

  viewOf({ name }: AccessAttribute): number {
    return this.ways.get(name)!.view;
  }

  /** The base from which every instruction reaches the address. */
  baseOf(address: bigint): bigint {
    return (address + this.below) & -this.reach;
  }

  choicesFor({ op, size }: Access): readonly AccessInstruction[] {
    return this.instructions[op].get(size)!;
  }

  access(
    instruction: AccessInstruction,
    { name }: AccessAttribute,
    data: Instance,
    base: Instance,
    offset: bigint,
  ): Instance {
    const bits = BigInt.asUintN(this.offsetBits.get(instruction)!, offset);
    return this.ways.get(name)!.mark(this.chip.access(instruction, data, base, bits));
  }

  /** What a load leaves in its register, having read `value`. */
  extended(load: AccessInstruction, value: bigint): bigint {
    if (value >> BigInt(8 * load.size - 1) === 0n) return value;
    if (!this.fills.has(load)) this.fills.set(load, this.fillOf(load));
    return value | this.fills.get(load)!;
  }

  private fillOf(load: AccessInstruction): bigint {
    const { chip, machine } = this;
    const [base, data] = chip.registers;
    const [store] = this.instructions.store.get(load.size)!;
    const ones = 2n ** BigInt(8 * load.size) - 1n;
    const cached = attributesOf(chip.target).find(({ coherent }) => coherent)?.value ?? 1n;
    machine.assign(data, ones);
    const accesses = [store, load].map((each) => chip.access(each, data, base, 0n));
    this.run([...this.address(cached), ...accesses], `a trial of \`${load.rule}\``);
    return machine.valueOf(data) & ~ones;
  }

  mixer(name: Mixer, into: Instance, from: Instance): readonly Instance[] {
    const key = Number(into.args[0]) * 2 ** 16 + Number(from.args[0]);
    const known = this.mixers[name];
    if (!known.has(key)) known.set(key, this.record(name, [into, from]));
    return known.get(key)!;
  }

  /** What a mixer makes of these values. */
  mixed(name: Mixer, a: bigint, b: bigint): bigint {
    const { machine } = this;
    const [into, from] = this.chip.registers;
    machine.assign(into, a);
    machine.assign(from, b);
    this.run(this.mixer(name, into, from), `the pattern \`${name}\``);
    return machine.valueOf(into);
  }
}
