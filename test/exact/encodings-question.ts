// Puts accesses to a small cache as a problem for the encodings, and reads solutions back.
import type {
  BufferProblem,
  Encoded,
  KnownSet,
  Occupant,
} from "../../src/generate/exact/buffers/theory.js";
import { all, any, constant, equal, FALSE, not, TRUE, variable } from "../../src/ir/build.js";
import type { Expr } from "../../src/ir/expr.js";
import type { EvictionPolicy } from "../../src/ir/mmu.js";
import type { Random } from "../../src/ir/random.js";
import { type OrderedSet, type Policy, policyOf } from "../../src/machine/policy.js";
import { everySet, FREE, OTHER, range, rulesOf, run, setOf } from "./encodings-model.js";
import type { Access, Machine, Rules, WaySet } from "./encodings-model.js";

export const KINDS = ["use", "look", "none"] as const;

export type Loose = Partial<Access>;

function policyFor(name: string, ways: number): Policy {
  if (name !== "CLIMB") return policyOf(name as EvictionPolicy, ways);
  const touch = ({ slots }: OrderedSet<unknown>, at: number): void => {
    if (at > 0) [slots[at - 1], slots[at]] = [slots[at], slots[at - 1]];
  };
  return { ...policyOf("MRU", ways), victim: () => ways - 1, touch, filled() {} };
}

export class Cache {
  readonly rules: Rules;
  /** More than fit. */
  readonly lines: number[];

  constructor(
    readonly policy: string,
    readonly sets: number,
    readonly ways: number,
    readonly behind?: Rules,
    readonly known?: Machine,
  ) {
    this.rules = rulesOf(policy, ways);
    this.lines = range(sets * (ways + (sets === 1 ? 2 : 1)));
  }

  startingFrom(known: Machine): Cache {
    return new Cache(this.policy, this.sets, this.ways, this.behind, known);
  }

  randomMachine(random: Random): Machine {
    let unused = this.lines;
    const randomSet = ({ name, size }: Rules, fits: (line: number) => boolean): WaySet => {
      const ways = random.shuffled([FREE, FREE, OTHER, ...unused.filter(fits)]).slice(0, size);
      unused = unused.filter((line) => !ways.includes(line));
      const top = 2 ** (size - 1);
      return setOf(ways, name === "PLRU" && size > 1 ? top + random.below(top - 1) : 0);
    };
    const { rules, behind } = this;
    const sets = range(this.sets).map((set) => randomSet(rules, (n) => n % this.sets === set));
    return { rules, sets, behind: behind && { rules: behind, set: randomSet(behind, () => true) } };
  }

  /** By running from every start. */
  outcomes(accesses: readonly Access[]): Set<string> {
    const { rules, behind, known } = this;
    if (known) return new Set([run(known, accesses)]);
    const lines = [...new Set(accesses.map(({ line }) => line))];
    let starts: WaySet[][] = [[]];
    for (const set of range(this.sets)) {
      const own = lines.filter((line) => line % this.sets === set);
      const choices = own.length ? [...everySet(rules, own)] : [setOf([])];
      starts = starts.flatMap((sets) => choices.map((choice) => [...sets, choice]));
    }
    const machines = starts.flatMap((sets): Machine[] => {
      if (!behind) return [{ rules, sets }];
      const absent = lines.filter((line) => !sets.some(({ ways }) => ways.includes(line)));
      return [...everySet(behind, absent)].map((set) => ({
        rules,
        sets,
        behind: { rules: behind, set },
      }));
    });
    return new Set(machines.map((machine) => run(machine, accesses)));
  }

  toString(): string {
    const { policy, sets, ways, behind, known } = this;
    return JSON.stringify({ policy, sets, ways, behind, known });
  }
}

const WIDTH = 12;
const is = (term: Expr, value: number): Expr => equal(term, constant(value, WIDTH));

export class Question {
  readonly problem: BufferProblem;
  readonly given: Expr[];
  private readonly terms: Record<"tag" | "set" | "active" | "uses" | "found" | "caught", Expr>[];

  /** What an access leaves out becomes an unknown. */
  constructor(
    readonly cache: Cache,
    accesses: readonly Loose[],
  ) {
    const { sets, known, behind } = cache;
    const terms = (this.terms = accesses.map(({ line, kind }, t) => {
      const term = (name: string, width: number, value?: number | boolean): Expr =>
        value === undefined ? variable(`${name}${t}`, width) : constant(Number(value), width);
      return {
        tag: term("tag", WIDTH, line === undefined ? line : Math.floor(line / sets)),
        set: term("set", WIDTH, sets === 1 ? 0 : line === undefined ? line : line % sets),
        active: term("active", 1, kind && kind !== "none"),
        uses: term("uses", 1, kind && kind !== "look"),
        found: term("found", 1),
        caught: behind ? term("caught", 1) : FALSE,
      };
    }));
    this.given = terms.map((_, t) => any(cache.lines.map((line) => this.isLine(t, line))));
    const knownSet = ({ ways, bits }: WaySet, has: KnownSet["has"]): KnownSet => ({
      lines: {
        slots: ways.map((line) => line !== FREE),
        marks: BigInt(`0b${bits.toReversed().join("")}`),
      },
      has,
      holds: (t, position) => (ways[position] < 0 ? FALSE : this.isLine(t, ways[position])),
    });
    const sameSet = (i: number, j: number): Expr => equal(terms[i].set, terms[j].set);
    this.problem = {
      name: "cache",
      policy: policyFor(cache.policy, cache.ways),
      touches: terms,
      sameSet,
      sameLine: (i, j) => all([sameSet(i, j), equal(terms[i].tag, terms[j].tag)]),
      known: known?.sets.map((set, index) => knownSet(set, (t) => is(terms[t].set, index))),
      victims: behind && {
        policy: policyFor(behind.name, behind.size),
        found: terms.map(({ caught }) => caught),
        known: known && knownSet(known.behind!.set, () => TRUE),
      },
    };
  }

  isLine(t: number, line: number): Expr {
    const { sets } = this.cache;
    return all([
      is(this.terms[t].tag, Math.floor(line / sets)),
      is(this.terms[t].set, line % sets),
    ]);
  }

  /** In the letters of `run`, with `?` for any. */
  claim(outcomes: string): Expr {
    return all(
      this.terms.map(({ active, found, caught }, t) => {
        if (outcomes[t] === "?") return TRUE;
        if (outcomes[t] === "-") return not(active);
        if (outcomes[t] === "h") return all([active, found]);
        return all([active, not(found), outcomes[t] === "v" ? caught : not(caught)]);
      }),
    );
  }

  read(valueOf: (term: Expr) => bigint): { accesses: Access[]; outcomes: string } {
    const accesses = this.terms.map(({ tag, set, active, uses }): Access => ({
      line: Number(valueOf(tag)) * this.cache.sets + Number(valueOf(set)),
      kind: !valueOf(active) ? "none" : valueOf(uses) ? "use" : "look",
    }));
    const outcomes = this.terms.map(({ active, found, caught }) =>
      !valueOf(active) ? "-" : valueOf(found) ? "h" : valueOf(caught) ? "v" : "m",
    );
    return { accesses, outcomes: outcomes.join("") };
  }

  /** The converse of `read`. */
  valuesOf(accesses: readonly Access[], outcomes: string): Map<string, bigint> {
    const { sets } = this.cache;
    return new Map(
      accesses.flatMap(({ line, kind }, t) =>
        Object.entries({
          tag: Math.floor(line / sets),
          set: line % sets,
          active: kind !== "none",
          uses: kind !== "look",
          found: outcomes[t] === "h",
        }).map(([name, value]) => [`${name}${t}`, BigInt(value)] as const),
      ),
    );
  }

  /** The machine that an encoding says a solution starts from. */
  machineOf(encoded: Encoded, valueOf: (term: Expr) => bigint): Machine {
    const { rules, behind } = this.cache;
    const { accesses } = this.read(valueOf);
    const waysOf = ({ slots, marks }: OrderedSet<Occupant>): WaySet =>
      setOf(
        slots.map((slot) =>
          slot === "free" ? FREE : slot === "other" ? OTHER : accesses[slot].line,
        ),
        Number(marks),
      );
    const start = encoded.start(valueOf);
    const sets = range(this.cache.sets).map(() => setOf([]));
    for (const { touch, lines } of start.sets)
      sets[accesses[touch].line % sets.length] = waysOf(lines);
    return { rules, sets, behind: behind && { rules: behind, set: waysOf(start.victims!) } };
  }
}
