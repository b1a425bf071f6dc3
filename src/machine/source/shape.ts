// Each buffer's geometry and its compiled `index` and `match`, as the runtime's classes take them.
import { binary, constant, resize, variable, withBits } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, ENTRY } from "../../ir/mmu.js";
import type { AddressType, MmuBuffer } from "../../ir/mmu.js";
import { lengthOf } from "../bits.js";
import { contains, rewrite } from "../walk.js";
import { braces, identifier, literal, quote } from "./code.js";
import type { Context } from "./context.js";
import { entryInLine, hasLines, newLine, partsOfEntry, payloadWidthOf } from "./line.js";
import { linesOf, mayFail, Values } from "./values.js";
import type { Step } from "./values.js";

/** A double holds so many bits with room to spare. */
const KEY_BITS = 52;

export const shapeName = (buffer: MmuBuffer): string => identifier("shape", buffer.name);

function addressLiteral({ name, width, value, initial }: AddressType): string {
  const field = `{ name: ${quote(value.name)}, lo: ${value.lo}, width: ${value.width} }`;
  return `{ name: ${quote(name)}, width: ${width}, value: ${field}, initial: ${initial}n }`;
}

const isEntry = (e: Expr): boolean => e.kind === "var" && e.name === ENTRY;

/** The end of `find`. What does not depend on the line is computed before the loop over the ways. */
function search(values: Values, match: Expr): Step {
  const rest = rewrite(match, (part) =>
    contains(part, (e) => isEntry(e) || mayFail(e))
      ? undefined
      : values.comparable(values.settled(part)),
  );
  const loop = values.branch();
  const test = values.within(loop, () => values.computable(rest));
  loop.steps.push(() => [
    `if (!${values.as("boolean", test)}) continue;`,
    "if (found !== ABSENT) return AMBIGUOUS;",
    "found = position;",
  ]);
  return () => [
    "let found = ABSENT;",
    ...braces("for (let position = 0; position < slots.length; position++)", [
      "const line = slots[position];",
      "if (line === undefined) continue;",
      ...linesOf(loop.steps),
    ]),
    "return found;",
  ];
}

function forcing(values: Values, buffer: MmuBuffer): Step {
  const entry = variable(ENTRY, buffer.entryWidth);
  const forced = buffer.forced.reduce((e: Expr, { lo, value }) => withBits(e, lo, value), entry);
  const parts = partsOfEntry(buffer, values.settled(forced)).map((part) => ({
    ...part,
    value: values.computable(part.value),
  }));
  return () =>
    parts.flatMap(({ name, type, value }) => {
      const [field, text] = [`line.${name}`, values.as(type, value)];
      return text === field ? [] : `${field} = ${text};`;
    });
}

function setIndex({ index, sets }: MmuBuffer): Expr {
  if (sets === 1n) return constant(0, 1);
  if (sets >= 1n << BigInt(index.width)) return index;
  return resize(binary("urem", index, constant(sets, index.width)), lengthOf(sets - 1n));
}

function evictionLiteral({ eviction }: MmuBuffer): string {
  if (typeof eviction === "string") return quote(eviction);
  const [hits, miss] = [eviction.hits, eviction.miss].map((rows) => JSON.stringify(rows));
  return `{ name: ${quote(eviction.name)}, hits: ${hits}, miss: ${miss} }`;
}

function cacheMembers(context: Context, buffer: MmuBuffer): string[] {
  const method = (head: string, ending: (values: Values) => Step): string[] => {
    const values = new Values(context);
    const { steps } = values.at;
    values.assign(ADDRESS, values.given("address", buffer.address.width, "bigint"));
    values.assign(ENTRY, entryInLine(values, buffer));
    const last = ending(values);
    return braces(head, linesOf([...steps, last]), ",");
  };
  const formula = (head: string, type: "number" | "bigint", e: Expr): string[] =>
    method(head, (values) => {
      const result = values.computable(e);
      return () => [`return ${values.as(type, result)};`];
    });
  return [
    `number: ${[...context.mmu!.buffers.keys()].indexOf(buffer.name)},`,
    `sets: ${buffer.sets},`,
    `policy: policyOf(${evictionLiteral(buffer)}, ${buffer.ways}),`,
    `inclusion: ${quote(buffer.inclusion)},`,
    ...formula("index(core, address)", "number", setIndex(buffer)),
    ...method("find(core, address, slots)", (values) => search(values, buffer.match)),
    ...method("force(core, address, line)", (values) => forcing(values, buffer)),
    ...formula("entryOf(line)", "bigint", variable(ENTRY, buffer.entryWidth)),
    ...method("lineOf(entry)", (values) => {
      const line = newLine(values, buffer, values.given("entry", buffer.entryWidth, "bigint"));
      return () => [`return ${line()};`];
    }),
  ];
}

function numberingLiteral({ value }: AddressType, entryBytes: number): string {
  const offset = Math.log2(entryBytes);
  const width = value.width - offset;
  const isField = Number.isInteger(offset) && width > 0 && width <= KEY_BITS;
  return isField ? `{ lo: ${value.lo + offset}, width: ${width} }` : "undefined";
}

function membersOfKind(context: Context, buffer: MmuBuffer): string[] {
  if (hasLines(buffer)) return cacheMembers(context, buffer);
  if (buffer.kind === "memory") {
    return ["port,", `portAddress: ${addressLiteral(context.mmu!.address)},`];
  }
  const bytes = BigInt(Math.ceil(buffer.entryWidth / 8));
  const size = BigInt(buffer.ways) * buffer.sets * bytes;
  return [
    `entryBytes: ${bytes}n,`,
    `numbering: ${numberingLiteral(buffer.address, Number(bytes))},`,
    `size: ${literal(size, "bigint")},`,
  ];
}

export function shapeSource(context: Context, buffer: MmuBuffer): string[] {
  const members = [
    `name: ${quote(buffer.name)},`,
    `span: ${context.spans.name(buffer.span)},`,
    `address: ${addressLiteral(buffer.address)},`,
    `payloadWidth: ${payloadWidthOf(buffer)},`,
    ...membersOfKind(context, buffer),
  ];
  return braces(`const ${shapeName(buffer)} =`, members, ";");
}
