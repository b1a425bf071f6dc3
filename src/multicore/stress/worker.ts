// Turns one core's accesses into code, and follows what its registers must hold.
import type { Value } from "../../generate/adapt/patterns.js";
import type { Random } from "../../ir/random.js";
import type { Instance } from "../../machine/model.js";
import { Bundler } from "../bundles/index.js";
import type { Chip } from "../programs/chip.js";
import type { Core } from "../programs/core.js";
import type { Memory } from "./memory.js";
import type { Space } from "./paging.js";
import type { Access } from "./plan.js";
import { Bases, type Roles } from "./registers.js";
import type { Mixer, Repertoire } from "./repertoire.js";

/** What the workers of one program have in common. */
export interface Workshop {
  readonly chip: Chip;
  readonly repertoire: Repertoire;
  readonly roles: Roles;
  readonly memory: Memory;
  readonly random: Random;
  readonly checkEvery: number;
}

const overlap = (a: Access, b: Access): boolean =>
  a.place < b.place + b.size && b.place < a.place + a.size;

/**
 * Accesses come back to back until they run out of registers. Only then are the loaded values
 * folded into the signature, and the values that have been stored stirred into new ones.
 */
export class Worker {
  private readonly bundler: Bundler;
  private readonly contents = new Map<Instance, bigint>();
  private bases: Bases;
  /** The first so many of the `loads` registers are still to be folded. */
  private unfolded = 0;
  /** The `values` registers that have been stored since they last changed. */
  private readonly spent = new Set<Instance>();
  private stage = "";
  /** The loads of this stage, and how many of them a check has covered. */
  private loads = 0;
  private checked = 0;

  constructor(
    private readonly shop: Workshop,
    readonly core: Core,
    private readonly space?: Space,
  ) {
    const { chip, random, roles } = shop;
    this.bundler = new Bundler(chip.target, chip.model, random, (instance) =>
      core.instruction(instance),
    );
    this.bases = new Bases(roles.bases);
  }

  /** Gives the registers random values. Odd ones keep the sums of them from all being even. */
  seed(): void {
    const { roles, random, chip } = this.shop;
    for (const register of [roles.signature, ...roles.values])
      this.set(register, random.bits(8 * chip.wordBytes) | 1n);
  }

  /**
   * Makes the accesses and checks all that they load. The symbols `name` and `name_end` enclose
   * them; `stage` is for reports.
   */
  perform(accesses: readonly Access[], name: string, stage: string): void {
    const { core, shop, space } = this;
    [this.stage, this.loads, this.checked] = [stage, 0, 0];
    this.bases = new Bases(shop.roles.bases);
    for (const register of shop.roles.loads) this.contents.delete(register);
    if (space) core.pattern("stress_enter");
    core.label(name);
    for (let next = 0; next < accesses.length;) {
      const access = accesses[next++];
      if (access.pauses) this.pause();
      this.prepare(access);
      const bundle = this.make(access);
      if (access.bypass !== undefined) next = this.bypass(access, bundle, accesses, next);
      if (this.loads - this.checked >= shop.checkEvery) this.checkSignature();
    }
    this.checkSignature();
    this.bundler.close();
    core.label(`${name}_end`);
    if (space) core.pattern("leave");
  }

  /** Must follow `perform` before any barrier. */
  checkRegisters(): void {
    for (const [register, value] of this.contents)
      this.core.check(register, value, `a register after ${this.stage}`);
  }

  private pattern(name: string, args: readonly Value[]): void {
    this.bundler.close();
    this.core.pattern(name, args);
  }

  private set(register: Instance, value: bigint): void {
    this.pattern("constant", [register, value]);
    this.contents.set(register, value);
    this.spent.delete(register);
  }

  /** A single instruction joins the open bundle, if the slot rules let it. */
  private pause(): void {
    const { chip, random, repertoire } = this.shop;
    const { patterns, slots } = chip.target.code;
    if (!patterns.has("stress_pause")) return this.pattern("cores_fence", []);
    const choice = [random.bits(32)];
    const instructions = slots ? repertoire.record("stress_pause", choice) : [];
    if (instructions.length === 1) this.bundler.add(instructions[0]);
    else this.pattern("stress_pause", choice);
  }

  /** Returns the number of the last bundle. */
  private mix(name: Mixer, into: Instance, from: Instance): number {
    const { bundler, contents } = this;
    const { repertoire } = this.shop;
    contents.set(into, repertoire.mixed(name, contents.get(into)!, contents.get(from)!));
    const instructions = repertoire.mixer(name, into, from);
    if (instructions.length === 1)
      return bundler.add(instructions[0], { reads: [into, from], writes: [into] });
    // These may pass values through the patterns' own registers, so they share no bundle.
    bundler.close();
    for (const instruction of instructions) {
      bundler.add(instruction);
      bundler.close();
    }
    return bundler.count - 1;
  }

  /** It takes nothing that was loaded, so a wrong load spoils no other core's checks. */
  private stir(register: Instance): number {
    const { values } = this.shop.roles;
    this.spent.delete(register);
    const neighbour = values[(values.indexOf(register) + 1) % values.length];
    return this.mix("stress_stir", register, neighbour);
  }

  private stirSpent(): void {
    for (const register of this.spent) this.stir(register);
  }

  private settle(): void {
    const { signature, loads } = this.shop.roles;
    for (let i = 0; i < this.unfolded; i++) this.mix("stress_fold", signature, loads[i]);
    this.unfolded = 0;
    this.stirSpent();
  }

  private checkSignature(): void {
    const [first, last] = [this.checked + 1, this.loads];
    if (first > last) return;
    this.settle();
    this.bundler.close();
    const { signature } = this.shop.roles;
    const loads = first === last ? `load ${first}` : `loads ${first} to ${last}`;
    const what = `the signature of ${loads} of ${this.stage}`;
    this.core.check(signature, this.contents.get(signature)!, what);
    this.checked = last;
  }

  private addressOf({ address }: Access): bigint {
    return this.space ? this.space.virtual(address) : address;
  }

  private baseFor(access: Access): Instance | undefined {
    const { repertoire } = this.shop;
    const base = repertoire.baseOf(this.addressOf(access));
    return this.bases.find(base, repertoire.viewOf(access.attribute));
  }

  private valueFor(store: Access): Instance | undefined {
    const { roles, memory } = this.shop;
    return roles.values.find(
      (register) =>
        !this.spent.has(register) && memory.changes(store, this.contents.get(register)!),
    );
  }

  private get freeLoads(): number {
    return this.shop.roles.loads.length - this.unfolded;
  }

  /** Sets up the registers that the access needs, and its bypass load too. */
  private prepare(access: Access): void {
    const { repertoire, roles, memory, chip, random } = this.shop;
    const isStore = access.op === "store";
    const loads = !isStore || access.bypass !== undefined;
    if (loads && this.freeLoads === 0) this.settle();
    if (isStore && !this.valueFor(access)) this.stirSpent();
    if (isStore && !this.valueFor(access)) {
      let value;
      do value = random.bits(8 * chip.wordBytes) | 1n;
      while (!memory.changes(access, value));
      this.set(roles.values[0], value);
    }
    if (this.baseFor(access)) return;
    const base = repertoire.baseOf(this.addressOf(access));
    const register = this.bases.take(base, repertoire.viewOf(access.attribute));
    if (this.space) this.pattern("constant", [register, base]);
    else this.pattern("cores_address", [register, base, access.attribute.value]);
  }

  /** Emits one instruction, and returns the number of its bundle. */
  private make(access: Access): number {
    const { repertoire, roles, memory, random } = this.shop;
    const isStore = access.op === "store";
    const base = this.baseFor(access)!;
    const data = isStore ? this.valueFor(access)! : roles.loads[this.unfolded++];
    const kind = random.pick(repertoire.choicesFor(access));
    const address = this.addressOf(access);
    const offset = address - repertoire.baseOf(address);
    const instruction = repertoire.access(kind, access.attribute, data, base, offset);
    const bytes = { first: access.address, last: access.address + BigInt(access.size - 1) };
    if (isStore) {
      memory.write(access, this.contents.get(data)!);
      this.spent.add(data);
      return this.bundler.add(instruction, { reads: [data, base], stores: bytes });
    }
    this.loads++;
    this.contents.set(data, repertoire.extended(kind, memory.read(access)));
    return this.bundler.add(instruction, { reads: [base], writes: [data], loads: bytes });
  }

  /** Whether the access can come between a store and its bypass load, as a single instruction. */
  private fitsAfter(store: Access, access: Access): boolean {
    if (access.pauses || access.bypass !== undefined || overlap(store, access)) return false;
    const hasData =
      access.op === "store"
        ? this.valueFor(access) !== undefined
        : this.freeLoads > 1 && this.loads - this.checked + 1 < this.shop.checkEvery;
    return hasData && this.baseFor(access) !== undefined;
  }

  /**
   * Fills the distance with the accesses from `next` on, or else with stirring, and loads what was
   * stored. Returns the first access that is still to be made.
   */
  private bypass(store: Access, bundle: number, accesses: readonly Access[], next: number): number {
    const { random, roles } = this.shop;
    for (let last = bundle; last < bundle + store.bypass! - 1;) {
      const fits = next < accesses.length && this.fitsAfter(store, accesses[next]);
      last = fits ? this.make(accesses[next++]) : this.stir(random.pick(roles.values));
    }
    this.bundler.close();
    this.make({ ...store, op: "load" });
    return next;
  }
}
