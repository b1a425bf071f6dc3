import { evaluate } from "../ir/evaluate.js";
import type { Expr } from "../ir/expr.js";
import { Random } from "../ir/random.js";
import { UNSET } from "./classes.js";
import { Compiler } from "./compiler.js";
import type { Bits } from "./formula.js";
import { Search } from "./search.js";
import { freeValues, type Draft, type Solution, type Stage, type Verdict } from "./solution.js";
import { Stack } from "./stack.js";

const MAX_STEPS = 400_000;
const CHECK_STREAM = new Random("check");
const NO_PREFERENCES: readonly Expr[] = [];

/** The number whose bits are as in `values`, and as in `free()` where that has none. */
function assemble(bits: Bits, values: Uint8Array, width: number, free: () => bigint): bigint {
  let ones = 0n;
  let known = 0n;
  let complete = true;
  for (let lo = 0; lo < width; lo += 32) {
    let onesHere = 0;
    let knownHere = 0;
    for (let i = lo; i < Math.min(lo + 32, width); i++) {
      const value = i < bits.length && bits[i] >> 1 < values.length ? values[bits[i] >> 1] : UNSET;
      if (value === UNSET) complete = false;
      else {
        knownHere |= 1 << (i - lo);
        onesHere |= (value - 1) << (i - lo);
      }
    }
    ones |= BigInt(onesHere >>> 0) << BigInt(lo);
    known |= BigInt(knownHere >>> 0) << BigInt(lo);
  }
  return complete ? ones : ones | (free() & ~known);
}

/** Reads the values straight from the search, which the next query takes over. */
class LiveDraft implements Draft {
  isStale = false;

  constructor(
    private readonly compiler: Compiler,
    private readonly search: Search,
    private readonly random: Random,
  ) {}

  valueOf(term: Expr): bigint {
    if (term.kind === "var") return this.numberOf(this.compiler.vector(term));
    const bits = this.compiler.plainVector(term);
    if (bits) return this.numberOf(bits);
    return evaluate(term, (name, width) => this.numberOf(this.compiler.variable(name, 0, width)));
  }

  holds(condition: Expr): boolean {
    const formula = this.compiler.condition(condition);
    const { guesses } = this.current();
    if (guesses.isDefined(formula)) return guesses.holds(formula, this.random);
    return this.valueOf(condition) === 1n;
  }

  keeps(preference: Expr): boolean {
    return this.current().isKnown(this.compiler.condition(preference));
  }

  private numberOf(bits: Bits): bigint {
    return this.current().guesses.numberOf(bits, this.random);
  }

  private current(): Search {
    if (this.isStale) throw new Error("A draft was read after the solver's next query.");
    this.search.classes.reserve();
    return this.search;
  }
}

/** Reasons about single bits, and answers "unknown" when its steps run out. */
export class FastPath {
  private readonly compiler = new Compiler();
  private readonly search = new Search(this.compiler.formulas);
  private readonly required = new Stack();
  private readonly preferred = new Stack();
  private lastDraft: LiveDraft | undefined = undefined;

  /** Grows with every new term that is compiled. */
  get size(): number {
    const { size, bitCount } = this.compiler.formulas;
    return size + bitCount;
  }

  check(constraints: readonly Expr[], steps = MAX_STEPS): Verdict {
    this.begin(new Random(CHECK_STREAM));
    return this.run(constraints, NO_PREFERENCES, steps);
  }

  solve(constraints: readonly Expr[], preferences: readonly Expr[], random: Random): Solution {
    this.begin(random);
    const verdict = this.run(constraints, preferences, MAX_STEPS);
    if (verdict !== "sat") return { verdict };
    const { compiler } = this;
    const values = this.search.classes.values(random);
    const free = freeValues(random);
    const known = new Map<string, { width: number; value: bigint }>();
    const valueOf = (name: string, width: number): bigint => {
      const before = known.get(name);
      if (before?.width === width) return before.value;
      const value = assemble(compiler.bitsOfVariable(name), values, width, () => free(name, width));
      known.set(name, { width, value });
      return value;
    };
    return { verdict, valueOf };
  }

  /** Each stage keeps the decisions of those before it. A failure proves nothing. */
  draft(stages: readonly Stage[], random: Random, steps = MAX_STEPS): Draft | undefined {
    this.begin(random);
    for (let i = 0; i < stages.length; i++) {
      if (this.run(stages[i].constraints, stages[i].preferences, steps) !== "sat") return undefined;
    }
    return (this.lastDraft = new LiveDraft(this.compiler, this.search, random));
  }

  private begin(random: Random): void {
    if (this.lastDraft) this.lastDraft.isStale = true;
    this.search.begin(random);
  }

  private run(constraints: readonly Expr[], preferences: readonly Expr[], steps: number): Verdict {
    this.compile(constraints, this.required);
    this.compile(preferences, this.preferred);
    return this.search.run(this.required, this.preferred, steps);
  }

  private compile(conditions: readonly Expr[], into: Stack): void {
    into.length = 0;
    for (let i = 0; i < conditions.length; i++) into.push(this.compiler.condition(conditions[i]));
  }
}
