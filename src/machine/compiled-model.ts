// The `Model` of model.ts on top of generated code.
import type { Isa } from "../ir/isa.js";
import type { Mmu } from "../ir/mmu.js";
import { SpecificationError } from "../ir/span.js";
import type { Coder } from "./coder.js";
import type { Compiled } from "./compiled.js";
import { Decoder } from "./decode/decoder.js";
import type { Fidelity } from "./decode/fidelity.js";
import { RecurringCache } from "./decode/recurring.js";
import type { Image, Instance, Machine, Model, System, SystemOptions } from "./model.js";
import { BitWriter } from "./runtime/bit-writer.js";
import type { Core } from "./runtime/core.js";
import type { Node, NodeClass, Value } from "./runtime/node.js";
import type { TextBuffer } from "./runtime/text-buffer.js";
import { Simulator, stray } from "./simulator.js";
import { procedureMethod } from "./source/statement.js";
import { CoreSystem } from "./system/system.js";

/** The attributes that no exception's name selects. */
const BUILT_IN = ["action", "init", "decode"];

type Procedure = (core: Core) => void;

/** Blames the op within the instruction's wrappers. */
function notWholeBytes({ rule, args }: Instance, length: number): SpecificationError {
  const [only] = args;
  if (args.length === 1 && typeof only !== "bigint" && only.rule.kind === "op") {
    return notWholeBytes(only, length);
  }
  const message = `The image of ${rule.name} has ${length} bits, which is not whole bytes.`;
  return new SpecificationError(message, rule.span);
}

export class CompiledModel implements Model, Coder {
  /** Holds the vars that `syntax`, `image` and `decode` use, apart from any running machine. */
  readonly scratch: Core;
  private readonly decoder: Decoder;
  /** Instructions by their bits, for each byte order. */
  private readonly decoded = [new RecurringCache<Node>(), new RecurringCache<Node>()];
  private readonly handlings = new Map<string, readonly Procedure[]>();
  private readonly bits = new BitWriter();
  private fidelity: Fidelity | undefined = undefined;

  constructor(
    readonly isa: Isa,
    readonly compiled: Compiled,
    private readonly mmu?: Mmu,
  ) {
    this.scratch = new compiled.CoreState(new compiled.SharedState());
    this.decoder = new Decoder(isa, {
      encode: (instance) => this.bitsOf(compiled.bind(instance), new BitWriter()),
      setVar: (name, index, value) => compiled.varWriters.get(name)!(this.scratch, index, value),
      recover: (instance) => compiled.bind(instance).recover(this.scratch),
    });
  }

  create(): Machine {
    return new Simulator(this, new this.compiled.CoreState(new this.compiled.SharedState()));
  }

  createSystem(cores: number, options: SystemOptions = {}): System {
    const { isa, mmu, compiled } = this;
    return new CoreSystem(
      { isa, mmu, compiled },
      cores,
      options,
      (...parts) => new Simulator(this, ...parts),
    );
  }

  /** An op that the machine itself runs, with zeros for its arguments after the first. */
  hook(name: string, first = 0n): Node | undefined {
    const rule = this.isa.rules.get(name);
    if (rule?.kind !== "op" || rule.parameters.some((p) => p.kind === "operand")) return undefined;
    const args = rule.parameters.map((p, i) =>
      i === 0 && p.kind === "immediate" ? BigInt.asUintN(p.width, first) : 0n,
    );
    return this.compiled.bind({ rule, args });
  }

  /** The attributes of `op exception` that an exception runs, starting with `first` if it has one. */
  handlingOf(exception: string, first?: string): readonly Procedure[] {
    const key = first === undefined ? exception : `${first} ${exception}`;
    let steps = this.handlings.get(key);
    if (steps) return steps;
    const handler = this.hook("exception") as Partial<Record<string, Procedure>> | undefined;
    const own = [first ?? [], exception].flat().filter((name) => !BUILT_IN.includes(name));
    steps = [...own, "action"].flatMap(
      (name) => handler?.[procedureMethod(name)]?.bind(handler) ?? [],
    );
    this.handlings.set(key, steps);
    return steps;
  }

  bind(instance: Instance): Node {
    return this.compiled.bind(instance);
  }

  instanceOf(node: Node): Instance {
    const rule = this.isa.rules.get((node.constructor as unknown as NodeClass).rule)!;
    // A node's fields are its arguments in order, and then a label mode's name.
    const fields: unknown[] = Object.values(node);
    const args = rule.parameters.map(({ kind }, i) =>
      kind === "operand" ? this.instanceOf(fields[i] as Node) : BigInt(fields[i] as Value),
    );
    if (rule.modifier !== "label") return { rule, args };
    return { rule, args, label: fields.at(-1) as string | undefined };
  }

  /** Whether a rule's instance is sure to run as its image does, if its operands are. */
  isFaithfulRule(rule: string): boolean {
    return (this.fidelity ??= this.decoder.fidelity()).holdsFor(rule);
  }

  isFaithful({ rule, args }: Instance): boolean {
    for (const arg of args) if (typeof arg !== "bigint" && !this.isFaithful(arg)) return false;
    return this.isFaithfulRule(rule.name);
  }

  print(instance: Instance): string {
    try {
      return this.bind(instance).syntax(this.scratch);
    } catch (thrown) {
      throw stray(thrown, "in a syntax");
    }
  }

  printTo(out: TextBuffer, node: Node): void {
    try {
      node.print(this.scratch, out);
    } catch (thrown) {
      throw stray(thrown, "in a syntax");
    }
  }

  private bitsOf(node: Node, out: BitWriter): BitWriter {
    try {
      node.image(this.scratch, out);
    } catch (thrown) {
      throw stray(thrown, "in an image");
    }
    return out;
  }

  imageOf(instruction: Node): BitWriter {
    const { bits } = this;
    bits.clear();
    if (this.bitsOf(instruction, bits).length % 8 === 0) return bits;
    throw notWholeBytes(this.instanceOf(instruction), bits.length);
  }

  encode(instruction: Instance): { value: bigint; size: number } {
    const { value, length } = this.imageOf(this.bind(instruction));
    return { value, size: length / 8 };
  }

  decode(image: Image, offset: number): ReturnType<Model["decode"]> {
    return this.decoder.decode(image, offset);
  }

  /** Runs each `decode` within an instance, only to see whether one refuses its arguments. */
  vet(instance: Instance): void {
    for (const argument of instance.args) if (typeof argument !== "bigint") this.vet(argument);
    if (!instance.rule.procedures.get("decode")?.length) return;
    try {
      const node = this.compiled.bind(instance);
      // The vars are then as the instance's own image leaves them.
      if (instance.rule.image) node.image(this.scratch, new BitWriter());
      node.recover(this.scratch);
    } catch (thrown) {
      throw stray(thrown, "in a decode");
    }
  }

  instructionSizes(): number[] {
    return this.decoder.sizes();
  }

  /** The most bytes that the MMU's `fetch` gives at once. */
  get fetchBytes(): number {
    return Math.ceil(this.mmu!.dataWidth / 8);
  }

  /** An instruction of the program's own image. */
  fetch(image: Image, offset: number): Node | undefined {
    const { recent } = image;
    return (recent?.model === this && recent.get(offset)) || this.nodeAt(image, offset);
  }

  nodeAt(image: Image, offset: number): Node | undefined {
    const cache = this.decoded[Number(image.bigEndian)];
    const key = this.decoder.keyAt(image, offset);
    let node = cache.get(key);
    if (node) return node;
    const found = this.decoder.decode(image, offset);
    if (!found) return undefined;
    node = this.compiled.bind(found.instruction);
    if (!this.decoder.usedAddress) cache.offer(key, node);
    return node;
  }
}
