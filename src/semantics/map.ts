// A memory map's declarations with their names and values resolved, before they have addresses.
import { MAP_OPS, MAX_MAP_BYTES, type Usage } from "../ir/memory-map.js";
import type { Span } from "../ir/span.js";
import type { AccessAttribute } from "../ir/target.js";
import type { Tree } from "../syntax/ast.js";
import type * as ast from "../syntax/map-ast.js";
import { checkAssertion } from "./assertions.js";
import { Scope, takes, type Context } from "./context.js";
import { errors } from "./errors.js";
import { mapErrors } from "./map-errors.js";
import { Properties } from "./map-properties.js";
import type { Report } from "./report.js";
import type { Settings } from "./settings.js";
import { number, POISON, type Value } from "./values.js";

export interface CacheShape {
  readonly ways: number;
  readonly sets: bigint;
  readonly lineBytes: bigint;
}

/** What a map can see of its target. */
export interface MapFacts {
  readonly lineBytes: number;
  readonly wordBytes: number;
  /** Those that can be both loaded and stored, ascending. */
  readonly sizes: readonly number[];
  readonly attributes: readonly AccessAttribute[];
  readonly caches: ReadonlyMap<string, CacheShape>;
  /** Further names, such as `FREE_RAM`. */
  readonly constants: Readonly<Record<string, bigint>>;
  /** The numbers here are stand-ins, so the predefined names are given no values. */
  readonly provisional?: boolean;
}

export type Placement = { readonly span: Span } & (
  | { readonly kind: "at"; readonly first: bigint; readonly bytes: bigint }
  | { readonly kind: "anywhere"; readonly bytes: bigint }
  /** Over each range of an area; without `bytes`, to its end. */
  | { readonly kind: "within"; readonly area: Request; readonly offset: bigint; bytes?: bigint }
  | { readonly kind: "lines"; readonly buffer: string; readonly lines: number; set?: number }
);

/** An area, or with no name a fragment. */
export interface Request extends Omit<Usage, "attributes"> {
  readonly name?: string;
  readonly placement: Placement;
  /** If none are asked for, the address decides. */
  readonly attributes?: readonly AccessAttribute[];
  /** Those asked for by their own names, and not by their kind. */
  readonly named: readonly AccessAttribute[];
  readonly attributesSpan: Span;
  readonly owners: readonly number[];
  readonly pieces: readonly number[];
  readonly span: Span;
}

/** Of a priority, and of a term of a ratio. */
const MOST_WEIGHT = 1_000_000n;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

const upTo = (end: number): number[] => Array.from({ length: end }, (_, i) => i);

function opsOf(p: Properties): Pick<Usage, "ops" | "ratio"> {
  const choices = new Map(MAP_OPS.map((op) => [op, op]));
  const named = p.has("ops") ? p.names("ops").map((op) => p.choose(op, "op", choices)) : MAP_OPS;
  const terms = p.ratio("ratio", MOST_WEIGHT) ?? [1n, 1n];
  const stores = named.includes("store") ? Number(terms[0]) : 0;
  const loads = named.includes("load") ? Number(terms[1]) : 0;
  if (stores + loads === 0 && p.sound) p.fail(mapErrors.noOp(p.spanOf("ratio")));
  const common = gcd(stores, loads);
  return {
    ops: MAP_OPS.filter((op) => (op === "load" ? loads : stores) > 0),
    ratio: { stores: stores / common, loads: loads / common },
  };
}

function sizesOf(p: Properties, { sizes }: MapFacts): readonly number[] {
  const given = p.ranges("sizes", "numbers of bytes", { ranges: false });
  for (const { first: size, span } of given)
    if (!sizes.includes(Number(size))) p.fail(mapErrors.noSuchSize(span, { size, sizes }));
  const chosen = sizes.filter((size) => given.some(({ first }) => first === BigInt(size)));
  return chosen.length > 0 ? chosen : sizes;
}

function attributesOf(p: Properties, facts: MapFacts): Pick<Request, "attributes" | "named"> {
  if (!p.has("attributes")) return { named: [] };
  const all = facts.attributes;
  const choices = new Map<string, readonly AccessAttribute[]>([
    ...all.map((attribute) => [attribute.name, [attribute]] as const),
    ["coherent", all.filter(({ coherent }) => coherent)],
    ["noncoherent", all.filter(({ coherent }) => !coherent)],
  ]);
  const names = p.names("attributes");
  const chosen = names.flatMap(
    (name) => p.choose(name, "attribute", choices, "access attribute") ?? [],
  );
  if (chosen.length === 0 && p.sound) {
    const why = `the target has none that is ${names[0].text} on this platform`;
    p.fail(mapErrors.noAttribute(p.spanOf("attributes"), why));
  }
  return {
    attributes: all.filter((attribute) => chosen.includes(attribute)),
    named: all.filter(({ name }) => names.some(({ text }) => text === name)),
  };
}

function ownersOf(p: Properties, isArea: boolean, cores: number): number[] {
  const given = isArea
    ? p.ranges("owners", "cores, such as 0, 2..3")
    : p.ranges("owner", "one core", { many: false, ranges: false });
  for (const { last: core, span } of given)
    if (core >= cores) p.fail(mapErrors.noSuchCore(span, { core, cores }));
  if (given.length === 0) return isArea ? upTo(cores) : [0];
  return upTo(cores).filter((core) => given.some((r) => r.first <= core && core <= r.last));
}

function piecesOf(p: Properties, sizes: readonly number[], lineBytes: number): number[] {
  const [least] = sizes;
  const given = p.ranges("pieces", "numbers of bytes, such as 1..4, 8");
  // The double leaves room for unaligned accesses of the largest size.
  if (given.length === 0) return [...sizes, 2 * sizes.at(-1)!].filter((n) => n <= lineBytes);
  for (const { first, last, span } of given) {
    const range = `from 1 to the line's ${lineBytes} bytes`;
    if (first === 0n || last > lineBytes)
      p.fail(errors.outOfRange(span, { what: "a piece", value: first && last, range }));
    else if (Number(first) % least !== 0 || Number(last) % least !== 0)
      p.fail(mapErrors.misaligned(span, { what: "A piece", least }));
  }
  const multiples = upTo(lineBytes / least).map((i) => (i + 1) * least);
  return multiples.filter((n) => given.some(({ first, last }) => first <= n && n <= last));
}

function sameIndexLines(p: Properties, { caches }: MapFacts): Placement | undefined {
  p.forbid(["at", "size", "within", "offset"], "with 'buffer'");
  const [name] = p.names("buffer", false);
  const cache = name && p.choose(name, "data cache", caches, "buffer");
  if (!cache) return undefined;
  const [buffer, ways] = [name.text, cache.ways];
  const lines = Number(p.integer("lines", 0n, BigInt(MAX_MAP_BYTES)) ?? 2 * ways);
  if (lines <= ways) p.fail(mapErrors.fewLines(p.spanOf("lines"), { buffer, ways }));
  const given = p.integer("set", 0n, cache.sets - 1n);
  const set = given === undefined ? undefined : Number(given);
  return { kind: "lines", buffer, lines, set, span: p.spanOf("lines", "buffer") };
}

class Resolver {
  /** An area that is in error has no request. */
  private readonly areas = new Map<string, Request | "left out" | undefined>();

  constructor(
    private readonly facts: MapFacts,
    private readonly cores: number,
    private readonly cx: Context,
  ) {}

  /** An area that could not be read: uses of it raise no further error. */
  excuse(name: string): void {
    if (!this.areas.has(name)) this.areas.set(name, undefined);
  }

  declare(d: ast.MemoryDeclaration): Request | undefined {
    const request = this.requestOf(d);
    if (d.name) this.cx.report.recorder?.declare(d.name, "area", { whole: d.span });
    if (d.name && this.areas.has(d.name.text))
      this.cx.report.add(errors.duplicate(d.name.span, `the area '${d.name.text}'`));
    else if (d.name) this.areas.set(d.name.text, request);
    return request === "left out" ? undefined : request;
  }

  private requestOf(d: ast.MemoryDeclaration): Request | "left out" | undefined {
    const p = new Properties(d, this.cx);
    if (!p.has("when") || p.condition("when")) return this.presentRequest(d, p);
    const { report } = this.cx;
    if (report.recorder) report.quietly(() => this.presentRequest(d, p));
    return "left out";
  }

  private presentRequest(
    d: ast.MemoryDeclaration,
    p: Properties,
  ): Request | "left out" | undefined {
    const { facts } = this;
    const isArea = d.kind === "area";
    const placement = this.placementOf(p, isArea ? facts.lineBytes : facts.wordBytes);
    if (placement === "left out" && !this.cx.report.recorder) return placement;
    const sizes = sizesOf(p, facts);
    const rest = {
      ...opsOf(p),
      ...attributesOf(p, facts),
      priority: Number(p.integer("priority", 1n, MOST_WEIGHT) ?? 1n),
      owners: ownersOf(p, isArea, this.cores),
      pieces: piecesOf(p, sizes, facts.lineBytes),
      attributesSpan: p.spanOf("attributes"),
    };
    if (placement === "left out") return placement;
    if (!placement || !p.sound) return undefined;
    return { name: d.name?.text, placement, sizes, ...rest, span: p.spanOf() };
  }

  private placementOf(p: Properties, usual: number): Placement | "left out" | undefined {
    if (p.has("buffer")) return sameIndexLines(p, this.facts);
    p.forbid(["lines", "set"], "without 'buffer'");
    const size = p.integer("size", 1n);
    if (p.has("within")) {
      p.forbid(["at"], "with 'within'; give 'offset'");
      const [name] = p.names("within", false);
      if (name) this.cx.report.recorder?.refer(name, "area");
      if (name && !this.areas.has(name.text)) {
        const among = this.cx.report.candidates(this.areas.keys());
        p.fail(mapErrors.unknownArea(name.span, { name: name.text, among }));
      }
      const area = name && this.areas.get(name.text);
      if (!area || area === "left out") {
        const { report } = this.cx;
        if (report.recorder) report.quietly(() => p.integer("offset", 0n));
        return area;
      }
      const [offset, span] = [p.integer("offset", 0n) ?? 0n, p.spanOf("offset", "size", "within")];
      return { kind: "within", area, offset, bytes: size, span };
    }
    p.forbid(["offset"], "without 'within'");
    const bytes = size ?? BigInt(usual);
    const [at] = p.ranges("at", "an address, or first..last", { many: false });
    if (!at) return { kind: "anywhere", bytes, span: p.spanOf("size") };
    if (!at.lone) p.forbid(["size"], "with a range in 'at'");
    const { first, last, span } = at;
    return { kind: "at", first, bytes: at.lone ? bytes : last - first + 1n, span };
  }
}

function predefined(facts: MapFacts, cores: number): Scope {
  const scope = new Scope();
  const constants = {
    CORES: cores,
    LINE_BYTES: facts.lineBytes,
    WORD_BYTES: facts.wordBytes,
    NONCOHERENT: facts.attributes.filter(({ coherent }) => !coherent).length,
    ...facts.constants,
  };
  for (const [name, value] of Object.entries(constants))
    scope.set(name, facts.provisional ? POISON : number(value));
  for (const name of ["ways", "sets"] as const) {
    scope.set(name, {
      kind: "function",
      name,
      apply(call, cx): Value {
        if (!takes(call, cx, 1) || call.args[0].kind === "error") return POISON;
        const { span } = call.args[0];
        const lookup = { name: cx.report.quote(span), among: [...facts.caches.keys()] };
        const cache = facts.caches.get(call.args[0].kind === "name" ? call.args[0].name : "");
        cx.report.recorder?.refer({ text: lookup.name, span }, "buffer");
        if (cache) return number(cache[name]);
        return cx.report.add(mapErrors.unknown(span, { ...lookup, noun: "data cache" }));
      },
    });
  }
  return scope;
}

/** The areas and fragments that are free of errors, in the order written. */
export function checkRequests(
  { declarations }: Tree<"map">,
  facts: MapFacts,
  cores: number,
  settings: Settings,
  report: Report,
): Request[] {
  const named = declarations.filter(
    (d) => d.kind === "let" || d.kind === "assert" || d.kind === "error",
  );
  const scope = Scope.forDeclarations(named);
  const given = predefined(facts, cores);
  for (const name of given.names()) scope.set(name, given.find(name)!);
  const cx: Context = { language: "map", scope, report };
  function meaningOf(d: (typeof named)[number]): Value | undefined {
    if (d.kind === "assert") return checkAssertion(d, cx);
    return d.kind === "let" ? settings.valueOf(d, cx) : POISON;
  }
  settings.declareAll(named, meaningOf, cx);

  const resolver = new Resolver(facts, cores, cx);
  return declarations.flatMap((d) => {
    if (d.kind === "error" && d.name) resolver.excuse(d.name.text);
    return d.kind === "area" || d.kind === "fragment" ? (resolver.declare(d) ?? []) : [];
  });
}
