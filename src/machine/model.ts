// What a compiled specification offers to the rest of the compiler.
import type { Rule } from "../ir/isa.js";
import type { OrderedSet } from "./policy.js";
import type { RecentNodes } from "./recent-nodes.js";

/** An op or mode with its arguments. Immediates are unsigned. */
export interface Instance {
  readonly rule: Rule;
  readonly args: readonly (bigint | Instance)[];
  /** The name that a label mode prints as. */
  readonly label?: string;
}

/** One use of a `plain` or `register` buffer. A lookup gives `hit` or `miss`. */
export interface BufferEvent {
  readonly buffer: string;
  readonly kind: "hit" | "miss" | "touch" | "fill";
  /** The whole address, every field of it. */
  readonly address: bigint;
  readonly set: number;
  /** For a fill that replaced a line, that line's entry. */
  readonly evicted?: bigint;
}

/** One run of the MMU's `read` or `write`. */
export interface AccessRecord {
  readonly op: "read" | "write";
  /** The numeric address. */
  readonly address: bigint;
  readonly size: number;
  /** Whether a `memory` buffer made it. It is then reported before the access that it serves. */
  readonly nested: boolean;
  /** `2 * id + (taken ? 1 : 0)` for each `if` that this run itself executed. */
  readonly decisions: readonly number[];
  readonly events: readonly BufferEvent[];
  readonly exception?: string;
}

/** A `BufferEvent` within a trail. */
export interface BufferUse extends Pick<BufferEvent, "kind" | "address" | "set"> {
  /** The buffer's name, and its position among the MMU's. */
  readonly shape: { readonly name: string; readonly number: number };
}

/** An access or a fetch that has just ended. The next one overwrites it. */
export interface AccessTrail extends Pick<AccessRecord, "op" | "nested"> {
  readonly isFetch: boolean;
  /** Only the first `count` are its own. */
  readonly uses: readonly BufferUse[];
  readonly count: number;
  record(): AccessRecord;
}

export interface Observer {
  /** Each access and fetch, without the cost of a record. */
  trail?(trail: AccessTrail): void;
  access?(record: AccessRecord): void;
  /** A run of the MMU's `fetch`, whose `op` is `read`. Its walks go to `access`. */
  fetch?(record: AccessRecord): void;
  /** An `invalidate` without a condition emptied the buffer. */
  emptied?(buffer: string): void;
  trace?(text: string): void;
}

/** The bytes of a program, at its link address. Fetches read these without the MMU. */
export interface Image {
  readonly base: bigint;
  readonly bytes: Uint8Array;
  readonly bigEndian: boolean;
  /** Present while the generator writes the image. */
  readonly recent?: RecentNodes;
}

/** What a place of a buffer holds. */
export interface HeldLine {
  readonly entry: bigint;
  /** The whole address that the MMU wrote it at, if the MMU did. */
  readonly address?: bigint;
  /** In a `register` buffer, the way that it is in. */
  readonly way?: number;
}

/** A whole entry, or the whole address of a line that is to hold memory's data. */
export type NewLine = { readonly entry: bigint } | { readonly address: bigint };

/** One core with its buffers and memory, all empty or zero at first. */
export interface Machine {
  pc: bigint;
  observer: Observer;
  /**
   * Runs an instruction's `action` and returns the name of the exception that it raised, if any.
   * `op exception` then runs: first its attribute of that name, if it has one, then its `action`.
   */
  execute(instruction: Instance): string | undefined;
  /**
   * Fetches, decodes and executes; throws a `SpecificationError` if there is no instruction at `pc`.
   * Outside the image it fetches through the MMU, if that has a `fetch`.
   */
  step(image: Image): string | undefined;
  /** The value of a mode, such as a register. */
  valueOf(mode: Instance): bigint;
  /** Writes a mode that names a location. */
  assign(mode: Instance, value: bigint): void;
  extern(name: string): bigint;
  /** A copy of a set's entries in the policy's order; `undefined` is a free place. */
  lines(buffer: string, set: number): OrderedSet<bigint | undefined>;
  /** A copy of every set that is not as it was at first, by rising index. */
  contents(buffer: string): Map<number, OrderedSet<HeldLine | undefined>>;
  /**
   * Writes back a buffer's dirty lines and gives it these sets, and no others. The new lines are
   * clean, and the observer is told nothing.
   */
  replace(buffer: string, sets: ReadonlyMap<number, OrderedSet<NewLine | undefined>>): void;
}

export type LineState = "M" | "O" | "E" | "S" | "I";

/** One core's copy of a line in a coherent cache has changed its state. */
export interface StateChange {
  readonly core: number;
  readonly buffer: string;
  /** The numeric address of the line's first byte. */
  readonly address: bigint;
  readonly from: LineState;
  readonly to: LineState;
}

export interface SystemObserver {
  changed?(change: StateChange): void;
}

export const FAULT_KINDS = ["dropped-invalidation", "lost-write-back"] as const;

/** A deliberate fault in coherence. With neither `nth` nor `probability`, it strikes every time. */
export interface CoherenceFault {
  readonly kind: (typeof FAULT_KINDS)[number];
  /** Strikes only at this chance, counted from 1. */
  readonly nth?: number;
  readonly probability?: number;
}

export interface SystemOptions {
  readonly fault?: CoherenceFault;
  /** For the fault's `probability`; 1 by default. */
  readonly seed?: number;
}

export const MOST_CORES = 1024;

/** Cores that share physical memory. `interleave` runs a program on them. */
export interface System {
  /** `op instantiate` has given each its position here as its number. */
  readonly cores: readonly Machine[];
  observer: SystemObserver;
  /** How many write accesses the cores have made. */
  readonly stores: number;
  /** How often the fault has struck. */
  readonly faults: number;
  /** Each core's state of the line at a numeric address of a coherent cache. */
  states(buffer: string, address: bigint): LineState[];
}

export interface Model {
  create(): Machine;
  /** Throws a `SpecificationError` if the MMU's caches cannot serve several cores, or the fault. */
  createSystem(cores: number, options?: SystemOptions): System;
  /** An instruction's `syntax`, or a mode's. */
  print(instance: Instance): string;
  /** The sizes in bytes that an `instruction` can have, rising. */
  instructionSizes(): number[];
  /** An instruction's `image` as a number, and its length in bytes. */
  encode(instruction: Instance): { readonly value: bigint; readonly size: number };
  /** The `instruction` at a byte offset of the image, if one matches. */
  decode(
    image: Image,
    offset: number,
  ): { readonly instruction: Instance; readonly size: number } | undefined;
}
