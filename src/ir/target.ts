import type { Expr, InstanceExpr } from "./expr.js";
import type { Isa, Parameter } from "./isa.js";
import type { Mmu } from "./mmu.js";
import type { Slots } from "./slots.js";
import type { Span } from "./span.js";

/** The variable that holds the address of the pattern statement being emitted. */
export const HERE = "$here";

export type PatternParameter = Parameter | { readonly name: string; readonly kind: "label" };

/**
 * In a pattern's expressions, immediates, `let`s, loop counters and labels are `var`s (a label is
 * its address, as wide as `PC`), and `r.i` is a `param`. A label mode is an instance whose first
 * argument is a label's `var` and whose second, if it has one, is `HERE`.
 */
export type PatternStatement = { readonly span: Span } & (
  | {
      readonly kind: "emit";
      /** Already wrapped, up to the root op. */
      readonly instance: InstanceExpr;
    }
  /** `instance.rule` names a pattern; a label argument is a `value` that is the label's `var`. */
  | { readonly kind: "expand"; readonly instance: InstanceExpr }
  | { readonly kind: "let"; readonly name: string; readonly value: Expr }
  | {
      readonly kind: "if";
      readonly test: Expr;
      readonly then: readonly PatternStatement[];
      readonly otherwise: readonly PatternStatement[];
    }
  | {
      readonly kind: "for";
      readonly name: string;
      readonly first: bigint;
      readonly last: bigint;
      readonly body: readonly PatternStatement[];
    }
  | { readonly kind: "label"; readonly name: string; readonly global: boolean }
  /** Compares a register with the value that it has in the model at this point. */
  | {
      readonly kind: "check";
      readonly register: InstanceExpr["args"][number];
      readonly what: string;
    }
  | { readonly kind: "comment"; readonly text: string }
  /** Pads with zeros to a multiple of `bytes`, or to `bytes` past the program's start. */
  | { readonly kind: "align" | "origin"; readonly bytes: number }
  | { readonly kind: "data"; readonly value: Expr }
  | { readonly kind: "text"; readonly text: string }
);

export interface Pattern {
  readonly name: string;
  readonly parameters: readonly PatternParameter[];
  /** The labels that each expansion has to itself. */
  readonly localLabels: readonly string[];
  readonly body: readonly PatternStatement[];
  readonly span: Span;
}

/** An op that takes (data, base) or (data, base, offset). */
export interface AccessInstruction {
  readonly op: "read" | "write";
  readonly size: number;
  readonly rule: string;
  /** The ops between it and the root, innermost first; each takes one operand. */
  readonly wrappers: readonly string[];
}

/** A way of accessing memory that a memory map may ask for, such as `cached`. */
export interface AccessAttribute {
  readonly name: string;
  /** What the target's patterns receive. */
  readonly value: bigint;
  /** A coherent one cannot be used in the platform's `uncached` ranges. */
  readonly coherent: boolean;
  /** Whether it can be used in those ranges only. */
  readonly tied: boolean;
}

/** Both ends are included. */
export interface Range {
  readonly first: bigint;
  readonly last: bigint;
}

export interface ElfFormat {
  readonly bits: 32 | 64;
  readonly bigEndian: boolean;
  readonly machine: number;
  readonly flags: number;
}

/** The virtual pages that the patterns of stress programs can map. */
export interface Window {
  readonly first: bigint;
  readonly pages: bigint;
  readonly pageBytes: bigint;
  /** The room for one core's page tables, and its alignment. */
  readonly tableBytes: bigint;
}

/** How to write programs for a processor. */
export interface Code {
  /** The platform's patterns are here too. */
  readonly patterns: ReadonlyMap<string, Pattern>;
  /** The registers that cases may use: a mode with one parameter, and its values. */
  readonly registers: { readonly mode: string; readonly numbers: readonly bigint[] };
  readonly accesses: readonly AccessInstruction[];
  /** Absent if none is declared; `attributesOf` supplies the defaults. */
  readonly attributes?: readonly AccessAttribute[];
  /** Present if the target packs instructions into bundles. */
  readonly slots?: Slots;
  /** Present if stress programs can run under translation. */
  readonly window?: Window;
  /** Whether a misaligned access that traps does so whatever its translation would raise. */
  readonly alignmentFirst?: boolean;
  /** A reservation stays within an aligned block of this size, and any conditional store ends it. */
  readonly reservationBytes?: number;
  readonly elf: ElfFormat;
  /** Assembler directives for the top of each file. */
  readonly directives: readonly string[];
  /** What starts a comment in assembly. */
  readonly comment: string;
}

export interface Platform {
  readonly name: string;
  /** Physical ranges. */
  readonly ram: readonly Range[];
  readonly uncached: readonly Range[];
  /** Where neither memory nor a device answers. */
  readonly unmapped?: readonly Range[];
  /** The link address, where execution starts. */
  readonly reset: bigint;
  readonly resetPhysical: bigint;
  /** The most bytes that a program's image may take. */
  readonly budget: bigint;
  /** The QEMU binary and its machine options, if QEMU has this platform. */
  readonly qemu?: string;
}

/** What was given of a processor; a target folder gives all of it. */
export interface Specification {
  readonly isa?: Isa;
  readonly mmu?: Mmu;
  readonly code?: Code;
  readonly platform?: Platform;
}

export type Target = Required<Specification>;

/** The optional patterns that copy a `reg` such as HI to and from a general register. */
export const statePatterns = (name: string): { read: string; write: string } => ({
  read: `read_${name}`,
  write: `write_${name}`,
});

/** The names of the optional patterns of atomic instructions, which give a size and an operation. */
export const ATOMIC_PATTERN = /^atomic_(1|2|4|8|16)_(\w+)$/;

/** Global labels that the generator defines. */
export const ENTRY_LABEL = "_start";
export const PASS_LABEL = "wayset_pass";
export const FAIL_LABEL = "wayset_fail";
export const TRAP_LABEL = "wayset_trap";
export const NAMES_LABEL = "wayset_names";

/** Bytes for each zero-terminated case id at `NAMES_LABEL`, which is indexed by status. */
export const NAME_BYTES = 32;
