import type { Expr } from "./expr.js";
import type { Span } from "./span.js";
import type { Statement } from "./statement.js";

/** Variables with a fixed meaning. No name in a specification can start with `$`. */
export const ADDRESS = "$address";
export const ENTRY = "$entry";
export const SIZE = "$size";
export const DATA = "$data";

/** `SIZE` counts bytes. */
export const SIZE_WIDTH = 8;

/** A leaf of a struct; nested names are joined with dots. */
export interface Field {
  readonly name: string;
  readonly lo: number;
  readonly width: number;
}

export interface AddressType {
  readonly name: string;
  /** Of all fields together. */
  readonly width: number;
  /** The numeric address. */
  readonly value: Field;
  /** The whole address with each field at its default. */
  readonly initial: bigint;
}

export type EvictionPolicy = "NONE" | "RANDOM" | "LRU" | "FIFO" | "PLRU" | "TREE_PLRU" | "MRU";

/** In a table's `miss` row, the line that comes in. */
export const INCOMING = -1;

/** A user's policy. A row gives, for each position, where its line was before the use. */
export interface PolicyTable {
  readonly name: string;
  /** By the position that is hit. */
  readonly hits: readonly (readonly number[])[];
  /** It has `INCOMING`, and lacks the victim's position. */
  readonly miss: readonly number[];
}

export interface MmuBuffer {
  readonly name: string;
  /** The `target` is physical memory: the nML `mem` of the same name. */
  readonly kind: "plain" | "register" | "memory" | "target";
  readonly address: AddressType;
  readonly ways: number;
  readonly sets: bigint;
  readonly entryWidth: number;
  readonly fields: readonly Field[];
  /** Over `ADDRESS` and externs. */
  readonly index: Expr;
  /** One bit, over `ADDRESS`, `ENTRY` and externs. */
  readonly match: Expr;
  /** Bits that a write forces into the entry: `match`'s equalities with address parts or constants. */
  readonly forced: readonly { readonly lo: number; readonly value: Expr }[];
  /** The fields that `match` does not read, highest first: what travels to and from `next`. */
  readonly payload: readonly Field[];
  readonly eviction: EvictionPolicy | PolicyTable;
  readonly write: "WN" | "WT" | "WTA" | "WB";
  readonly inclusion: "NINE" | "INCLUSIVE" | "EXCLUSIVE";
  readonly coherence: "NONE" | "MSI" | "MOSI" | "MESI" | "MOESI";
  /** For a `viewof` buffer, the viewed one. */
  readonly next?: string;
  readonly span: Span;
}

export interface Local {
  readonly width: number;
  /** The address type it was declared with, if any. */
  readonly address?: AddressType;
}

/** Statements with all calls inlined. Locals start at zero; other variables are externs or `$` ones. */
export interface Procedure {
  readonly locals: ReadonlyMap<string, Local>;
  readonly body: readonly Statement[];
}

/** The MMU's part in an nML op of the same name. */
export interface MmuOp {
  /** Sets fields of `ADDRESS` before each access. */
  readonly init?: Procedure;
  /** Runs after the op's own action. */
  readonly action?: Procedure;
}

/** `read`, `write` and `fetch` use `ADDRESS`, `SIZE` and `DATA`. */
export interface Mmu {
  readonly name: string;
  readonly address: AddressType;
  readonly dataWidth: number;
  /** Whether the header names a size, so that accesses may be narrower than the data. */
  readonly sized: boolean;
  readonly buffers: ReadonlyMap<string, MmuBuffer>;
  /** Each extern as an nML expression; no `value` if the MMU was checked without its nML. */
  readonly externs: ReadonlyMap<string, { readonly width: number; readonly value?: Expr }>;
  readonly ops: ReadonlyMap<string, MmuOp>;
  readonly read: Procedure;
  readonly write: Procedure;
  /** Reads the instructions that lie outside a program's image. */
  readonly fetch?: Procedure;
  readonly span: Span;
}
