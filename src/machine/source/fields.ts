// Slices and concatenations, in numbers wherever their bits allow.
import { lengthOf } from "../bits.js";
import { convert, literal, loosely, NUMBER_BITS, wrap } from "./code.js";
import type { Code } from "./code.js";

export type Measured = Code & { readonly bits: number };

/** A part of a concatenation. */
export interface Placed {
  readonly code: Measured;
  readonly lo: number;
  readonly width: number;
}

const DOUBLE = 2 * NUMBER_BITS;

/** A word of a BigInt that holds a narrow field, and where in it the field starts. */
function wordWith(whole: string, lo: number, width: number): [string, number] {
  if (lo + width > DOUBLE) return [`low(${whole} >> ${lo}n)`, 0];
  if (lo + width <= NUMBER_BITS) return [`low(${whole})`, lo];
  return lo >= NUMBER_BITS ? [`high(${whole})`, lo - NUMBER_BITS] : [`middle(${whole}, ${lo})`, 0];
}

export function sliceOf(whole: Measured, lo: number, width: number): Code {
  const bits = Math.min(width, whole.bits - lo);
  if (bits <= 0) return { text: `(${whole.text}, 0)`, type: "number", bits: 0 };
  const type = whole.type === "bigint" ? "bigint" : "number";
  if (lo + bits === whole.bits && (lo === 0 || bits > NUMBER_BITS || type === "number")) {
    if (lo === 0) return { text: whole.text, type: whole.type, bits };
    if (type === "bigint") return { text: `(${whole.text} >> ${lo}n)`, type, bits };
    const text = whole.bits === NUMBER_BITS ? loosely(whole, type) : convert(whole, type);
    return { text: `(${text} >>> ${lo})`, type, bits };
  }
  const text = loosely(whole, type);
  let cut: Code;
  if (bits > NUMBER_BITS) cut = wrap(lo === 0 ? text : `(${text} >> ${lo}n)`, bits, "bigint");
  else {
    const [word, from] = type === "bigint" ? wordWith(text, lo, bits) : [text, lo];
    cut = wrap(from === 0 ? word : `(${word} >> ${from})`, bits, "number");
  }
  return bits === width ? cut : { ...cut, loose: undefined };
}

const topOf = ({ code, lo }: Placed): number => lo + code.bits;

const union = (terms: readonly string[]): string =>
  terms.length > 1 ? `(${terms.join(" | ")})` : (terms[0] ?? "0");

/** The word from bit `base` up, as a possibly negative number. */
function wordOf(parts: readonly Placed[], fixed: bigint, base: number): string {
  const terms = parts.map(({ code, lo, width }) => {
    const reachesTop = lo + width - base >= NUMBER_BITS;
    const text = reachesTop ? loosely(code, "number") : convert(code, "number");
    return lo === base ? text : `(${text} << ${lo - base})`;
  });
  const bits = BigInt.asIntN(NUMBER_BITS, fixed >> BigInt(base));
  return union(bits === 0n ? terms : [...terms, String(bits)]);
}

/** The 64 bits from `base` up as a BigInt. Every part is narrow and lies within them. */
function joined(parts: readonly Placed[], fixed: bigint, base: number): string {
  const half = base + NUMBER_BITS;
  const above = parts.filter(({ lo }) => lo >= half);
  const below = parts.filter((part) => part.lo < half && topOf(part) <= half);
  const [upper, lower] = [wordOf(above, fixed, half), wordOf(below, fixed, base)];
  const across = parts.find((part) => part.lo < half && topOf(part) > half);
  if (!across) return `join(${upper}, ${lower})`;
  const part = across.width >= NUMBER_BITS ? loosely : convert;
  return `joinAround(${upper}, ${part(across.code, "number")}, ${across.lo - base}, ${lower})`;
}

/** Narrow neighbours that can become one BigInt; a part that is one already stays alone. */
function groupsOf(parts: readonly Placed[]): Placed[][] {
  const groups: Placed[][] = [];
  const isNarrow = ({ code }: Placed): boolean => code.bits <= NUMBER_BITS;
  for (const part of parts.toReversed()) {
    const lowest = groups[0]?.at(-1);
    const fits = lowest && isNarrow(lowest) && isNarrow(part) && topOf(part) - lowest.lo <= DOUBLE;
    if (fits) groups[0].unshift(part);
    else groups.unshift([part]);
  }
  return groups;
}

/** The first part is the highest. */
export function concatOf(all: readonly Placed[], width: number): Code {
  const fixed = all.reduce((sum, { code, lo }) => sum | ((code.constant ?? 0n) << BigInt(lo)), 0n);
  const parts = all.filter(({ code }) => code.constant === undefined);
  const bits = Math.max(
    lengthOf(fixed),
    ...parts.map((part) => Math.max(topOf(part), part.lo + 1)),
  );
  if (fixed === 0n && parts.length === 1 && parts[0].lo === 0) {
    return { ...parts[0].code, loose: undefined };
  }
  if (bits <= NUMBER_BITS) {
    const text = wordOf(parts, fixed, 0);
    if (bits < NUMBER_BITS) return { text, type: "number", bits };
    return { ...wrap(text, bits, "number"), loose: width === bits ? text : undefined };
  }
  const type = "bigint";
  if (bits <= DOUBLE && parts.every(({ code }) => code.bits <= NUMBER_BITS)) {
    return { text: joined(parts, fixed, 0), type, bits };
  }
  const { code: first } = all[0];
  const isLoose = first.bits > NUMBER_BITS && first.type === type && first.loose !== undefined;
  const terms = groupsOf(parts).map((group, i) => {
    const { code, lo } = group.at(-1)!;
    let text = isLoose && i === 0 ? code.loose! : convert(code, type);
    if (group.length > 1) text = joined(group, 0n, lo);
    return lo === 0 ? text : `(${text} << ${lo}n)`;
  });
  const text = union(fixed === 0n ? terms : [...terms, literal(fixed, type)]);
  return isLoose ? wrap(text, width, type) : { text, type, bits };
}
