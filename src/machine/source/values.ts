// Values as bit fields of constants and of variables that never change. Moving a field then costs
// nothing when the code runs, and only what is used in the end is computed.
import { all, concat, equal, isConstant, resize, slice, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { operandsOf, TermTable, withOperands } from "../../ir/terms.js";
import { contains } from "../walk.js";
import { loosely, NUMBER_BITS, typeOf, wrap } from "./code.js";
import type { Code, ValueType } from "./code.js";
import type { Leaf } from "./expression.js";
import { Scope } from "./scope.js";

/** A number of so many bits is never boxed. */
export const SMALL_BITS = 30;

const DOUBLE_BITS = 2 * NUMBER_BITS;

/** Wider values are cheaper to compare as BigInts than in parts. */
const COMPARED_BITS = 128;

/** These two keep the work for a statement bounded, however many came before it. */
const MOST_PARTS = 32;
const REMEMBERED = 200;

/** Writes lines of code, once all the steps after it have written theirs and so shown their needs. */
export type Step = () => readonly string[];

export function linesOf(steps: readonly Step[]): string[] {
  const written = steps.toReversed().map((step) => step());
  return written.reverse().flat();
}

/** A list of the terms that variables hold, the newest first. */
interface Computed {
  readonly term: number;
  readonly holder: Expr;
  readonly earlier: Computed | undefined;
  readonly length: number;
}

function commonTail(a: Computed | undefined, b: Computed | undefined): Computed | undefined {
  while (a && b && a !== b) {
    if (a.length > b.length) a = a.earlier;
    else b = b.earlier;
  }
  return a && b;
}

/** What is known at one point of the code. */
export interface Point {
  /** The list that further steps join. */
  readonly steps: Step[];
  /** By the number of the local. */
  readonly locals: Expr[];
  /** On every way here. */
  computed: Computed | undefined;
}

const partsOf = (e: Expr): readonly Expr[] => (e.kind === "concat" ? e.parts : [e]);

/** The first is the highest. */
function chunksOf(e: Expr, size: number): Expr[] {
  const chunks: Expr[] = [];
  for (let lo = 0; lo < e.width; lo += size) {
    chunks.unshift(slice(e, lo, Math.min(size, e.width - lo)));
  }
  return chunks;
}

export const mayFail = (e: Expr): boolean =>
  e.kind === "binary" && /div|rem/.test(e.op) && (e.right.kind !== "const" || !e.right.value);

export class Values extends Scope {
  at: Point = { steps: [], locals: [], computed: undefined };
  private readonly numbers = new Map<string, number>();
  private readonly terms = new TermTable();
  private readonly fixed = new Map<string, Code>();
  private readonly used = new Set<string>();

  protected override leaf(e: Leaf): Code {
    const code = e.kind === "var" ? this.fixed.get(e.name) : undefined;
    if (e.kind !== "var" || !code) return super.leaf(e);
    this.used.add(e.name);
    return code;
  }

  local(name: string): Expr | undefined {
    const number = this.numbers.get(name);
    return number === undefined ? undefined : this.at.locals[number];
  }

  /** Gives a local a settled value. */
  assign(name: string, value: Expr): void {
    const { numbers } = this;
    if (!numbers.has(name)) numbers.set(name, numbers.size);
    this.at.locals[numbers.get(name)!] = value;
  }

  /** A value that the code has under a name of its own, and does not change. */
  given(text: string, width: number, type: ValueType = typeOf(width)): Expr {
    const name = `$given${this.fixed.size}`;
    this.fixed.set(name, { text, type });
    return variable(name, width);
  }

  /** A new variable. One of 32 bits may hold them as a negative number. */
  fresh(width: number, type: ValueType = width === 1 ? "boolean" : typeOf(width)): Variable {
    const name = `$v${this.fixed.size}`;
    const isWord = width === NUMBER_BITS && type === "number";
    this.fixed.set(name, isWord ? wrap(name, width, type) : { text: name, type });
    return variable(name, width);
  }

  /** Adds the step that sets a new variable, which is left out if nothing needs it. */
  set(to: Variable, value: Expr | (() => string), hasEffect = false): Expr {
    const { type, loose } = this.fixed.get(to.name)!;
    const text = (): string => {
      if (typeof value === "function") return value();
      return loose ? loosely(this.code(value), "number") : this.as(type, value);
    };
    this.at.steps.push(() => {
      if (this.used.has(to.name)) return [`var ${to.name} = ${text()};`];
      return hasEffect ? [`${text()};`] : [];
    });
    return to;
  }

  /** A point that further steps reach from this one, but that this one learns nothing from. */
  branch(): Point {
    const { locals, computed } = this.at;
    return { steps: [], locals: locals.slice(), computed };
  }

  /** Does some work at another point. */
  within<T>(point: Point, work: () => T): T {
    const { at } = this;
    this.at = point;
    const result = work();
    this.at = at;
    return result;
  }

  /** The value of an expression over the locals, fit to be written as code. */
  computable(e: Expr): Expr {
    return this.assembled(this.folded(e));
  }

  /** The value of an expression over the locals, evaluated here and now. */
  settled(e: Expr): Expr {
    const parts = partsOf(this.folded(e));
    const value = concat(parts.map((part) => (this.isField(part) ? part : this.named(part))));
    return parts.length > MOST_PARTS ? this.named(value) : value;
  }

  /** A settled value in the variables that comparisons of it will use. */
  comparable(value: Expr): Expr {
    if (value.width > COMPARED_BITS) return value;
    return concat(chunksOf(value, SMALL_BITS).map((chunk) => this.named(this.assembled(chunk))));
  }

  /** Goes on from a point that each of these leads to, with further steps joining `steps`. */
  meet(points: readonly Point[], steps: Step[]): void {
    const locals = points[0].locals.slice();
    const computed = points.map((point) => point.computed).reduce(commonTail);
    const differing = new Set<number>();
    for (const other of points.slice(1)) {
      for (let i = 0; i < locals.length; i++) if (other.locals[i] !== locals[i]) differing.add(i);
    }
    for (const i of differing) {
      const values = points.map((point) => point.locals[i]);
      locals[i] = this.oneOf(values, points);
    }
    this.at = { steps, locals, computed };
  }

  /** A value that is each of `values` when its point was passed. */
  oneOf(values: readonly Expr[], points: readonly Point[]): Expr {
    const { width } = values[0];
    if (new Set(values.map((value) => this.terms.idOf(value))).size === 1) return values[0];
    const cut = width > NUMBER_BITS ? cutIn(values) : undefined;
    if (cut !== undefined) {
      const [upper, lower] = [
        [cut, width - cut],
        [0, cut],
      ].map(([lo, bits]) =>
        this.oneOf(
          values.map((value) => slice(value, lo, bits)),
          points,
        ),
      );
      return concat([upper, lower]);
    }
    const result = this.fresh(width);
    points.forEach((point, i) =>
      this.within(point, () => this.set(result, this.assembled(values[i]))),
    );
    return result;
  }

  private isField(e: Expr): boolean {
    const whole = e.kind === "slice" ? e.of : e;
    return whole.kind === "const" || (whole.kind === "var" && this.fixed.has(whole.name));
  }

  private folded(e: Expr): Expr {
    if (e.kind === "var") return this.local(e.name) ?? e;
    const operands = operandsOf(e).map((operand) => this.folded(operand));
    const result = withOperands(e, operands);
    if (result.kind === "compare" && result.op === "eq" && this.comparesInParts(operands)) {
      const [left, right] = operands.map((operand) => chunksOf(operand, SMALL_BITS));
      const same = left.map((chunk, i) => equal(this.assembled(chunk), this.assembled(right[i])));
      return all(same.reverse());
    }
    const isOperation = result.kind !== "slice" && result.kind !== "concat";
    if (!isOperation) return result;
    return withOperands(
      result,
      operandsOf(result).map((operand) => this.assembled(operand)),
    );
  }

  private comparesInParts(operands: readonly Expr[]): boolean {
    const { width } = operands[0];
    const parts = operands.flatMap(partsOf);
    if (width <= NUMBER_BITS || width > COMPARED_BITS) return false;
    return parts.every((part) => this.isField(part)) && !operands.every(isWhole);
  }

  /** Takes fields from the words of their BigInts, and builds each wide value of fields once. */
  private assembled(e: Expr): Expr {
    const parts = partsOf(e);
    if (parts.length > 1 && isConstant(parts[0], 0n)) {
      return resize(this.assembled(concat(parts.slice(1))), e.width);
    }
    if (isWhole(e)) return e;
    const whole = concat(parts.map((part) => this.inWords(part)));
    return e.width > NUMBER_BITS && parts.every((part) => this.isField(part))
      ? this.named(whole)
      : whole;
  }

  private inWords(field: Expr): Expr {
    const [whole, lo] = field.kind === "slice" ? [field.of, field.lo] : [field, 0];
    const isBig = whole.kind === "var" && this.fixed.get(whole.name)?.type === "bigint";
    if (!isBig || field.width > DOUBLE_BITS) return field;
    const first = lo - (lo % NUMBER_BITS);
    const words: Expr[] = [];
    for (let at = first; at < lo + field.width; at += NUMBER_BITS) {
      const base = at - (at % DOUBLE_BITS);
      const shifted = this.named(slice(whole, base, whole.width - base));
      const word = slice(shifted, at - base, Math.min(NUMBER_BITS, whole.width - at));
      words.unshift(this.named(word));
    }
    return slice(concat(words), lo - first, field.width);
  }

  /** A variable that holds `e`. What may fail, or reads an extern, is evaluated each time. */
  private named(e: Expr): Expr {
    if (isWhole(e) && this.isField(e)) return e;
    const isExtern = (part: Expr): boolean => part.kind === "var" && !this.fixed.has(part.name);
    if (contains(e, (part) => mayFail(part) || isExtern(part))) {
      return this.set(this.fresh(e.width), e, true);
    }
    const [term, earlier] = [this.terms.idOf(e), this.at.computed];
    for (let known = earlier, i = 0; known && i < REMEMBERED; known = known.earlier, i++) {
      if (known.term === term) return known.holder;
    }
    const holder = this.set(this.fresh(e.width), e);
    this.at.computed = { term, holder, earlier, length: (earlier?.length ?? 0) + 1 };
    return holder;
  }
}

type Variable = ReturnType<typeof variable>;

const isWhole = ({ kind }: Expr): boolean => kind === "var" || kind === "const";

/** Where to part wide values, unless they are best kept as BigInts. */
function cutIn(values: readonly Expr[]): number | undefined {
  const cuts = new Set<number>();
  for (const value of values) {
    let lo = value.width;
    for (const part of partsOf(value).slice(0, -1)) cuts.add((lo -= part.width));
  }
  if (cuts.size >= MOST_PARTS) return undefined;
  if (cuts.size > 0) return Math.min(...cuts);
  return values[0].width > DOUBLE_BITS || values.every(isWhole) ? undefined : NUMBER_BITS;
}
