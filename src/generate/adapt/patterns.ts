// Expands a target's code patterns into a listing.
import { SpecificationError } from "../../ir/span.js";
import type { Pattern, Target } from "../../ir/target.js";
import { compileModel } from "../../machine/compile.js";
import { instantiate } from "../../machine/instantiate.js";
import type { Instance } from "../../machine/model.js";
import * as arithmetic from "../../machine/runtime/arithmetic.js";
import type { Node } from "../../machine/runtime/node.js";
import { low } from "../../machine/runtime/words.js";
import { CompiledModel } from "../../machine/compiled-model.js";
import { NUMBER_BITS } from "../../machine/source/code.js";
import { Expansion } from "./expansion.js";
import { Label, type Listing } from "./listing.js";
import { patternSource } from "./pattern-source.js";

/** A number serves for an immediate as well as a BigInt does, and costs less. */
export type Value = bigint | number | Instance | Label;

/** In place of a parameter's width. */
const [LABEL, OPERAND] = [-1, -2];

interface Entry {
  readonly pattern: Pattern;
  readonly widths: readonly number[];
  readonly run: (...outAndArguments: unknown[]) => void;
}

/** A target's patterns, compiled for one model. */
interface Book {
  readonly model: CompiledModel;
  /** No `Map`, which would compare the names letter by letter. */
  readonly entries: Readonly<Partial<Record<string, Entry>>>;
}

function compileBook(target: Target, model: CompiledModel): Book {
  const source = patternSource(target, (rule) => model.isFaithfulRule(rule));
  const functions = instantiate<Entry["run"][]>(source, { ...arithmetic, model });
  const entries = [...target.code.patterns].map(([name, pattern], i): [string, Entry] => {
    const widths = pattern.parameters.map((parameter) => {
      if (parameter.kind === "immediate") return parameter.width;
      return parameter.kind === "label" ? LABEL : OPERAND;
    });
    return [name, { pattern, widths, run: functions[i] }];
  });
  return { model, entries: Object.setPrototypeOf(Object.fromEntries(entries), null) };
}

const books = new WeakMap<Target["code"]["patterns"], WeakMap<object, Book>>();

/** For a model that has no nodes of its own, the patterns build those of the target's. */
function bookOf(target: Target, { coder }: Listing): Book {
  const { isa, code } = target;
  if (!books.has(code.patterns)) books.set(code.patterns, new WeakMap());
  const shelf = books.get(code.patterns)!;
  const own = coder instanceof CompiledModel ? coder : undefined;
  if (!shelf.has(own ?? isa)) shelf.set(own ?? isa, compileBook(target, own ?? compileModel(isa)));
  return shelf.get(own ?? isa)!;
}

export class Expander {
  private readonly book: Book;
  private readonly out: Expansion;
  /** The same register often goes to several patterns in a row. */
  private lastOperand: Instance | undefined = undefined;
  private lastNode: Node | undefined = undefined;

  constructor(target: Target, listing: Listing, check: (register: Instance, what: string) => void) {
    this.book = bookOf(target, listing);
    this.out = new Expansion(listing, this.book.model, check);
  }

  /**
   * Parameters beyond `args` take the values of their names in `named`. An optional pattern that
   * the target does not have expands to nothing.
   */
  call(name: string, args: readonly Value[] = [], named?: ReadonlyMap<string, Value>): void {
    const entry = this.book.entries[name];
    if (!entry) return;
    const { pattern, widths, run } = entry;
    const values = new Array<unknown>(widths.length + 1);
    values[0] = this.out;
    for (let i = 0; i < widths.length; i++) {
      const value = i < args.length ? args[i] : named?.get(pattern.parameters[i].name);
      if (value === undefined) throw lacking(pattern, i);
      if (widths[i] === LABEL) values[i + 1] = typeof value === "number" ? BigInt(value) : value;
      else if (widths[i] === OPERAND) values[i + 1] = this.operand(value as Instance);
      else values[i + 1] = this.immediate(value, widths[i], pattern);
    }
    run(...values);
  }

  private operand(instance: Instance): Node {
    if (instance !== this.lastOperand) this.lastNode = this.book.model.bind(instance);
    this.lastOperand = instance;
    return this.lastNode!;
  }

  private immediate(given: Value, width: number, { span }: Pattern): number | bigint {
    const { out } = this;
    const value = (given instanceof Label ? out.now(out.addressOf(given), span) : given) as
      number | bigint;
    if (width > NUMBER_BITS) return BigInt.asUintN(width, BigInt(value));
    const spare = NUMBER_BITS - width;
    return ((typeof value === "number" ? value : low(value)) << spare) >>> spare;
  }
}

function lacking({ name, parameters, span }: Pattern, position: number): SpecificationError {
  const message = `The generator has no value for \`${parameters[position].name}\` of \`${name}\`.`;
  return new SpecificationError(message, span);
}
