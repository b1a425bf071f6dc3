// The interfaces of model.ts on top of generated code.
import { bitsOf, hex } from "../ir/evaluate.js";
import type { Isa } from "../ir/isa.js";
import type { Mmu } from "../ir/mmu.js";
import { SpecificationError } from "../ir/span.js";
import type { Coder } from "./coder.js";
import type { Compiled } from "./compiled.js";
import { Decoder } from "./decode/decoder.js";
import type { Fidelity } from "./decode/fidelity.js";
import { RecurringCache } from "./decode/recurring.js";
import type {
  HeldLine,
  Image,
  Instance,
  Machine,
  Model,
  NewLine,
  Observer,
  System,
  SystemOptions,
} from "./model.js";
import type { OrderedSet } from "./policy.js";
import { BitWriter } from "./runtime/bit-writer.js";
import { Cache } from "./runtime/cache.js";
import { Raised } from "./runtime/core.js";
import type { Core } from "./runtime/core.js";
import { TargetMemory } from "./runtime/level.js";
import type { Node, NodeClass, Value } from "./runtime/node.js";
import type { TextBuffer } from "./runtime/text-buffer.js";
import { high, low } from "./runtime/words.js";
import { typeOf } from "./source/code.js";
import { procedureMethod } from "./source/statement.js";
import type { Reservation } from "./system/reservations.js";
import { CoreSystem } from "./system/system.js";

/** In place of an offset, for an address that is before an image or far beyond it. */
export const OUTSIDE = -1;

type Procedures = Partial<Record<string, (core: Core) => void>>;

/** An exception where no instruction is running that it could leave. */
function stray(thrown: unknown, where: string): unknown {
  if (!(thrown instanceof Raised)) return thrown;
  return new SpecificationError(`Exception ${thrown.name} was raised ${where}.`, thrown.span);
}

const noMatch = (pc: bigint): SpecificationError =>
  new SpecificationError(`No instruction matches the bytes at ${hex(pc)}.`);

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
  private readonly scratch: Core;
  private readonly decoder: Decoder;
  readonly handler: Node | undefined;
  private readonly handlerParts = new Map<string, Procedures[string]>();
  /** Instructions by their bits, for each byte order. */
  private readonly decoded = [new RecurringCache<Node>(), new RecurringCache<Node>()];
  private readonly bits = new BitWriter();
  private fidelity: Fidelity | undefined = undefined;

  constructor(
    readonly isa: Isa,
    readonly compiled: Compiled,
    private readonly mmu?: Mmu,
  ) {
    this.scratch = new compiled.CoreState(new compiled.SharedState());
    this.handler = this.hook("exception");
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

  /** The attribute of `op exception` that has an exception's name. */
  handlerPart(name: string): Procedures[string] {
    if (!this.handlerParts.has(name)) {
      const isOwn = !["action", "init", "decode"].includes(name);
      const parts = this.handler as Procedures | undefined;
      this.handlerParts.set(name, isOwn ? parts?.[procedureMethod(name)] : undefined);
    }
    return this.handlerParts.get(name);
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

  /** Whether the image of a rule's instance is sure to decode to it, if those of its operands are. */
  decodesToItself(rule: string): boolean {
    return (this.fidelity ??= this.decoder.fidelity()).holdsFor(rule);
  }

  isFaithful({ rule, args }: Instance): boolean {
    for (const arg of args) if (typeof arg !== "bigint" && !this.isFaithful(arg)) return false;
    return this.decodesToItself(rule.name);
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

export class Simulator implements Machine {
  private readonly compiled: Compiled;
  private readonly hasWidePc: boolean;

  constructor(
    private readonly model: CompiledModel,
    private readonly core: Core,
    number = 0,
    private readonly reservation?: Reservation,
  ) {
    this.compiled = model.compiled;
    this.hasWidePc = (model.isa.labels.get("PC")?.value.width ?? 0) > 64;
    this.outsideInstruction("by op instantiate", (core) =>
      model.hook("instantiate", BigInt(number))?.run_action(core),
    );
  }

  get pc(): bigint {
    return this.compiled.readPc(this.core);
  }

  set pc(value: bigint) {
    this.compiled.writePc(this.core, value);
  }

  get observer(): Observer {
    return this.core.observer;
  }

  set observer(observer: Observer) {
    this.core.observer = observer;
  }

  private outsideInstruction<T>(where: string, work: (core: Core) => T): T {
    try {
      return work(this.core);
    } catch (thrown) {
      this.core.unwind();
      throw stray(thrown, where);
    }
  }

  private run(instruction: Node): string | undefined {
    this.core.nextSerial();
    try {
      instruction.run_action(this.core);
      this.reservation?.settle();
      return undefined;
    } catch (thrown) {
      return this.handled(thrown);
    }
  }

  /** Runs `op exception`, starting with the attribute `first` if it has one. */
  private handled(thrown: unknown, first?: string): string {
    this.core.unwind();
    if (!(thrown instanceof Raised)) throw thrown;
    const { core, model } = this;
    try {
      if (first !== undefined) model.handlerPart(first)?.call(model.handler, core);
      model.handlerPart(thrown.name)?.call(model.handler, core);
      model.handler?.run_action(core);
    } catch (again) {
      core.unwind();
      throw stray(again, `while op exception handled ${thrown.name}`);
    }
    this.reservation?.settle();
    return thrown.name;
  }

  execute(instruction: Instance): string | undefined {
    return this.run(this.compiled.bind(instruction));
  }

  step(image: Image): string | undefined {
    return this.stepAt(image, this.offsetFrom(image.base));
  }

  /** How far the pc is past `base`, or `OUTSIDE`. */
  offsetFrom(base: bigint): number {
    if (this.hasWidePc && (this.pc - base) >> 64n !== 0n) return OUTSIDE;
    const distance = BigInt.asUintN(64, this.compiled.readPc(this.core) - base);
    return high(distance) === 0 ? Math.max(low(distance), OUTSIDE) : OUTSIDE;
  }

  /** Like `step`, for a caller that knows `offsetFrom(image.base)`. */
  stepAt(image: Image, offset: number): string | undefined {
    if (offset < 0 || offset >= image.bytes.length) return this.stepThroughMmu(image.bigEndian);
    const instruction = this.model.fetch(image, offset);
    if (!instruction) throw noMatch(this.pc);
    return this.run(instruction);
  }

  /** Fetches the least that an instruction can be, and more only while none matches. */
  private stepThroughMmu(bigEndian: boolean): string | undefined {
    const { pc, model, core } = this;
    if (!this.compiled.fetch) {
      throw new SpecificationError(`There is no instruction at ${hex(pc)}, outside the program.`);
    }
    const bytes: number[] = [];
    for (const size of model.instructionSizes()) {
      try {
        while (bytes.length < size) {
          const count = Math.min(size - bytes.length, model.fetchBytes);
          const data = this.compiled.fetch(core, pc + BigInt(bytes.length), count);
          for (let i = 0; i < count; i++) bytes.push(Number(bitsOf(data, 8 * i, 8)));
        }
      } catch (thrown) {
        return this.handled(thrown, "fetch");
      }
      const instruction = model.nodeAt({ base: pc, bytes: Uint8Array.from(bytes), bigEndian }, 0);
      if (instruction) return this.run(instruction);
    }
    throw noMatch(pc);
  }

  valueOf(mode: Instance): bigint {
    const node = this.compiled.bind(mode);
    return BigInt(this.outsideInstruction("by reading a mode", (core) => node.value(core)));
  }

  assign(mode: Instance, value: bigint): void {
    const { name, location, span } = mode.rule;
    if (!location) throw new SpecificationError(`Mode ${name} is not a location.`, span);
    const bits = BigInt.asUintN(location.width, value);
    const stored = typeOf(location.width) === "number" ? Number(bits) : bits;
    const node = this.compiled.bind(mode);
    this.outsideInstruction("by writing a mode", (core) => node.assign(core, stored));
  }

  extern(name: string): bigint {
    const read = this.compiled.externs.get(name);
    if (!read) throw new SpecificationError(`The MMU has no extern ${name}.`);
    return BigInt(read(this.core));
  }

  lines(name: string, set: number): OrderedSet<bigint | undefined> {
    return this.cache(name).lines(set);
  }

  contents(name: string): Map<number, OrderedSet<HeldLine | undefined>> {
    return this.cache(name).contents();
  }

  replace(name: string, sets: ReadonlyMap<number, OrderedSet<NewLine | undefined>>): void {
    const { observer } = this;
    const memory = [...this.core.buffers.values()].find((level) => level instanceof TargetMemory);
    this.observer = {};
    try {
      this.outsideInstruction(`by refilling ${name}`, () => this.cache(name).replace(sets, memory));
    } finally {
      this.observer = observer;
    }
  }

  private cache(name: string): Cache {
    const buffer = this.core.buffers.get(name);
    if (buffer instanceof Cache) return buffer;
    throw new SpecificationError(`The MMU has no buffer ${name} with lines of its own.`);
  }
}
