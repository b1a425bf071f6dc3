// An MMU's procedures to JavaScript. They have no loops, so each local's value is followed through
// the text, and the decisions between two places where ways meet are known beforehand.
import { constant, resize, slice } from "../../ir/build.js";
import type { Expr, Location } from "../../ir/expr.js";
import { ADDRESS, DATA, ENTRY, SIZE, SIZE_WIDTH } from "../../ir/mmu.js";
import type { Mmu, MmuBuffer, Procedure } from "../../ir/mmu.js";
import type { Span } from "../../ir/span.js";
import type { BufferStatement, Statement, Text } from "../../ir/statement.js";
import { valueAt } from "../walk.js";
import { braces, indent, quote } from "./code.js";
import type { Context } from "./context.js";
import { entryFrom, entryInLine, hasLines, newLine, payloadWidthOf } from "./line.js";
import { inserted } from "./scope.js";
import { bufferField } from "./storage.js";
import { stringOf } from "./text.js";
import { linesOf, SMALL_BITS, Values } from "./values.js";
import type { Point } from "./values.js";

/** The `legs` of a `Port`, as text. */
export class Legs {
  readonly texts: string[] = [];

  add(decisions: readonly number[], raised = "undefined"): number {
    return this.texts.push(`{ decisions: [${decisions.join(", ")}], raised: ${raised} },`) - 1;
  }
}

/** The end of one way through a statement. */
interface End {
  readonly point: Point;
  readonly decisions: readonly number[];
}

class ProcedureWriter {
  readonly values: Values;
  /** Those that the trail has not been told yet. */
  private decisions: readonly number[] = [];
  private readonly blocks: { readonly label: string; readonly exits: End[] }[] = [];

  /** Only the procedures of an access have `legs`. */
  constructor(
    context: Context,
    private readonly mmu: Mmu,
    private readonly legs?: Legs,
  ) {
    this.values = new Values(context);
  }

  /** Says whether any way leads to the end. */
  write(statements: readonly Statement[]): boolean {
    return statements.every((statement) => this.statement(statement));
  }

  line(text: () => string): true {
    this.values.at.steps.push(() => [text()]);
    return true;
  }

  tellTrail(): void {
    const leg = this.decisions.length > 0 ? this.legs?.add(this.decisions) : undefined;
    if (leg !== undefined) this.line(() => `trail.pass(${leg});`);
    this.decisions = [];
  }

  private statement(s: Statement): boolean {
    const { values } = this;
    switch (s.kind) {
      case "assign": {
        const value = values.settled(s.value);
        this.assign(this.settledPlace(s.to), value);
        return true;
      }
      case "if":
        return this.choice(s);
      case "exception": {
        const what = `${quote(s.name)}, ${values.spans.name(s.span)}`;
        const leg = this.legs?.add(this.decisions, `new Raised(${what})`);
        return !this.line(() => (leg === undefined ? `raise(${what});` : `return ${leg};`));
      }
      case "abort":
        return !this.line(() => `abort(${quote(s.message)}, ${values.spans.name(s.span)});`);
      case "mark":
      case "assert":
        return true;
      case "trace": {
        const text = this.computableText(s.text);
        return this.line(() => `core.observer.trace?.(${stringOf(values, text)});`);
      }
      case "call":
        throw new Error("An MMU's calls are inlined.");
      case "block":
        return this.block(s);
      case "exit": {
        const depth = this.blocks.findLastIndex(({ label }) => label === s.label);
        const point = values.branch();
        this.blocks[depth].exits.push({ point, decisions: this.decisions });
        values.at.steps.push(() => [...linesOf(point.steps), `break block${depth};`]);
        return false;
      }
      default:
        return this.bufferStatement(s, this.mmu.buffers.get(s.buffer)!);
    }
  }

  private computableText(text: Text): Text {
    return text.map((part) => {
      if (part.kind === "number") return { ...part, value: this.values.computable(part.value) };
      if (part.kind === "padded") return { ...part, of: this.computableText(part.of) };
      if (part.kind !== "choice") return part;
      const [then, otherwise] = [part.then, part.otherwise].map((arm) => this.computableText(arm));
      return { ...part, test: this.values.computable(part.test), then, otherwise };
    });
  }

  private settledPlace(to: Location): Location {
    if (to.kind === "joined") return { ...to, parts: to.parts.map((p) => this.settledPlace(p)) };
    if (to.kind !== "field") return to;
    return { ...to, of: this.settledPlace(to.of), lo: this.values.settled(to.lo) };
  }

  private assign(to: Location, value: Expr): void {
    const { values } = this;
    if (to.kind === "var") values.assign(to.name, value);
    else if (to.kind === "field") {
      this.assign(to.of, values.settled(inserted(valueAt(to.of), to.lo, value)));
    } else if (to.kind === "joined") {
      let lo = 0;
      for (const part of to.parts.toReversed()) {
        this.assign(part, slice(value, lo, part.width));
        lo += part.width;
      }
    } else throw new Error("An MMU assigns only to its own variables.");
  }

  /** Writes statements that start at `point`, and gives their end if they have one. */
  private way(point: Point, decisions: readonly number[], body: readonly Statement[]): End[] {
    return this.values.within(point, () => {
      this.decisions = decisions;
      return this.write(body) ? [{ point: this.values.at, decisions: this.decisions }] : [];
    });
  }

  private choice(s: Extract<Statement, { kind: "if" }>): boolean {
    const { values } = this;
    const test = values.computable(s.test);
    const [notTaken, taken] = [0, 1].map((bit) => [...this.decisions, 2 * s.id + bit]);
    if (test.kind === "const") {
      this.decisions = test.value ? taken : notTaken;
      return this.write(test.value ? s.then : s.otherwise);
    }
    const [yes, no] = [values.branch(), values.branch()];
    const arms = [yes.steps, no.steps];
    values.at.steps.push(() => {
      const [then, otherwise] = arms.map(linesOf);
      const head = `if (${values.as("boolean", test)})`;
      if (otherwise.length === 0) return braces(head, then);
      return [`${head} {`, ...indent(then), ...braces("} else", otherwise)];
    });
    return this.meet([...this.way(yes, taken, s.then), ...this.way(no, notTaken, s.otherwise)]);
  }

  private block({ label, body }: Extract<Statement, { kind: "block" }>): boolean {
    const { values, blocks } = this;
    const [start, depth] = [values.branch(), blocks.length];
    values.at.steps.push(() => braces(`block${depth}:`, linesOf(start.steps)));
    blocks.push({ label, exits: [] });
    const end = this.way(start, this.decisions, body);
    return this.meet([...blocks.pop()!.exits, ...end]);
  }

  private meet(ends: readonly End[]): boolean {
    const { values, legs } = this;
    if (ends.length === 0) return false;
    const points = ends.map(({ point }) => point);
    values.meet(points, values.at.steps);
    this.decisions = ends.length === 1 ? ends[0].decisions : [];
    if (ends.length === 1 || !legs) return true;
    const numbers = ends.map(({ decisions }) => constant(legs.add(decisions), SMALL_BITS));
    const leg = values.oneOf(numbers, points);
    return this.line(() => `trail.pass(${values.value(leg)});`);
  }

  /** Whether its use may start another access, whose exception would end this one too. */
  private mayReenter({ kind, next }: MmuBuffer): boolean {
    return (
      kind === "memory" || (next !== undefined && this.mayReenter(this.mmu.buffers.get(next)!))
    );
  }

  private invalidation(receiver: string, buffer: MmuBuffer, where: Expr | undefined): true {
    const { values } = this;
    if (!where || !hasLines(buffer)) return this.line(() => `${receiver}.invalidate();`);
    const inner = values.branch();
    const test = values.within(inner, () => {
      values.assign(ENTRY, entryInLine(values, buffer));
      return values.computable(where);
    });
    inner.steps.push(() => [`return ${values.as("boolean", test)};`]);
    values.at.steps.push(() =>
      braces(`${receiver}.invalidate((line) =>`, linesOf(inner.steps), ");"),
    );
    return true;
  }

  private bufferStatement(s: BufferStatement & { span: Span }, buffer: MmuBuffer): true {
    const { values } = this;
    const receiver = `core.${bufferField(s.buffer)}`;
    if (this.mayReenter(buffer)) this.tellTrail();
    if (s.kind === "invalidate") return this.invalidation(receiver, buffer, s.where);
    const address = values.computable(s.address);
    const call = (...rest: string[]): string =>
      `${receiver}.${s.kind}(${[values.as("bigint", address), ...rest].join(", ")})`;
    if (s.kind === "write" && hasLines(buffer)) {
      const line = newLine(values, buffer, values.settled(resize(s.entry, buffer.entryWidth)));
      return this.line(() => `${call(line(), String(s.dirty))};`);
    }
    if (s.kind === "write" || s.kind === "poke") {
      const given = s.kind === "write" ? s.entry : s.payload;
      const payload = values.computable(resize(given, payloadWidthOf(buffer)));
      const rest = s.kind === "write" ? [String(s.dirty)] : [];
      return this.line(() => `${call(values.as("bigint", payload), ...rest)};`);
    }
    let result: Expr;
    if (s.kind === "lookup") result = values.set(values.fresh(1), call, true);
    else if (s.kind === "read" && hasLines(buffer)) {
      this.line(() => `var line = ${call(values.spans.name(s.span))};`);
      result = entryFrom(buffer, ({ name, type }, width) =>
        values.set(values.fresh(width, type), () => `line.${name}`),
      );
    } else result = values.set(values.fresh(payloadWidthOf(buffer), "bigint"), call, true);
    values.assign(s.into, resize(result, values.local(s.into)!.width));
    return true;
  }
}

/** The body of a function of `core`, `address`, `size` and `data` that returns one of the last three. */
export function procedureBody(
  context: Context,
  { locals, body }: Procedure,
  result: typeof ADDRESS | typeof DATA,
  legs?: Legs,
): string[] {
  const mmu = context.mmu!;
  const writer = new ProcedureWriter(context, mmu, legs);
  const { values } = writer;
  const { steps } = values.at;
  for (const [name, { width }] of locals) values.assign(name, constant(0, width));
  values.assign(ADDRESS, values.given("address", mmu.address.width, "bigint"));
  values.assign(SIZE, values.given("size", SIZE_WIDTH));
  values.assign(DATA, values.given("data", mmu.dataWidth, "bigint"));
  if (writer.write(body)) {
    writer.tellTrail();
    const value = values.computable(values.local(result)!);
    writer.line(() => `return ${values.as("bigint", value)};`);
  }
  return linesOf(steps);
}
