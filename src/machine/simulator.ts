// The `Machine` of model.ts on top of generated code.
import { bitsOf, hex } from "../ir/evaluate.js";
import { SpecificationError } from "../ir/span.js";
import type { CompiledModel } from "./compiled-model.js";
import type { Compiled } from "./compiled.js";
import type { HeldLine, Image, Instance, Machine, NewLine, Observer } from "./model.js";
import type { OrderedSet } from "./policy.js";
import { Cache } from "./runtime/cache.js";
import { Raised } from "./runtime/core.js";
import type { Core } from "./runtime/core.js";
import { TargetMemory } from "./runtime/level.js";
import type { Node } from "./runtime/node.js";
import { high, low } from "./runtime/words.js";
import { typeOf } from "./source/code.js";
import type { Reservation } from "./system/reservations.js";

/** In place of an offset, for an address that is before an image or far beyond it. */
export const OUTSIDE = -1;

/** An exception where no instruction is running that it could leave. */
export function stray(thrown: unknown, where: string): unknown {
  if (!(thrown instanceof Raised)) return thrown;
  return new SpecificationError(`Exception ${thrown.name} was raised ${where}.`, thrown.span);
}

const noMatch = (pc: bigint): SpecificationError =>
  new SpecificationError(`No instruction matches the bytes at ${hex(pc)}.`);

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
    try {
      for (const step of this.model.handlingOf(thrown.name, first)) step(this.core);
    } catch (second) {
      this.core.unwind();
      throw stray(second, `while op exception handled ${thrown.name}`);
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
