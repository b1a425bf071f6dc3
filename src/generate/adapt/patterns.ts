// Expands a target's code patterns into a listing.
import type { Target } from "../../ir/target.js";
import { compileModel } from "../../machine/compile.js";
import { instantiate } from "../../machine/instantiate.js";
import type { Instance } from "../../machine/model.js";
import * as arithmetic from "../../machine/runtime/arithmetic.js";
import { CompiledModel } from "../../machine/compiled-model.js";
import { stray } from "../../machine/simulator.js";
import { Expansion } from "./expansion.js";
import type { Label, Listing } from "./listing.js";
import { patternSource } from "./pattern-source.js";

/** A number serves for an immediate as well as a BigInt does, and costs less. */
export type Value = bigint | number | Instance | Label;

type Entry = (out: Expansion, args: readonly Value[], named?: ReadonlyMap<string, Value>) => void;

/** A target's patterns, compiled for one model. */
interface Book {
  readonly model: CompiledModel;
  /** No `Map`, which would compare the names letter by letter. */
  readonly entries: Readonly<Partial<Record<string, Entry>>>;
}

function compileBook(target: Target, own: CompiledModel | undefined): Book {
  const model = own ?? compileModel(target.isa);
  const source = patternSource(target, (rule) => model.isFaithfulRule(rule), own !== undefined);
  const functions = instantiate<Entry[]>(source, { ...arithmetic, model });
  const entries = [...target.code.patterns.keys()].map((name, i) => [name, functions[i]]);
  return { model, entries: Object.setPrototypeOf(Object.fromEntries(entries), null) };
}

const books = new WeakMap<Target["code"]["patterns"], WeakMap<object, Book>>();

/** For a model that has no nodes of its own, the patterns build those of the target's. */
function bookOf(target: Target, { coder }: Listing): Book {
  const { isa, code } = target;
  if (!books.has(code.patterns)) books.set(code.patterns, new WeakMap());
  const shelf = books.get(code.patterns)!;
  const own = coder instanceof CompiledModel ? coder : undefined;
  if (!shelf.has(own ?? isa)) shelf.set(own ?? isa, compileBook(target, own));
  return shelf.get(own ?? isa)!;
}

export class Expander {
  private readonly book: Book;
  private readonly out: Expansion;

  constructor(target: Target, listing: Listing, check: (register: Instance, what: string) => void) {
    this.book = bookOf(target, listing);
    const registerMode = target.isa.rules.get(target.code.registers.mode);
    this.out = new Expansion(listing, this.book.model, registerMode, check);
  }

  /**
   * Parameters beyond `args` take the values of their names in `named`. An optional pattern that
   * the target does not have expands to nothing.
   */
  call(name: string, args: readonly Value[] = [], named?: ReadonlyMap<string, Value>): void {
    try {
      this.book.entries[name]?.(this.out, args, named);
    } catch (thrown) {
      throw stray(thrown, "in an image or a syntax");
    }
  }
}
