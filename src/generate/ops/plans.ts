// The operands of each case of a situation: boundary values, shared registers, then random values.
import { partsOf } from "../../coverage/actions/forms.js";
import type { ActionSituation } from "../../coverage/actions/situations.js";
import { constant, equal } from "../../ir/build.js";
import { mask } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import type { Random } from "../../ir/random.js";
import { variablesOf, type Variable } from "../../ir/terms.js";
import type { EffectFinder, Effects } from "./effects.js";
import { inputsOf, testsOf } from "./operands.js";
import type { NoOperands, Operands, OperandSolver } from "./operands.js";

/** So many of each input's first boundary values are combined with each other. */
const COMBINED = 5;
const MOST_COMBINATIONS = 25;
const RANDOM_CASES = 3;

const HALF_WORD = 32;

export type Assignment = ReadonlyMap<string, bigint>;

/** Where an instruction stands, where it is to jump, and the ambient state that it finds. */
export interface Site {
  readonly pc: bigint;
  readonly landing: bigint;
  readonly ambient: Assignment;
}

export interface Plan {
  /** Register numbers, then immediates, then the contents of sources. */
  readonly values: Assignment;
  /** The numbers of the registers that the case has for itself. */
  readonly helpers: readonly bigint[];
  /** Whether a jump goes to a lower address. */
  readonly backward: boolean;
}

/** 0, 1, -1, the ends of the signed range, the edges of 32 bits within more, and their neighbours. */
export function boundariesOf(width: number): bigint[] {
  const ends = (bits: number): bigint[] => [-(1n << BigInt(bits - 1)), mask(bits - 1)];
  const [least, most] = ends(width);
  const word = 1n << BigInt(HALF_WORD);
  const inner = width > HALF_WORD ? [...ends(HALF_WORD), word / 2n, word - 1n, word] : [];
  const values = [0n, 1n, -1n, least, most, ...inner, 2n, least + 1n];
  return [...new Set(values.map((value) => BigInt.asUintN(width, value)))];
}

const joined = (...parts: Iterable<readonly [string, bigint]>[]): Assignment =>
  new Map(parts.flatMap((part) => [...part]));

/** Solves one situation, for a plan or for the place where a case has come to stand. */
export class Planner {
  private readonly numbers: readonly Variable[];
  private readonly inputs: readonly Variable[];
  /** What must equal the landing's address. */
  private readonly aim: Expr | undefined;

  constructor(
    private readonly solver: OperandSolver,
    private readonly finder: EffectFinder,
    readonly effects: Effects,
    readonly situation: ActionSituation,
  ) {
    this.numbers = solver.file.operandsOf(situation.form).map(({ number }) => number);
    const immediates = partsOf(situation.form.root).filter(
      (part): part is Variable => part.kind === "var" && !this.numbers.includes(part),
    );
    const sources = inputsOf(situation).filter(({ storage }) => !finder.ambient.has(storage));
    this.inputs = [...immediates, ...sources.map(({ unknown }) => unknown)];
    // A branch that is not taken aims there too, so that taking it fails a check.
    const known = variablesOf(finder.pc, ...immediates);
    const aims = [situation, ...(situation.exception ? [] : effects.situations)]
      .filter((other) => other.form === situation.form && finder.jumps(other))
      .map((other) => ({ other, term: finder.destination(other) }));
    this.aim = aims.find(
      ({ other, term }) => other === situation || [...variablesOf(term)].every((v) => known.has(v)),
    )?.term;
  }

  /** `pool` is the registers that cases may use, and `wired` those that they may name as well. */
  *plans(
    pool: readonly bigint[],
    wired: readonly bigint[],
    site: Site,
    random: Random,
  ): Generator<Plan, NoOperands | undefined> {
    const { numbers, inputs, effects } = this;
    const free = pool.filter((number) => !effects.implicit.includes(number));
    const distinct = (): [string, bigint][] =>
      random
        .shuffled(free)
        .slice(0, numbers.length)
        .map((number, i) => [numbers[i].name, number]);
    const solve = (fixed: Assignment, wishes: Assignment = new Map()): Operands | NoOperands => {
      const open = numbers.filter(({ name }) => !fixed.has(name));
      return this.solve(site, fixed, wishes, random, this.solver.among(open, [...free, ...wired]));
    };
    let first = solve(joined(distinct()));
    if (typeof first === "string") first = solve(new Map(), joined(distinct()));
    if (typeof first === "string") return first;
    const usual = this.assignment(numbers, first);
    const seen = new Set<string>();
    let count = 0;
    const planOf = (found: Operands): Plan => {
      const values = this.assignment([...numbers, ...inputs], found);
      const named = numbers.map(({ name }) => values.get(name));
      const spare = random.shuffled(free.filter((number) => !named.includes(number)));
      return { values, helpers: spare.slice(0, effects.helpers), backward: count++ % 2 === 1 };
    };
    const covered = new Set<string>();
    const data = (fixed: Assignment, wishes?: Assignment): Plan[] => {
      const found = solve(joined(usual, fixed), wishes);
      if (typeof found === "string") return [];
      const values = this.assignment(inputs, found);
      const key = [...values.values()].join();
      // The same operands are worth one jump in each direction.
      if (seen.has(key) && (count > 1 || !this.aim)) return [];
      seen.add(key);
      for (const entry of values) covered.add(entry.join());
      const moved = solve(joined(distinct(), values));
      return [planOf(typeof moved === "string" ? found : moved)];
    };

    const edges = inputs.map(({ name, width }) =>
      boundariesOf(width).filter(
        (value) => typeof solve(joined(usual, [[name, value]])) !== "string",
      ),
    );
    for (const combination of this.combinations(edges, random)) yield* data(combination);
    for (const [i, { name }] of inputs.entries()) {
      for (const value of edges[i]) {
        if (covered.has([name, value].join())) continue;
        const others = inputs.flatMap((other, j) => {
          const fresh = edges[j].filter((each) => !covered.has([other.name, each].join()));
          const choice = fresh.length > 0 ? fresh : edges[j];
          return choice.length > 0 ? [[other.name, random.pick(choice)] as const] : [];
        });
        yield* data(joined([[name, value]]), joined(others));
      }
    }
    for (const [i, { name }] of numbers.entries()) {
      const earlier = numbers.slice(0, i).map((number) => usual.get(number.name)!);
      for (const number of new Set([...earlier, ...wired])) {
        const found = number === usual.get(name) ? "unsat" : solve(joined(usual, [[name, number]]));
        if (typeof found !== "string") yield planOf(found);
      }
    }
    for (let i = 0; i < RANDOM_CASES; i++) yield* data(new Map());
    return undefined;
  }

  /** A plan's operands at its real address. Only what depends on that address may change. */
  placed({ values }: Plan, site: Site, random: Random): Operands | NoOperands {
    const counter = variablesOf(this.finder.pc);
    const relative = testsOf(this.situation).filter((test) =>
      [...variablesOf(test)].some((name) => counter.has(name)),
    );
    const loose = variablesOf(...relative, ...(this.aim ? [this.aim] : []));
    for (const { name } of this.numbers) loose.delete(name);
    const fixed = new Map([...values].filter(([name]) => !loose.has(name)));
    return this.solve(site, fixed, values, random);
  }

  /** Of each input's first few boundaries: like with like, and then the rest. */
  private combinations(edges: readonly bigint[][], random: Random): Assignment[] {
    const lists = edges.map((values) => values.slice(0, COMBINED));
    const total = lists.reduce((product, { length }) => product * Math.max(length, 1), 1);
    const at = (positionOf: (length: number) => number): Assignment =>
      joined(
        lists.flatMap((list, i) =>
          list.length > 0 ? [[this.inputs[i].name, list[positionOf(list.length)]] as const] : [],
        ),
      );
    const alike = Array.from({ length: COMBINED }, (_, k) => at((length) => k % length));
    const mixed = Array.from({ length: Math.min(total, MOST_COMBINATIONS) }, (_, k) =>
      at((length) => {
        const position = total > MOST_COMBINATIONS ? random.below(length) : k % length;
        k = Math.floor(k / length);
        return position;
      }),
    );
    return [...alike, ...mixed];
  }

  private assignment(unknowns: readonly Variable[], { valueOf }: Operands): Assignment {
    return new Map(unknowns.map((unknown) => [unknown.name, valueOf(unknown)]));
  }

  private solve(
    site: Site,
    given: Assignment,
    wished: Assignment,
    random: Random,
    further: readonly Expr[] = [],
  ): Operands | NoOperands {
    const { aim, finder, situation } = this;
    const fixed = new Map([...site.ambient, ...given]);
    const constraints = [...further, equal(finder.pc, constant(site.pc, finder.pc.width))];
    for (const name of variablesOf(finder.pc)) fixed.delete(name);
    if (finder.pc.kind === "var") fixed.set(finder.pc.name, site.pc);
    if (aim) constraints.push(equal(aim, constant(site.landing, aim.width)));
    const wishes = [...this.numbers, ...this.inputs]
      .filter(({ name }) => wished.has(name))
      .map((unknown) => [unknown, wished.get(unknown.name)!] as const);
    return this.solver.satisfy(situation, { fixed, constraints, wishes }, random);
  }
}
