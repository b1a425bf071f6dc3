// What a buffer's `match` says about its entry: which bits identify a line, and which it carries.
import { concat, FALSE, isConstant, resize, slice, TRUE, variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ENTRY, type Field, type MmuBuffer } from "../ir/mmu.js";
import { substitute, variablesOf } from "../ir/terms.js";
import type { Type } from "./values.js";

/** The leaves of a struct, highest first. */
export function leavesOf(type: Type, prefix = "", base = 0): Field[] {
  const members = [...(type.members ?? [])].sort(([, a], [, b]) => b.lo - a.lo);
  return members.flatMap(([name, { lo, type }]) =>
    type.members
      ? leavesOf(type, `${prefix}${name}.`, base + lo)
      : [{ name: prefix + name, lo: base + lo, width: type.width }],
  );
}

/** Where in the entry `e` starts, if it is just some of the entry's bits. */
function entryBit(e: Expr): number | undefined {
  const of = e.kind === "slice" ? e.of : e;
  if (of.kind !== "var" || of.name !== ENTRY) return undefined;
  return e.kind === "slice" ? e.lo : 0;
}

export function payloadOf(fields: readonly Field[], match: Expr): Field[] {
  const entry = concat(fields.map(({ name, width }) => variable(`${ENTRY}.${name}`, width)));
  const read = variablesOf(substitute(match, { [ENTRY]: entry }));
  return fields.filter(({ name }) => !read.has(`${ENTRY}.${name}`));
}

function equated(side: Expr, value: Expr): MmuBuffer["forced"] {
  if (variablesOf(value).has(ENTRY)) return [];
  const lo = entryBit(side);
  if (lo !== undefined) return [{ lo, value: resize(value, side.width) }];
  if (side.kind !== "concat") return [];
  let below = side.width;
  return side.parts.flatMap((part) =>
    equated(part, slice(value, (below -= part.width), part.width)),
  );
}

/** The bits that an entry must have for `match` to hold. */
export function equalitiesOf(match: Expr): MmuBuffer["forced"] {
  if (match.kind === "ite" && isConstant(match.otherwise, 0n)) {
    return [match.test, match.then].flatMap(equalitiesOf);
  }
  if (match.kind === "binary" && match.op === "and")
    return [match.left, match.right].flatMap(equalitiesOf);
  if (match.kind === "compare" && match.op === "eq") {
    return [...equated(match.left, match.right), ...equated(match.right, match.left)];
  }
  return match.kind === "not" ? equated(match.of, FALSE) : equated(match, TRUE);
}

export const totalWidth = (fields: readonly Field[]): number =>
  fields.reduce((sum, f) => sum + f.width, 0);
