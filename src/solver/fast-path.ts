import type { Expr } from "../ir/expr.js";
import { Random } from "../ir/random.js";
import { Classes, UNSET } from "./classes.js";
import { Compiler } from "./compiler.js";
import type { Bits } from "./formula.js";
import { Knowledge } from "./knowledge.js";
import { Search } from "./search.js";
import { freeValues, type Solution, type Verdict } from "./solution.js";

const CHECK_STREAM = new Random("check");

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

/** Reasons about single bits, and answers "unknown" when its steps run out. */
export class FastPath {
  private readonly compiler = new Compiler();
  private readonly classes = new Classes();
  private readonly knowledge = new Knowledge(this.compiler.formulas, this.classes);

  /** Grows with every new term that is compiled. */
  get size(): number {
    const { size, bitCount } = this.compiler.formulas;
    return size + bitCount;
  }

  check(constraints: readonly Expr[]): Verdict {
    return this.search(constraints, [], new Random(CHECK_STREAM));
  }

  solve(constraints: readonly Expr[], preferences: readonly Expr[], random: Random): Solution {
    const verdict = this.search(constraints, preferences, random);
    if (verdict !== "sat") return { verdict };
    const { compiler } = this;
    const values = this.classes.values(compiler.formulas.bitCount, random);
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

  private search(
    constraints: readonly Expr[],
    preferences: readonly Expr[],
    random: Random,
  ): Verdict {
    const { compiler, classes, knowledge } = this;
    knowledge.clear();
    const required = constraints.map((e) => compiler.constraint(e));
    const preferred = preferences.map((e) => compiler.condition(e));
    classes.reserve(compiler.formulas.bitCount);
    return new Search(compiler.formulas, classes, knowledge, random).run(required, preferred);
  }
}
