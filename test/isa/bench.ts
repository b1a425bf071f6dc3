// What the instruction tests need to know of an architecture. To add one, add a row to `BENCHES`.
import type { Random } from "../../src/ir/random.js";
import type { TargetName } from "../support/tools.js";
import type { Operands } from "./instructions.js";
import { mips64 } from "./mips64.js";
import { riscv } from "./riscv.js";

/** One execution of one instruction. */
export interface Trial {
  readonly name: string;
  readonly random: Random;
  /** Drawn at random; a recipe may change them. */
  readonly operands: Operands;
  /** The operands that are registers. */
  readonly registers: readonly string[];
  /** Where the trial's `trialBytes` of code start. */
  readonly address: bigint;
}

/** Settles a trial's operands, and returns what writes its code around the instruction's text. */
export type Recipe = (trial: Trial) => (instruction: string) => string[];

export interface Bench {
  readonly target: TargetName;
  readonly base: bigint;
  readonly qemuOptions?: readonly string[];
  /** Each `NAME=VALUE`, to make the model match those options. */
  readonly settings?: string[];
  /** False for operands that the architecture forbids, which an assembler rejects. */
  allows(name: string, operands: Operands): boolean;

  /** Names of instructions, apart by spaces, with their recipe and how many trials each gets. */
  readonly recipes: readonly (readonly [names: string, recipe: Recipe, trials: number])[];
  /** The registers that trials may use as operands. */
  readonly freeRegisters: readonly bigint[];
  /** The code before the trials, which ends by going to the first; it fits in `prologueBytes`. */
  readonly prologue: string;
  readonly prologueBytes: number;
  readonly trialBytes: number;
  /** The code after the trials, which makes QEMU exit with 0. */
  readonly epilogue: string;
  /**
   * Offsets from `base`, each reached by a jump once after every trial, in this order. All
   * registers are compared there; `holds` names what has been moved into them.
   */
  readonly checkpoints: readonly { offset: number; holds: Readonly<Record<number, string>> }[];
  /** In the output of `-d cpu`: what starts a dump, with its PC, and a register's value in it. */
  readonly dump: { readonly pc: RegExp; readonly register: RegExp };
}

export const BENCHES: readonly Bench[] = [mips64, riscv(64), riscv(32)];
