// How a buffer's entry lies in the fields of a `Line`.
import { concat, constant, slice } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { SMALL_BITS } from "./values.js";
import type { Values } from "./values.js";

export const hasLines = ({ kind }: MmuBuffer): boolean => kind === "plain" || kind === "register";

export const payloadWidthOf = (buffer: MmuBuffer): number =>
  hasLines(buffer)
    ? buffer.payload.reduce((sum, field) => sum + field.width, 0)
    : buffer.entryWidth;

/** In the order of the constructor's arguments. */
const PARTS = [
  { name: "low", type: "number" },
  { name: "high", type: "number" },
  { name: "rest", type: "bigint" },
  { name: "payload", type: "bigint" },
] as const;

type Part = (typeof PARTS)[number];

interface Stretch {
  readonly part: Part;
  readonly lo: number;
  width: number;
}

/** The stretches of an entry, highest first, with the part that holds each. */
function layoutOf({ entryWidth, payload }: MmuBuffer): Stretch[] {
  const stretches: Stretch[] = [];
  let tagBits = 0;
  for (let lo = 0; lo < entryWidth; lo += stretches[0].width) {
    const field = payload.find((each) => each.lo === lo);
    if (field) {
      stretches.unshift({ part: PARTS[3], lo, width: field.width });
      continue;
    }
    const end = Math.min(entryWidth, ...payload.flatMap((each) => (each.lo > lo ? each.lo : [])));
    const part = Math.min(2, Math.floor(tagBits / SMALL_BITS));
    const width = Math.min(end - lo, part < 2 ? (part + 1) * SMALL_BITS - tagBits : Infinity);
    stretches.unshift({ part: PARTS[part], lo, width });
    tagBits += width;
  }
  return stretches;
}

/** The entry that a line holds. `read` gives the value of one of the line's fields. */
export function entryFrom(buffer: MmuBuffer, read: (part: Part, width: number) => Expr): Expr {
  const layout = layoutOf(buffer);
  const pieces = new Map<Stretch, Expr>();
  for (const part of PARTS) {
    const own = layout.filter((stretch) => stretch.part === part);
    let top = own.reduce((sum, { width }) => sum + width, 0);
    if (top === 0) continue;
    const whole = read(part, top);
    for (const stretch of own)
      pieces.set(stretch, slice(whole, (top -= stretch.width), stretch.width));
  }
  return concat(layout.map((stretch) => pieces.get(stretch)!));
}

/** The entry in the JavaScript variable `line`, for code that does not change it. */
export const entryInLine = (values: Values, buffer: MmuBuffer): Expr =>
  entryFrom(buffer, ({ name, type }, width) => values.given(`line.${name}`, width, type));

/** What each field of a line holds of a settled entry. */
export function partsOfEntry(buffer: MmuBuffer, entry: Expr): (Part & { value: Expr })[] {
  const layout = layoutOf(buffer);
  return PARTS.map((part) => {
    const own = layout.filter((stretch) => stretch.part === part);
    const pieces = own.map(({ lo, width }) => slice(entry, lo, width));
    return { ...part, value: own.length > 0 ? concat(pieces) : constant(0, 1) };
  });
}

/** Gives the text that makes a line of a settled entry. */
export function newLine(values: Values, buffer: MmuBuffer, entry: Expr): () => string {
  const parts = partsOfEntry(buffer, entry).map(
    ({ type, value }) => [type, values.computable(value)] as const,
  );
  return () => `new Line(${parts.map(([type, value]) => values.as(type, value)).join(", ")})`;
}
