// What programs for several cores need to know of a target.
import { rolesOf } from "../../coverage/roles.js";
import { situationsOf } from "../../coverage/situations.js";
import { Level } from "../../generate/prepare/hierarchy.js";
import { regionsOf, type Regions } from "../../generate/regions.js";
import type { PreparedTarget } from "../../generate/subject.js";
import { SpecificationError } from "../../ir/span.js";
import type { AccessInstruction } from "../../ir/target.js";
import { compileModel } from "../../machine/compile.js";
import type { Instance, Model } from "../../machine/model.js";
import { Solver } from "../../solver/solver.js";

/** 0 is a pass and 1 a failed start-up. A platform may report any status above 254 as 255. */
export const FIRST_STATUS = 2;
export const STATUSES = 253;

/** Each needs a status for its waits and one for its checks. */
export const MOST_PROGRAM_CORES = Math.floor(STATUSES / 2);

/** How many of the last `registers` a wait may overwrite. */
const WAIT_REGISTERS = 6;

const PATTERNS = ["boot", "dispatch", "park", "fence", "signal", "wait", "waiting"].map(
  (name) => `cores_${name}`,
);

export class Chip {
  readonly model: Model;
  /** The registers that keep their values through a wait. */
  readonly registers: readonly Instance[];
  /** The others, which a wait may overwrite. */
  readonly waitRegisters: readonly Instance[];
  readonly wordBytes: number;
  /** The data caches, the first level first. */
  readonly caches: readonly Level[];
  /** The cache that each core has to itself, if there is one. The others are shared. */
  readonly coherent: Level | undefined;
  /** The longest line of any cache. */
  readonly lineBytes: bigint;
  readonly regions: Regions;

  /** `patterns` are the optional ones that the caller will use itself. */
  constructor(
    readonly target: PreparedTarget,
    readonly cores: number,
    patterns: readonly string[] = [],
  ) {
    const { isa, mmu, code, platform } = target;
    const lacking = [...PATTERNS, ...patterns].filter((name) => !code.patterns.has(name));
    if (PATTERNS.every((name) => lacking.includes(name))) {
      throw new SpecificationError(
        `This target has programs for one core only. For several, its code.pat and platform need the patterns ${lacking.join(", ")}. ` +
          "See 'Patterns for several cores' in Wayset's docs/targets.md, which also names the targets that have them.",
      );
    }
    if (lacking.length > 0) {
      throw new SpecificationError(
        `Programs for several cores need patterns that this target and its platform ${platform.name} lack: ${lacking.join(", ")}.`,
      );
    }
    if (cores > MOST_PROGRAM_CORES) {
      throw new SpecificationError(
        `An exit status can tell at most ${MOST_PROGRAM_CORES} cores apart, not ${cores}.`,
      );
    }
    this.model = target.model ?? compileModel(isa, mmu);
    const rule = isa.rules.get(code.registers.mode)!;
    const registers = code.registers.numbers.map((number) => ({ rule, args: [number] }));
    this.registers = registers.slice(0, -WAIT_REGISTERS);
    this.waitRegisters = registers.slice(-WAIT_REGISTERS);
    this.wordBytes = rule.value!.width / 8;
    const { caches } = rolesOf(mmu, target.situations ?? situationsOf(mmu, new Solver()));
    this.caches = caches.map((buffer) => new Level(buffer));
    this.coherent = this.caches.find(({ buffer }) => buffer.coherence !== "NONE");
    this.lineBytes = this.caches.reduce((a, { lineBytes: b }) => (a > b ? a : b), 1n);
    this.regions = regionsOf(platform, { tables: false, uncached: false });
  }

  requireRegisters(count: number): void {
    if (this.registers.length >= count) return;
    throw new SpecificationError(
      `These programs need ${count + WAIT_REGISTERS} \`registers\`, and the target has ${this.target.code.registers.numbers.length}.`,
    );
  }

  isRam(pa: bigint, bytes: bigint): boolean {
    return this.target.platform.ram.some(
      ({ first, last }) => first <= pa && pa + bytes - 1n <= last,
    );
  }

  /** A load and a store of the largest size that has both. */
  widestAccesses(): [read: AccessInstruction, write: AccessInstruction] {
    const accesses = this.target.code.accesses.toSorted((a, b) => b.size - a.size);
    for (const read of accesses.filter(({ op }) => op === "read")) {
      const write = accesses.find(({ op, size }) => op === "write" && size === read.size);
      if (write) return [read, write];
    }
    throw new SpecificationError(
      "The target has no `access` of one size both to read and to write.",
    );
  }

  /** Only an instruction that takes an offset can have one other than 0. */
  access(
    { rule, wrappers }: AccessInstruction,
    data: Instance,
    base: Instance,
    offset: bigint,
  ): Instance {
    const { rules } = this.target.isa;
    const op = rules.get(rule)!;
    if (op.parameters.length < 3 && offset !== 0n) throw new RangeError(`${rule} has no offset.`);
    const inner: Instance = { rule: op, args: [data, base, offset].slice(0, op.parameters.length) };
    return wrappers.reduce((of, name): Instance => ({ rule: rules.get(name)!, args: [of] }), inner);
  }
}
