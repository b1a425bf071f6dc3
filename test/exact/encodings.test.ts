// CI takes a sample of the short sequences; WAYSET_EXHAUSTIVE=1 takes them all, and more long ones.
import { expect } from "chai";
import { encode, EncodingError, lazy } from "../../src/generate/exact/buffers/encode.js";
import type { Encoded } from "../../src/generate/exact/buffers/theory.js";
import { all, any, not } from "../../src/ir/build.js";
import { evaluate } from "../../src/ir/evaluate.js";
import { Random } from "../../src/ir/random.js";
import { subterms, variablesOf } from "../../src/ir/terms.js";
import { Solver } from "../../src/solver/solver.js";
import { decide, templateOf } from "./encodings-engine.js";
import { type Access, OTHER, range, rulesOf, run, setOf } from "./encodings-model.js";
import { Cache, KINDS, type Loose, Question } from "./encodings-question.js";

const EXHAUSTIVE = process.env.WAYSET_EXHAUSTIVE === "1";
const POLICIES = ["LRU", "FIFO", "TREE_PLRU", "MRU", "NONE", "PLRU", "CLIMB"];
const solver = new Solver();

/** `lazy` is what `auto` becomes on long problems. */
function encodingsFor({ policy, ways, behind }: Cache): string[] {
  if (behind) return ["auto"];
  const own = ways === 1 || POLICIES.indexOf(policy) < 3 ? ["usefulness", "ranges"] : [];
  return ["table", ...own, "lazy"];
}

const encoded = ({ problem }: Question, encoding): Encoded =>
  encoding === "lazy" ? lazy(problem) : encode(problem, encoding);

function* product<T>(choices: readonly (readonly T[])[]): Generator<T[]> {
  if (choices.length === 0) return yield [];
  for (const rest of product(choices.slice(1))) for (const one of choices[0]) yield [one, ...rest];
}

/** Solves, and requires that a solution comes about from its start. */
function confirmed(question: Question, encoding: Encoded, claims, label: string): string {
  const decision = decide(solver, encoding, [...question.given, ...claims]);
  if (decision.verdict === "sat") {
    const { accesses, outcomes } = question.read(decision.valueOf);
    const machine = question.cache.known ?? question.machineOf(encoding, decision.valueOf);
    expect(run(machine, accesses), label).to.equal(outcomes);
  }
  return decision.verdict;
}

/** Each outcome that brute force finds is satisfiable, and all the others together are not. */
function checkEveryOutcome(cache: Cache, accesses: readonly Access[]): void {
  const question = new Question(cache, accesses);
  const possible = [...cache.outcomes(accesses)].map((outcomes) => question.claim(outcomes));
  for (const name of encodingsFor(cache)) {
    const label = `${name}: ${cache} ${JSON.stringify(accesses)}`;
    const once = name === "lazy" ? undefined : encoded(question, name);
    const verdictOf = (claim) =>
      confirmed(question, once ?? encoded(question, name), [claim], label);
    for (const claim of possible) expect(verdictOf(claim), label).to.equal("sat");
    expect(verdictOf(not(any(possible))), label).to.equal("unsat");
  }
}

/** From a free start, sequences that differ only in their lines' names are one. */
function* shortSequences(cache: Cache): Generator<Access[]> {
  const inOrder = (lines: number[]): boolean =>
    lines.every((line, t) => {
      const before = lines.slice(0, t);
      return line === 0 || before.includes(line < cache.sets ? line - 1 : line - cache.sets);
    });
  const [mixed, plain] = cache.known ? [2, cache.sets < 3 ? 3 : 2] : [3, cache.sets === 1 ? 5 : 4];
  for (const length of new Set([mixed, plain])) {
    for (const lines of product(range(length).map(() => cache.lines))) {
      if (!cache.known && !inOrder(lines)) continue;
      for (const kinds of product(lines.map(() => (length === mixed ? KINDS : [KINDS[0]])))) {
        yield lines.map((line, t) => ({ line, kind: kinds[t] }));
      }
    }
  }
}

const randomAccess = (cache: Cache, random: Random): Access => ({
  line: random.pick(cache.lines),
  kind: random.below(5) ? "use" : random.pick(KINDS),
});

/** A longer sequence with some lines, kinds and outcomes left to the solver. Gives the verdict. */
function checkPartlyGiven(cache: Cache, length: number, random: Random): string {
  const whole = range(length).map(() => randomAccess(cache, random));
  const claims = [...run(cache.known ?? cache.randomMachine(random), whole)].map((outcome) =>
    outcome === "-" || !random.below(6)
      ? "?"
      : random.below(4)
        ? outcome
        : outcome === "h"
          ? "m"
          : "h",
  );
  const accesses: Loose[] = [...whole];
  const [a, b] = random.shuffled(range(length));
  accesses[a] = { kind: whole[a].kind };
  accesses[b] = { line: whole[b].line };
  const choices = accesses.map(({ line, kind }) =>
    (line === undefined ? cache.lines : [line]).flatMap((line) =>
      (kind ? [kind] : KINDS).map((kind) => ({ line, kind })),
    ),
  );
  const wanted = new RegExp(claims.join("").replaceAll("?", "."));
  const feasible = [...product(choices)].some((filled) =>
    [...cache.outcomes(filled)].some((outcomes) => wanted.test(outcomes)),
  );
  const question = new Question(cache, accesses);
  for (const name of encodingsFor(cache)) {
    const label = `${name}: ${cache} ${JSON.stringify(accesses)} ${claims.join("")}`;
    const claim = question.claim(claims.join(""));
    const verdict = confirmed(question, encoded(question, name), [claim], label);
    expect(verdict, label).to.equal(feasible ? "sat" : "unsat");
  }
  return feasible ? "sat" : "unsat";
}

function cachesOf(policy: string, random: Random): Cache[] {
  const shapes = [
    [2, 1],
    [1, 2],
    [2, 2],
    [3, 2],
    [1, policy === "TREE_PLRU" ? 4 : 3],
  ];
  return shapes
    .filter(([, ways]) => ways > 1 || policy !== "CLIMB")
    .flatMap(([sets, ways]) => {
      const cache = new Cache(policy, sets, ways);
      return [cache, cache.startingFrom(cache.randomMachine(random))];
    });
}

describe("encodings of replacement policies", () => {
  for (const policy of POLICIES) {
    it(`agree with brute force on short sequences under ${policy}`, () => {
      const random = new Random(policy);
      for (const cache of cachesOf(policy, random)) {
        const sequences = random.shuffled([...shortSequences(cache)]);
        for (const accesses of sequences.slice(0, EXHAUSTIVE ? undefined : 12)) {
          checkEveryOutcome(cache, accesses);
        }
      }
    });

    it(`agree with brute force on partly given sequences under ${policy}`, () => {
      const random = new Random(policy);
      const verdicts = range(EXHAUSTIVE ? 12 : 3).flatMap(() =>
        cachesOf(policy, random).map((cache) => checkPartlyGiven(cache, cache.ways + 3, random)),
      );
      expect(verdicts).to.include("sat").and.include("unsat");
    });

    it(`agree with a run of twelve accesses from a known state under ${policy}`, () => {
      const random = new Random(policy);
      for (const ways of range(EXHAUSTIVE ? 30 : 4).map((k) => (k % 2 ? 4 : 8))) {
        const cache = new Cache(policy, 1, ways);
        const accesses = range(12).map(() => randomAccess(cache, random));
        checkEveryOutcome(cache.startingFrom(cache.randomMachine(random)), accesses);
      }
    });

    it(`give only lemmas that hold of real runs under ${policy}`, () => {
      const random = new Random(policy);
      let checked = 0;
      for (let k = 0; k < (EXHAUSTIVE ? 150 : 24); k++) {
        const open = new Cache(policy, 1 + (k % 2), k % 4 ? 2 : 4);
        const cache = k % 3 ? open : open.startingFrom(open.randomMachine(random));
        const whole = range(8).map(() => randomAccess(cache, random));
        const loose = whole.map(() => !random.below(3));
        const question = new Question(
          cache,
          whole.map((one, t) => (loose[t] ? {} : one)),
        );
        const claim = question.claim(whole.map(() => random.pick([..."hhm?"])).join(""));
        const encoding = lazy(question.problem);
        const constraints = [...question.given, claim, ...encoding.constraints];
        for (let round = 0; round < 8; round++) {
          const solution = solver.solve(constraints, encoding.preferences!(), random);
          if (solution.verdict !== "sat") break;
          const valueOf = (term) => evaluate(term, solution.valueOf);
          const lemmas = encoding.lemmas(valueOf);
          if (lemmas.length === 0) break;
          expect(valueOf(all(lemmas))).to.equal(0n);
          // Runs much like the solution are those that too bold a lemma would rule out.
          const { accesses } = question.read(valueOf);
          for (let trial = 0; trial < 40; trial++) {
            const near = accesses.map((one, t) =>
              loose[t] && random.below(2) ? randomAccess(cache, random) : one,
            );
            const values = question.valuesOf(
              near,
              run(cache.known ?? cache.randomMachine(random), near),
            );
            expect(evaluate(all(lemmas), (name) => values.get(name)!)).to.equal(1n);
          }
          constraints.push(...lemmas);
          checked++;
        }
      }
      expect(checked).to.be.above(10);
    });
  }

  it("follow lines into a victim buffer and back", () => {
    const random = new Random("victims");
    for (let k = 0; k < (EXHAUSTIVE ? 150 : 20); k++) {
      const [policy, behind] = range(2).map(() => random.pick(POLICIES));
      const [sets, ways] = policy === "CLIMB" || k % 2 ? [1, 2] : [2, 1];
      const cache = new Cache(policy, sets, ways, rulesOf(behind, 2));
      checkEveryOutcome(
        cache,
        range(4).map(() => randomAccess(cache, random)),
      );
      const known = cache.startingFrom(cache.randomMachine(random));
      checkEveryOutcome(
        known,
        range(9).map(() => randomAccess(cache, random)),
      );
      checkPartlyGiven(known, 5, random);
    }
  });

  for (const policy of ["LRU", "FIFO", "TREE_PLRU"] as const) {
    it(`decide 32 accesses to 8 ways of ${policy} without Z3`, () => {
      const own = new Solver();
      const verdicts = [100, 50].flatMap((relations) =>
        [false, true].map((spoiled) => {
          const shape = { policy, ways: 8, accesses: 32, indexBits: 0, outcomes: 50 };
          const { problem, given, addresses } = templateOf({ ...shape, relations, spoiled }, 0);
          const encoding = encode(problem, "auto");
          const decision = decide(own, encoding, given);
          if (decision.verdict !== "sat") return decision.verdict;
          const values = addresses.map(decision.valueOf);
          const lines = values.map((address) => values.indexOf(address));
          const [{ lines: start }] = encoding.start(decision.valueOf).sets;
          const set = setOf(
            start.slots.map((slot) => (typeof slot === "number" ? lines[slot] : OTHER)),
          );
          const accesses = lines.map((line): Access => ({ line, kind: "use" }));
          const claimed = problem.touches.map(({ found }) => (decision.valueOf(found) ? "h" : "m"));
          expect(run({ rules: rulesOf(policy, 8), sets: [set] }, accesses)).to.equal(
            claimed.join(""),
          );
          return "sat";
        }),
      );
      expect(verdicts.slice(0, 3)).to.deep.equal(["sat", "unsat", "sat"]);
      expect(verdicts).not.to.include("unknown");
      expect(own.statistics.z3Queries).to.equal(0);
    });
  }

  it("spell the policy out when lemmas do not settle a problem", () => {
    const cache = new Cache("LRU", 1, 2);
    const question = new Question(
      cache,
      range(7).map(() => ({ kind: "use" })),
    );
    const encoding = lazy(question.problem);
    const given = [...question.given, question.claim("mmhmhmm")];
    const solution = solver.solve(
      [...question.given, question.claim("hhhhhhh"), ...range(3).map((t) => question.isLine(t, t))],
      [],
      new Random("wrong"),
    );
    if (solution.verdict !== "sat") return expect.fail("three hits on three lines can be claimed");
    const rounds = range(40).map(() =>
      encoding.lemmas((term) => evaluate(term, solution.valueOf, new WeakMap())),
    );
    const spelled = rounds.at(-1)!;
    expect(variablesOf(...spelled)).to.include("cache.position0");
    expect(confirmed(question, encoding, [...given, ...spelled], "spelled out")).to.equal("sat");
  });

  it("grow with the sets that a touch can reach, not with the known state", () => {
    const sizeWith = (sets: number): number => {
      const cache = new Cache("TREE_PLRU", sets, 4);
      const full = range(sets).map((set) => setOf(range(4).map((tag) => tag * sets + set)));
      const known = cache.startingFrom({ rules: cache.rules, sets: full });
      const question = new Question(
        known,
        range(6).map((tag) => ({ line: tag * sets, kind: "use" })),
      );
      return subterms(encode(question.problem, "table").constraints).size;
    };
    expect(sizeWith(500)).to.equal(sizeWith(2));
  });

  it("say why they do not suit a buffer", () => {
    const refusal = (cache: Cache, encoding) => () =>
      encode(new Question(cache, [{}]).problem, encoding);
    expect(refusal(new Cache("RANDOM", 1, 2), "auto")).to.throw(EncodingError, "suits RANDOM");
    expect(refusal(new Cache("RANDOM", 2, 1), "ranges")).not.to.throw();
    expect(refusal(new Cache("MRU", 1, 4), "ranges")).to.throw(EncodingError, "not MRU");
    expect(refusal(new Cache("PLRU", 1, 4), "usefulness")).to.throw(EncodingError, "not PLRU");
    const withVictims = new Cache("LRU", 1, 2, rulesOf("FIFO", 2));
    expect(refusal(withVictims, "ranges")).to.throw(EncodingError, "no victim buffers");
  });
});
