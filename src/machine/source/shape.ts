// Each buffer's geometry and its compiled `index` and `match`, as the runtime's classes take them.
import { binary, concat, constant, resize, slice, withBits } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, ENTRY } from "../../ir/mmu.js";
import type { AddressType, MmuBuffer } from "../../ir/mmu.js";
import { lengthOf } from "../bits.js";
import { contains, rewrite } from "../walk.js";
import { braces, identifier, literal, quote } from "./code.js";
import type { Context } from "./context.js";
import { Scope } from "./scope.js";

export const shapeName = (buffer: MmuBuffer): string => identifier("shape", buffer.name);

export const hasLines = ({ kind }: MmuBuffer): boolean => kind === "plain" || kind === "register";

export const payloadWidthOf = (buffer: MmuBuffer): number =>
  hasLines(buffer)
    ? buffer.payload.reduce((sum, field) => sum + field.width, 0)
    : buffer.entryWidth;

function addressLiteral({ name, width, value, initial }: AddressType): string {
  const field = `{ name: ${quote(value.name)}, lo: ${value.lo}, width: ${value.width} }`;
  return `{ name: ${quote(name)}, width: ${width}, value: ${field}, initial: ${initial}n }`;
}

const isEntry = (e: Expr): boolean => e.kind === "var" && e.name === ENTRY;
const isOutsideEntry = (e: Expr): boolean => e.kind === "var" && e.name !== ENTRY;
const mayFail = (e: Expr): boolean => e.kind === "binary" && /div|rem/.test(e.op);

/**
 * Splits `match` in three, so that the loop over the ways compares ready values: the parts that
 * read only the entry are computed when a line is written, and those that do not, once a lookup.
 */
function matchMethods(scope: Scope, match: Expr): string[] {
  const tag: string[] = [];
  const wanted: string[] = [];
  const rest = rewrite(match, (part) => {
    const [own, other] = [contains(part, isEntry), contains(part, isOutsideEntry)];
    if (own === other || contains(part, mayFail)) return undefined;
    const text = scope.value(part);
    if (own) return scope.define(`$tag${tag.length}`, part.width, `tag[${tag.push(text) - 1}]`);
    const name = `wanted${wanted.length}`;
    wanted.push(`const ${name} = ${text};`);
    return scope.define(`$${name}`, part.width, name);
  });
  const loop = [
    "const tag = slots[position]?.tag;",
    `if (tag === undefined || !${scope.as("boolean", rest)}) continue;`,
    "if (found !== ABSENT) return AMBIGUOUS;",
    "found = position;",
  ];
  const find = [
    ...wanted,
    "let found = ABSENT;",
    ...braces("for (let position = 0; position < slots.length; position++)", loop),
    "return found;",
  ];
  return [
    `tagOf: (entry) => [${tag.join(", ")}],`,
    ...braces("find(core, address, slots)", find, ","),
  ];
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
  const scope = new Scope(context);
  const payloadWidth = payloadWidthOf(buffer);
  scope.define(ADDRESS, buffer.address.width, "address", "bigint");
  const entry = scope.define(ENTRY, buffer.entryWidth, "entry", "bigint");
  const payload = scope.define("$payload", payloadWidth, "payload", "bigint");
  const forced = buffer.forced.reduce((whole, { lo, value }) => withBits(whole, lo, value), entry);
  const fields = buffer.payload.map(({ lo, width }) => slice(entry, lo, width));
  let top = payloadWidth;
  const refilled = buffer.payload.reduce(
    (whole, { lo, width }) => withBits(whole, lo, slice(payload, (top -= width), width)),
    entry,
  );
  return [
    `policy: policyOf(${evictionLiteral(buffer)}, ${buffer.ways}),`,
    `inclusion: ${quote(buffer.inclusion)},`,
    `index: (core, address) => ${scope.as("number", setIndex(buffer))},`,
    ...matchMethods(scope, buffer.match),
    `force: (core, address, entry) => ${scope.as("bigint", forced)},`,
    `payloadOf: (entry) => ${scope.as("bigint", concat(fields))},`,
    `withPayload: (entry, payload) => ${scope.as("bigint", refilled)},`,
  ];
}

function membersOfKind(context: Context, buffer: MmuBuffer): string[] {
  if (hasLines(buffer)) return cacheMembers(context, buffer);
  if (buffer.kind === "memory") {
    return ["port,", `portAddress: ${addressLiteral(context.mmu!.address)},`];
  }
  const bytes = BigInt(Math.ceil(buffer.entryWidth / 8));
  const size = BigInt(buffer.ways) * buffer.sets * bytes;
  return [`entryBytes: ${bytes}n,`, `size: ${literal(size, "bigint")},`];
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
