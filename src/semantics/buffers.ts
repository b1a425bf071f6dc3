// The declaration of a buffer.
import { binary, constant, equal, all, resize, TRUE, variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS, ENTRY, type AddressType, type MmuBuffer } from "../ir/mmu.js";
import type { Span } from "../ir/span.js";
import { variablesOf } from "../ir/terms.js";
import type * as ast from "../syntax/ast.js";
import { inner, lookUp, wrongKind, type Context } from "./context.js";
import { equalitiesOf, leavesOf, payloadOf, totalWidth } from "./entries.js";
import { errors } from "./errors.js";
import {
  check,
  checkBits,
  checkCondition,
  checkConstant,
  checkInteger,
  constantOf,
} from "./expression.js";
import { fieldOf, position } from "./fields.js";
import { MAX_SETS, MAX_WAYS } from "./limits.js";
import { policiesOf, type Policies } from "./policies.js";
import { unwrapped } from "./statements.js";
import { ceilingOf } from "./shapes.js";
import { checkStruct, checkType } from "./types.js";
import {
  bitLength,
  bits,
  card,
  fit,
  isPowerOfTwo,
  POISON,
  widthOf,
  type Type,
  type Value,
} from "./values.js";

export type Addressed = Type & { readonly address: AddressType };

export interface BufferInfo {
  readonly ir: MmuBuffer;
  readonly address: Addressed;
  readonly entry: Type;
  /** As `forced`, but with the equalities that name externs too. */
  readonly identity: MmuBuffer["forced"];
  readonly next?: BufferInfo;
  readonly view: boolean;
  /** Whether its `match` is in error, so that its payload is unknown. */
  readonly faulty: boolean;
}

/** The field that `tag = …` adds to an entry. */
const HIDDEN_TAG = "$tag";

export function checkAddressType(e: ast.TypeExpr, cx: Context): Addressed | undefined {
  const type = checkType(e, cx);
  if (!type || type.address) return type as Addressed | undefined;
  return cx.report.fail(
    errors.wrongKind(e.span, { expected: "an address type", found: "another type" }),
  );
}

/** A context in which each field of the entry is a name. */
export function withEntry(entry: Type | undefined, outer: Context): Context {
  const cx = { ...inner(outer), body: undefined };
  for (const [name, { lo, type, definition }] of entry?.members ?? []) {
    cx.scope.set(
      name,
      fieldOf(bits(variable(ENTRY, entry?.width ?? 0)), position(lo), type),
      definition,
    );
  }
  return cx;
}

type Property = Exclude<ast.BufferProperty["kind"], "entry" | "error">;
type Properties = Partial<Record<Property, ast.Expr>> & {
  entry?: Extract<ast.BufferProperty, { kind: "entry" }>;
};

function propertiesOf(d: ast.BufferDeclaration, cx: Context): Properties {
  const found: Properties = {};
  for (const p of d.properties) {
    if (p.kind === "error") continue;
    if (found[p.kind]) cx.report.add(errors.duplicate(p.span, `'${p.kind}'`));
    else if (d.viewOf && (p.kind === "entry" || p.kind === "next")) {
      cx.report.add(errors.misplaced(p.span, { what: `'${p.kind}'`, where: "with 'viewof'" }));
    } else if (p.kind === "entry") found.entry = p;
    else found[p.kind] = p.value;
  }
  const required = {
    ways: found.ways,
    sets: found.sets,
    entry: found.entry ?? d.viewOf,
    index: found.index,
    match: found.match ?? found.tag,
  };
  const missing = Object.entries(required).flatMap(([name, given]) => (given ? [] : `'${name}'`));
  if (missing.length > 0 && d.properties.every((p) => p.kind !== "error")) {
    cx.report.add(
      errors.missing(d.name.span, {
        owner: `the buffer '${d.name.text}'`,
        what: missing.join(", "),
      }),
    );
  }
  return found;
}

/** Whether the buffer can only be physical memory: it takes every address, and nothing is behind it. */
export const looksLikeMemory = (d: ast.BufferDeclaration): boolean =>
  !d.modifier &&
  !d.viewOf &&
  d.properties.every((p) => p.kind !== "next") &&
  d.properties.some((p) => p.kind === "match" && unwrapped(p.value).kind === "number");

/** `tag = e` matches on the field named like a tag or a page number, or else on a hidden one. */
function tagged(
  entry: Type,
  tag: Expr,
  borrowed: boolean,
  span: Span,
  cx: Context,
): { entry: Type; match: Expr } | undefined {
  const members = [...(entry.members ?? [])];
  const evident =
    members.find(([name]) => /^\$?tag$/i.test(name)) ??
    members.find(([name, { type }]) => /tag|vpn/i.test(name) && type.width === tag.width);
  cx.report.recorder?.use(span, evident?.[1].definition);
  if (!evident && borrowed) {
    return cx.report.fail(
      errors.missing(span, { owner: "the viewed entry", what: "a field named 'tag'" }),
    );
  }
  const field = evident?.[1] ?? { lo: entry.width, type: card(tag.width) };
  const whole = evident
    ? entry
    : {
        ...entry,
        width: entry.width + tag.width,
        members: new Map([...members, [HIDDEN_TAG, field]]),
      };
  if (field.type.width < bitLength(ceilingOf(tag))) {
    return cx.report.fail(
      errors.widthMismatch(span, {
        found: tag.width,
        expected: field.type.width,
        what: `'${evident?.[0]}'`,
      }),
    );
  }
  const stored = fieldOf(bits(variable(ENTRY, whole.width)), position(field.lo), field.type).expr;
  return { entry: whole, match: equal(stored, resize(tag, stored.width)) };
}

function checkMatch(e: ast.Expr, cx: Context): Expr | undefined {
  return unwrapped(e).kind === "number" ? TRUE : checkCondition(e, cx);
}

function checkIndex(e: ast.Expr, sets: bigint | undefined, cx: Context): Expr | undefined {
  const value = checkInteger(e, cx);
  if (!value || !sets) return undefined;
  const width = Math.max(1, bitLength(sets - 1n));
  if (value.kind === "number") {
    const set = constantOf(value, "an index", e.span, cx, 0n, sets - 1n);
    return set === undefined ? undefined : constant(set, width);
  }
  const index = fit(value, widthOf(value));
  const most = ceilingOf(index);
  if (most < sets) return resize(index, width);
  cx.report.add(errors.wideIndex(e.span, { most, sets }));
  return resize(binary("urem", index, constant(sets, index.width)), width);
}

function checkPolicy(
  e: ast.Expr | undefined,
  ways: bigint | undefined,
  at: Span,
  cx: Context,
): Policies {
  const value = e && check(e, cx);
  if (e && value && value.kind !== "policy") wrongKind(value, "a policy", e.span, cx);
  const policies = policiesOf(value?.kind === "policy" ? value.names : [], e?.span ?? at, cx);
  const { eviction } = policies;
  if (typeof eviction !== "string" && ways && ways !== BigInt(eviction.miss.length)) {
    const what = `the ways of a buffer with the policy ${eviction.name}`;
    cx.report.add(errors.outOfRange(at, { what, value: ways, range: `${eviction.miss.length}` }));
  }
  if (policies.eviction === "TREE_PLRU" && ways && !isPowerOfTwo(Number(ways))) {
    cx.report.add(
      errors.outOfRange(at, {
        what: "the ways of TREE_PLRU",
        value: ways,
        range: "a power of two",
      }),
    );
  }
  return policies;
}

function checkNext(
  buffer: MmuBuffer,
  view: boolean,
  next: MmuBuffer,
  span: Span,
  cx: Context,
): boolean {
  if (buffer.kind === "target" || buffer.kind === "memory") {
    cx.report.add(
      errors.misplaced(span, { what: "a next buffer", where: "for one that stores no lines" }),
    );
    return false;
  }
  if (buffer.address !== next.address) {
    const expected = `a buffer addressed by ${buffer.address.name}`;
    cx.report.add(errors.wrongKind(span, { expected, found: `addressed by ${next.address.name}` }));
    return false;
  }
  const [width, nextWidth] = [totalWidth(buffer.payload), totalWidth(next.payload)];
  const divides = [width, nextWidth].every((w) => w >= 8 && isPowerOfTwo(w));
  if (view || width === nextWidth || divides) return true;
  cx.report.add(errors.payload(span, { buffer: buffer.name, next: next.name, width, nextWidth }));
  return false;
}

function limited(
  e: ast.Expr | undefined,
  what: string,
  most: bigint | undefined,
  cx: Context,
): bigint | undefined {
  const value = e && checkConstant(e, what, cx, 1n);
  if (!e || !value || !most || value <= most) return value;
  return cx.report.fail(errors.limit(e.span, { what, most: String(most) }));
}

/** `buffers` holds those declared so far. */
export function checkBuffer(
  d: ast.BufferDeclaration,
  kind: MmuBuffer["kind"],
  buffers: ReadonlyMap<string, BufferInfo>,
  outer: Context,
): BufferInfo | undefined {
  const given = propertiesOf(d, outer);
  const stores = kind === "plain" || kind === "register";
  const address = checkAddressType(d.parameter.type, outer);
  const ways = limited(given.ways, "the number of ways", BigInt(MAX_WAYS), outer);
  const sets = limited(given.sets, "the number of sets", stores ? MAX_SETS : undefined, outer);
  const policies = checkPolicy(given.policy, ways, (given.ways ?? d.name).span, outer);

  const link = d.viewOf ?? given.next;
  const linked: Value | undefined = d.viewOf
    ? lookUp(d.viewOf, outer)
    : given.next && check(given.next, outer);
  if (link && linked && linked.kind !== "buffer") wrongKind(linked, "a buffer", link.span, outer);
  const next = linked?.kind === "buffer" ? buffers.get(linked.name) : undefined;
  let entry = d.viewOf
    ? next?.entry
    : given.entry && checkStruct(given.entry, given.entry.fields, outer);

  const cx = inner(outer);
  const argument = address ? bits(variable(ADDRESS, address.width), address) : POISON;
  cx.scope.declare(d.parameter.name, argument, cx.report, "parameter");
  // A buffer that stores no lines ignores its index and match, whatever bits they name.
  const ignoring = <T>(check: () => T): T => cx.report.arm(!stores, check);
  const index = ignoring(
    () => given.index && checkIndex(given.index, stores ? sets : undefined, cx),
  );
  const tag = ignoring(() => given.tag && checkBits(given.tag, cx));
  const tests: (Expr | undefined)[] = [];
  if (stores && given.tag) {
    const found =
      tag && entry && tagged(entry, tag.expr, d.viewOf !== undefined, given.tag.span, cx);
    entry = found?.entry;
    tests.push(found?.match);
  }
  const { match: written } = given;
  if (entry && written) tests.push(ignoring(() => checkMatch(written, withEntry(entry, cx))));
  if (!address || !entry || (link && !next)) return undefined;

  // With a type for its entry, a faulty buffer still lets its users be checked.
  const sound = tests.length > 0 && tests.every((test) => test !== undefined);
  const match = stores && sound ? all(tests) : TRUE;
  const fields = leavesOf(entry);
  const identity = equalitiesOf(match);
  const ir: MmuBuffer = {
    name: d.name.text,
    kind,
    address: address.address,
    ways: Number(ways ?? 1n),
    sets: sets ?? 1n,
    entryWidth: entry.width,
    fields,
    index: index ?? constant(0, 1),
    match,
    forced: identity.filter(({ value }) =>
      [...variablesOf(value)].every((name) => name === ADDRESS),
    ),
    payload: payloadOf(fields, match),
    ...policies,
    ...(next && { next: next.ir.name }),
    span: d.name.span,
  };
  const view = d.viewOf !== undefined;
  const reliable = (sound || !stores) && !next?.faulty;
  const chained = link && next && reliable && checkNext(ir, view, next.ir, link.span, cx);
  return { ir, address, entry, identity, view, faulty: !reliable, ...(chained && { next }) };
}
