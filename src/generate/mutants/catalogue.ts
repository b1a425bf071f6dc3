// Every mutant of an MMU specification. Nothing here knows of any suite.
import { createHash } from "node:crypto";
import { all, binary, constant, differ, equal, FALSE, not } from "../../ir/build.js";
import { slice, TRUE, withBits } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Mmu, MmuBuffer } from "../../ir/mmu.js";
import { positionOf } from "../../ir/position.js";
import type { Span } from "../../ir/span.js";
import type { Statement } from "../../ir/statement.js";
import type { Target } from "../../ir/target.js";
import { hasLines } from "../../machine/source/line.js";
import type { AnalyzeOptions, Roots } from "../../semantics/analyze.js";
import { everyStatement } from "../../semantics/effects.js";
import type * as ast from "../../syntax/ast.js";
import type { Host } from "../../syntax/parse.js";
import { alike, lost, proceduresOf, withBuffer, withStatements } from "./edits.js";
import type { Design, Flaw, Mutant, MutantKind } from "./mutant.js";
import { placesIn, type Place } from "./places.js";
import { spell } from "./spelling.js";
import { Variants, type Condition } from "./variants.js";

type Draft = readonly [kind: MutantKind, at: Span, description: string, design: Design];

const ID_DIGITS = 8;

/** Policies whose order no hit changes. */
const UNMOVED_BY_HITS = ["FIFO", "NONE"];

const covers = (outer: Span, { file, start, end }: Span): boolean =>
  outer.file === file && outer.start <= start && end <= outer.end;

function* droppedBits({ test, changed }: Condition, at: Span, text: string): Generator<Draft> {
  const sides = (e: Expr): Expr[] =>
    e.kind === "not" ? sides(e.of) : e.kind === "compare" && e.op === "eq" ? [e.left, e.right] : [];
  const [left, right] = sides(test);
  if (!left || left.width === 1) return;
  const [apart, zero] = [binary("xor", left, right), constant(0, left.width)];
  const rest = binary("and", apart, binary("sub", apart, constant(1, left.width)));
  const gate = all([differ(apart, zero), equal(rest, zero)]);
  for (let bit = 0; bit < left.width; bit++) {
    if ([left, right].every((side) => slice(side, bit, 1).kind === "const")) continue;
    const mmu = changed((copy) => {
      const [a, b] = sides(copy).map((side) => withBits(side, bit, FALSE));
      return copy.kind === "not" ? differ(a, b) : equal(a, b);
    });
    yield ["tag-bit", at, `\`${text}\` ignores bit ${bit}`, { mmu, gate }];
  }
}

function* ofCondition(place: Place & { kind: "condition" }, variants: Variants): Generator<Draft> {
  const condition = variants.condition(place);
  if (!condition) return;
  const { node, joint, picksLines } = place;
  const text = spell(node);
  const as = (test: Expr): Design => ({ mmu: condition.changed(() => test) });
  yield ["inverted", node.span, `\`${text}\` is inverted`, { mmu: condition.changed(not) }];
  if (joint !== "||") yield ["removed", node.span, `\`${text}\` always holds`, as(TRUE)];
  if (joint !== "&&") yield ["removed", node.span, `\`${text}\` never holds`, as(FALSE)];
  if (picksLines) yield* droppedBits(condition, node.span, text);
}

function* ofField(place: Place & { kind: "field" }, variants: Variants): Generator<Draft> {
  const { node, others } = place;
  for (const text of others) {
    const other: ast.Expr =
      node.kind === "name" ? { ...node, name: text } : { ...node, name: { ...node.name, text } };
    const mmu = variants.replaced(place, other);
    if (mmu)
      yield ["field", node.span, `\`${spell(other)}\` stands for \`${spell(node)}\``, { mmu }];
  }
}

class Cataloguer {
  /** Without the fills that a read implies: a read cannot go on without its line. */
  private readonly statements: readonly Statement[];
  private readonly filled = new Set<string>();
  private readonly used = new Set<string>();

  constructor(
    private readonly mmu: Mmu,
    private readonly variants: Variants,
  ) {
    const statements = [...proceduresOf(mmu).values()].flatMap(({ body }) => everyStatement(body));
    const isFilling = (s: Statement): s is Statement & { kind: "if" } =>
      s.kind === "if" &&
      s.source === "" &&
      s.test.kind === "not" &&
      s.then.at(-1)?.kind === "write";
    const fills = new Set(statements.filter(isFilling).map(({ then }) => then.at(-1)));
    this.statements = statements.filter((s) => !fills.has(s));
    for (const s of statements) {
      if (s.kind === "write") this.filled.add(s.buffer);
      if ("buffer" in s && s.kind !== "invalidate") this.used.add(s.buffer);
    }
    for (const name of this.used) {
      const { next, inclusion } = mmu.buffers.get(name)!;
      if (next !== undefined) this.used.add(next);
      if (next !== undefined && inclusion === "EXCLUSIVE") this.filled.add(next);
    }
  }

  *draftsIn(d: ast.MmuDeclaration, places: readonly Place[]): Generator<Draft> {
    const buffer = d.kind === "buffer" ? this.mmu.buffers.get(d.name.text) : undefined;
    if (buffer && !(hasLines(buffer) && this.used.has(buffer.name))) return;
    for (const place of places) {
      if (place.kind === "condition") yield* ofCondition(place, this.variants);
      else if (place.kind === "field") yield* ofField(place, this.variants);
      else yield* this.ofAssignment(place.node);
    }
    if (buffer && d.kind === "buffer") yield* this.ofBuffer(buffer, d);
    else for (const copies of this.copiesIn(d.span)) yield* this.ofStatement(copies);
  }

  /** The statements that came from a stretch of source, with those of one origin together. */
  private copiesIn(span: Span): Iterable<Statement[]> {
    const groups = new Map<string, Statement[]>();
    for (const s of this.statements.filter((each) => covers(span, each.span))) {
      const subject = "buffer" in s ? s.buffer : "name" in s ? s.name : "";
      const key = [s.kind, subject, s.span.start, s.span.end].join();
      if (!groups.get(key)?.push(s)) groups.set(key, [s]);
    }
    return groups.values();
  }

  private *ofAssignment({ to, value }: ast.StatementOf<"assign">): Generator<Draft> {
    let root = to;
    while ("of" in root) root = root.of;
    if (root.kind === "call") return;
    const copies = this.statements.filter(
      ({ kind, span }) =>
        kind === "assign" && covers(span, to.span) && span.start === to.span.start,
    );
    const mmu = withStatements(this.mmu, copies, lost);
    yield ["assignment", to.span, `\`${spell(to)} = ${spell(value)}\` is lost`, { mmu }];
  }

  private *ofStatement(copies: readonly Statement[]): Generator<Draft> {
    const [s] = copies;
    const by = (change: (copy: Statement) => Statement): Design => ({
      mmu: withStatements(this.mmu, copies, change),
    });
    if (s.kind === "invalidate") {
      yield ["invalidation", s.span, `the invalidation of ${s.buffer} is lost`, by(lost)];
    } else if (s.kind === "write" || s.kind === "poke") {
      yield ["write-back", s.span, `the write to ${s.buffer} is lost`, by(lost)];
      if (s.kind === "poke" || !s.dirty) return;
      const clean = by((copy) => ({ ...copy, dirty: false }) as Statement);
      yield ["write-back", s.span, `the write to ${s.buffer} does not make the line dirty`, clean];
    } else if (s.kind === "exception") {
      const names = this.statements.flatMap((each) => (each.kind === "exception" ? each.name : []));
      for (const name of new Set(names.filter((other) => other !== s.name))) {
        const design = by(({ span }) => ({ kind: "exception", name, span }));
        yield ["exception", s.span, `${name} is raised for ${s.name}`, design];
      }
    }
  }

  private *ofBuffer(buffer: MmuBuffer, d: ast.BufferDeclaration): Generator<Draft> {
    const { mmu } = this;
    const { name, index, match, eviction } = buffer;
    const written = (kind: string): ast.Expr | undefined =>
      d.properties.flatMap((p) => (p.kind === kind && "value" in p ? p.value : []))[0];
    const tag = written("tag");
    if (tag) {
      const [test, ...rest] = match.kind === "ite" ? [match.test, match.then] : [match];
      const changed: Condition["changed"] = (change) =>
        withBuffer(mmu, { ...buffer, match: all([change(test), ...rest]) });
      yield* droppedBits({ test, changed }, tag.span, `tag = ${spell(tag)}`);
    }
    for (let bit = 0; bit < index.width; bit++) {
      if (buffer.sets === 1n || slice(index, bit, 1).kind === "const") continue;
      const design = { mmu: withBuffer(mmu, { ...buffer, index: withBits(index, bit, FALSE) }) };
      yield ["index-bit", written("index")!.span, `bit ${bit} of ${name}'s index is 0`, design];
    }
    const at = (written("policy") ?? d.name).span;
    const flawed = (kind: Flaw["kind"]): Design => ({ mmu, flaw: { buffer: name, kind } });
    if (this.filled.has(name) && eviction !== "RANDOM") {
      const evicts = (side: string): string =>
        `${name} evicts the line ${side} its victim, in the policy's order`;
      yield ["victim", at, evicts("before"), flawed("earlier-victim")];
      if (buffer.ways > 2) yield ["victim", at, evicts("after"), flawed("later-victim")];
      if (typeof eviction !== "string" || !UNMOVED_BY_HITS.includes(eviction)) {
        yield ["victim", at, `a hit leaves ${name}'s order as it was`, flawed("ignores-hits")];
      }
    }
    const writesBack = (b: MmuBuffer): boolean =>
      b.write === "WB" && b.next !== undefined && this.used.has(b.name);
    if (writesBack(buffer)) {
      yield ["write-back", at, `${name} writes nothing back`, flawed("loses-write-backs")];
    }
    if ([...mmu.buffers.values()].some((above) => above.next === name && writesBack(above))) {
      const description = `a write-back from above leaves ${name}'s copy stale`;
      yield ["write-back", at, description, flawed("passes-write-backs")];
    }
  }
}

function sameDesign(a: Design, b: Design): boolean {
  const partsOf = ({ mmu, flaw }: Design): unknown[] => [
    flaw,
    ...mmu.buffers.values(),
    ...[...proceduresOf(mmu).values()].map(({ body }) => body),
  ];
  return alike(partsOf(a), partsOf(b));
}

/** In the order of the source. `target` is what `analyze` made of the other arguments. */
export function mutantsOf(
  target: Target,
  roots: Roots,
  host: Host,
  options: AnalyzeOptions = {},
): Mutant[] {
  const variants = new Variants(target, roots, host, options);
  const cataloguer = new Cataloguer(target.mmu, variants);
  const repeats = new Map<string, number>();
  return variants.tree.declarations.flatMap((d) => {
    const mutants: Mutant[] = [];
    const places = placesIn(d, variants.tree, target.mmu);
    for (const [kind, { file, start }, description, design] of cataloguer.draftsIn(d, places)) {
      const key = [d.name?.text, kind, description].join("\n");
      repeats.set(key, (repeats.get(key) ?? 0) + 1);
      const text = variants.sources.get(file)!;
      const { line, column } = positionOf(text, start);
      // Code that the settings leave out gives the original again; an operand may repeat its whole.
      const rivals = mutants.filter((m) => m.line === line && m.kind === kind && !m.design.gate);
      if ([{ mmu: target.mmu }, ...rivals.map((m) => m.design)].some((o) => sameDesign(o, design)))
        continue;
      const hash = createHash("sha256").update(`${key}\n${repeats.get(key)}`);
      const id = hash.digest("hex").slice(0, ID_DIGITS);
      const source = text.split(/\r\n?|\n/)[line - 1].trim();
      mutants.push({ id, kind, file, line, column, source, description, design });
    }
    return mutants.sort((a, b) => a.line - b.line || a.column - b.column);
  });
}
