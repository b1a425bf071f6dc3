// An execution path of the MMU, as terms over one access's unknowns.
import { constant, slice, withBits } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { FeatureName } from "../ir/features.js";
import { ADDRESS, ENTRY, type AddressType, type MmuBuffer } from "../ir/mmu.js";
import { substitute, unknownsIn } from "../ir/terms.js";

export type Operation = "read" | "write";

export interface Guard {
  readonly test: Expr;
  /** As the specification has it; absent for assertions and other assumptions. */
  readonly text?: string;
  /** Set if this only says that the entry found in that buffer matches. */
  readonly matchOf?: string;
}

/** All that a path does with one line of a `plain` or `register` buffer. */
export interface BufferUse {
  readonly buffer: MmuBuffer;
  readonly address: Expr;
  /** Whether the line was there at first; undefined if it is written without asking. */
  readonly found: boolean | undefined;
  /** Whether the path tests for the line, which makes `found` an event. */
  readonly looked: boolean;
  /** A `fill` brings the line in if it is absent. */
  readonly effect: "none" | "touch" | "fill";
  /** The entry that was found. */
  readonly before?: Expr;
  /** The entry that the path leaves there. */
  readonly after?: Expr;
}

/** One entry of a `memory` buffer, such as a page table. */
export interface Walk {
  readonly buffer: MmuBuffer;
  readonly address: Expr;
  /** The numeric address at which the entry reaches memory, unless fetching it fails. */
  readonly pa?: Expr;
  /** How it is fetched: by a cached access, from the newest copy, or from memory alone. */
  readonly route: "cached" | "newest" | "direct";
  readonly before: Expr;
  readonly after: Expr;
}

export interface Path {
  readonly op: Operation;
  readonly guards: readonly Guard[];
  /** As in the machine's `AccessRecord`. */
  readonly decisions: readonly number[];
  readonly uses: readonly BufferUse[];
  readonly walks: readonly Walk[];
  readonly marks: readonly string[];
  /** The features that its marks name; a plain path has none. */
  readonly features?: readonly FeatureName[];
  readonly exception?: string;
  /** The numeric address at which the access reaches the caches or memory. */
  readonly pa?: Expr;
  /** For a path that faults before that, the physical address it had worked out, if any. */
  readonly intended?: Expr;
  /** The physical address that it has found to be `UNMAPPED`. */
  readonly hole?: Expr;
}

export const numericAddress = (type: AddressType, whole: Expr): Expr =>
  slice(whole, type.value.lo, type.value.width);

export const wholeAddress = (type: AddressType, numeric: Expr): Expr =>
  withBits(constant(type.initial, type.width), type.value.lo, numeric);

export const indexAt = (buffer: MmuBuffer, address: Expr): Expr =>
  substitute(buffer.index, { [ADDRESS]: address });

export const matchAt = (buffer: MmuBuffer, address: Expr, entry: Expr): Expr =>
  substitute(buffer.match, { [ADDRESS]: address, [ENTRY]: entry });

/** Whether `match` only compares one field with the address, so that some entry fits any address. */
export function matchesByTag({ match }: MmuBuffer): boolean {
  if (match.kind !== "compare" || match.op !== "eq") return false;
  const isEntry = (e: Expr): boolean => e.kind === "var" && e.name === ENTRY;
  const fits = (tag: Expr, value: Expr): boolean =>
    isEntry(tag.kind === "slice" ? tag.of : tag) && !unknownsIn(value).some(isEntry);
  return fits(match.left, match.right) || fits(match.right, match.left);
}

/** An entry as a write at that address leaves it. */
export const forcedAt = (buffer: MmuBuffer, address: Expr, entry: Expr): Expr =>
  buffer.forced.reduce(
    (result, { lo, value }) => withBits(result, lo, substitute(value, { [ADDRESS]: address })),
    entry,
  );

/** `!x.hit`, `a != b` or `!(…)`, whichever reads best. */
export function negated(source: string): string {
  if (/^!?\w+\([\w.]*\)\.hit$/.test(source)) {
    return source.startsWith("!") ? source.slice(1) : `!${source}`;
  }
  const comparison = /^([\w.]+(?:<[\w. +-]+>)?) ([=!])= ([\w.]+)$/.exec(source);
  if (!comparison) return `!(${source})`;
  return `${comparison[1]} ${comparison[2] === "=" ? "!" : "="}= ${comparison[3]}`;
}
