// A block stands for sequences. None is made before it is asked for.
import type { Random } from "../../ir/random.js";
import { Choice } from "./choice.js";
import { shown, Site, TemplateError } from "./errors.js";
import { isStep, type Step } from "./steps.js";

/** An array is the `product` of its elements, so an array of instructions is one sequence. */
export type Block = Step | Combination | Choice<Block> | readonly Block[];

/** What combinators move as a whole. A function gives steps that each case draws for itself. */
export type Unit = Step | ((random: Random) => Step[]);

export class Combination {
  constructor(
    readonly sequences: () => Iterable<Unit[]>,
    /** One of the sequences, found without going through the others. */
    readonly draw: (random: Random) => Unit[],
  ) {}
}

export const stepsOf = (units: readonly Unit[], random: Random): Step[] =>
  units.flatMap((unit) => (typeof unit === "function" ? unit(random) : [unit]));

const single = (unit: Unit): Combination =>
  new Combination(
    () => [[unit]],
    () => [unit],
  );

const drawn = (pick: (random: Random) => Combination): Unit =>
  function steps(random) {
    return stepsOf(pick(random).draw(random), random);
  };

export function combinationOf(block: Block): Combination {
  if (block instanceof Combination) return block;
  if (isStep(block)) return single(block);
  if (Array.isArray(block)) return productOf(block.map(combinationOf));
  if (block instanceof Choice) {
    const options = block.options.map((o) => ({ ...o, option: combinationOf(o.option) }));
    const choice = new Choice(options);
    return single(drawn((random) => choice.draw(random)));
  }
  throw new TemplateError(
    `A block holds instructions, labels, directives and blocks, not ${shown(block)}.`,
  );
}

/** One sequence of each part, the last part changing fastest. */
function* tuplesOf(parts: readonly Combination[]): Generator<Unit[][]> {
  const sources: Iterator<Unit[]>[] = [];
  const tuple: Unit[][] = [];
  for (let at = 0; at >= 0;) {
    if (at === parts.length) {
      yield [...tuple];
      at--;
      continue;
    }
    const next = (sources[at] ??= parts[at].sequences()[Symbol.iterator]()).next();
    if (next.done) sources.length = at--;
    else tuple[at++] = next.value;
  }
}

/** Every tuple, each joined in all the ways that `ways` gives. */
const joined = (
  parts: readonly Combination[],
  ways: (tuple: Unit[][]) => Iterable<Unit[]>,
  oneWay: (tuple: Unit[][], random: Random) => Unit[],
): Combination =>
  new Combination(
    function* () {
      for (const tuple of tuplesOf(parts)) yield* ways(tuple);
    },
    (random) =>
      oneWay(
        parts.map((part) => part.draw(random)),
        random,
      ),
  );

const productOf = (parts: readonly Combination[]): Combination =>
  joined(
    parts,
    (tuple) => [tuple.flat()],
    (tuple) => tuple.flat(),
  );

/** Every sequence of the first block, followed by every one of the second, and so on. */
export const product = (...blocks: Block[]): Combination => combinationOf(blocks);

/** The sequences of the first block, then those of the second: alternatives. */
export function each(...blocks: Block[]): Combination {
  if (blocks.length === 0) throw new Site(each).error("each needs at least one block.");
  const parts = blocks.map(combinationOf);
  return new Combination(
    function* () {
      for (const part of parts) yield* part.sequences();
    },
    (random) => random.pick(parts).draw(random),
  );
}

/** How far along a diagonal a random draw may go, since it has to walk there. */
const DIAGONAL_REACH = 10_000;

/** The first sequences together, then the second ones. A shorter block starts over. */
export function diagonal(...blocks: Block[]): Combination {
  if (blocks.length === 0) throw new Site(diagonal).error("diagonal needs at least one block.");
  const parts = blocks.map(combinationOf);
  function* sequences(): Generator<Unit[]> {
    const start = (i: number): Iterator<Unit[]> => parts[i].sequences()[Symbol.iterator]();
    const sources = parts.map((_, i) => start(i));
    const ended = new Set<number>();
    for (;;) {
      const sequence = parts.flatMap((_, i): Unit[] => {
        const next = sources[i].next();
        if (!next.done) return next.value;
        ended.add(i);
        return (sources[i] = start(i)).next().value;
      });
      if (ended.size === parts.length) return;
      yield sequence;
    }
  }
  return new Combination(sequences, (random) => {
    let [kept, seen] = [[] as Unit[], 0];
    for (const sequence of sequences()) {
      if (random.below(++seen) === 0) kept = sequence;
      if (seen === DIAGONAL_REACH) break;
    }
    return kept;
  });
}

function* orders(tuple: Unit[][]): Generator<Unit[]> {
  if (tuple.length === 0) yield [];
  for (const [i, first] of tuple.entries()) {
    for (const rest of orders(tuple.toSpliced(i, 1))) yield [...first, ...rest];
  }
}

/** As `product`, with the blocks in every order. */
export const permute = (...blocks: Block[]): Combination =>
  joined(blocks.map(combinationOf), orders, (tuple, random) => random.shuffled(tuple).flat());

/** A merge is an order of the parts' numbers, each as often as its part has units. */
const turnsOf = (tuple: Unit[][]): number[] => tuple.flatMap((units, i) => units.map(() => i));

function merged(tuple: Unit[][], turns: readonly number[]): Unit[] {
  const taken = tuple.map(() => 0);
  return turns.map((i) => tuple[i][taken[i]++]);
}

function* merges(tuple: Unit[][]): Generator<Unit[]> {
  for (const turns = turnsOf(tuple); ;) {
    yield merged(tuple, turns);
    const pivot = turns.findLastIndex((turn, i) => turn < turns[i + 1]);
    if (pivot < 0) return;
    const above = turns.findLastIndex((turn) => turn > turns[pivot]);
    [turns[pivot], turns[above]] = [turns[above], turns[pivot]];
    turns.push(...turns.splice(pivot + 1).reverse());
  }
}

/** As `product`, with the steps merged in every way that keeps each block's own order. */
export const interleave = (...blocks: Block[]): Combination =>
  joined(blocks.map(combinationOf), merges, (tuple, random) =>
    merged(tuple, random.shuffled(turnsOf(tuple))),
  );

/** As `product`, but `interleave` puts nothing between the steps. */
export function together(...blocks: Block[]): Combination {
  const glued = (tuple: Unit[][]): Unit[] => [(random) => stepsOf(tuple.flat(), random)];
  return joined(blocks.map(combinationOf), (tuple) => [glued(tuple)], glued);
}

function checkCount(count: number, called: typeof sample): void {
  if (Number.isSafeInteger(count) && count >= 1) return;
  throw new Site(called).error(`${called.name} takes a count from 1 up, not ${shown(count)}.`);
}

/** The product of `count` copies. */
export function repeat(count: number, block: Block): Combination {
  checkCount(count, repeat);
  return productOf(Array<Combination>(count).fill(combinationOf(block)));
}

/** `count` sequences, each drawn from the block at random. */
export function sample(count: number, block: Block): Combination {
  checkCount(count, sample);
  const source = combinationOf(block);
  const unit = drawn(() => source);
  return new Combination(
    function* () {
      for (let i = 0; i < count; i++) yield [unit];
    },
    () => [unit],
  );
}
