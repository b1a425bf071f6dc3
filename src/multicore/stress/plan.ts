// Which accesses the cores make. Registers and values come later.
import type { Fragment, MapOp, SectionMap } from "../../ir/memory-map.js";
import type { Random } from "../../ir/random.js";
import type { AccessAttribute } from "../../ir/target.js";
import type { StressOptions } from "./options.js";

export interface Access {
  readonly op: MapOp;
  readonly address: bigint;
  /** Its first byte's number among all bytes of the map, which is the same in every section. */
  readonly place: number;
  readonly size: number;
  readonly attribute: AccessAttribute;
  /** Whether a wait or fence comes first. */
  readonly pauses?: boolean;
  /** Of a store: how much later a load of the same bytes comes. That load is not listed. */
  readonly bypass?: number;
}

export interface Section {
  readonly map: SectionMap;
  /** By core. */
  readonly accesses: readonly (readonly Access[])[];
}

interface Plot {
  readonly fragment: Fragment;
  readonly place: number;
  readonly length: number;
}

function plotsOf(map: SectionMap): Plot[] {
  let end = 0;
  return map.map((fragment) => {
    const [place, length] = [end, Number(fragment.last - fragment.first) + 1];
    end += length;
    return { fragment, place, length };
  });
}

export const bytesIn = (map: SectionMap): number =>
  map.reduce((sum, { first, last }) => sum + Number(last - first) + 1, 0);

const chance = (percent: number, random: Random): boolean =>
  random.uint32() < (percent / 100) * 2 ** 32;

/** The bytes from `address` to the next multiple of `size`. */
const gapAt = (address: bigint, size: number): number =>
  (size - Number(address % BigInt(size))) % size;

interface Move {
  readonly plot: Plot;
  readonly op: MapOp;
  readonly paired: boolean;
  readonly weight: number;
}

/** Bypass pairs take the place of single stores and loads, so the map's priorities and ratios hold. */
function movesIn(plot: Plot, bypass: number): Move[] {
  const { ratio, priority } = plot.fragment;
  const unit = priority / (ratio.stores + ratio.loads);
  const pairs = Math.min((ratio.stores * bypass) / 100, ratio.loads);
  const moves: Move[] = [
    { plot, op: "store", paired: true, weight: unit * pairs },
    { plot, op: "store", paired: false, weight: unit * (ratio.stores - pairs) },
    { plot, op: "load", paired: false, weight: unit * (ratio.loads - pairs) },
  ];
  return moves.filter(({ weight }) => weight > 0);
}

function byWeight(moves: readonly Move[], random: Random): () => Move {
  let total = 0;
  const ends = moves.map(({ weight }) => (total += weight));
  return () => {
    const drawn = (random.uint32() / 2 ** 32) * total;
    let [low, high] = [0, moves.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle] > drawn) high = middle;
      else low = middle + 1;
    }
    return moves[low];
  };
}

function locate({ fragment, length }: Plot, anywhere: boolean, random: Random) {
  const gapOf = (size: number): number => (anywhere ? 0 : gapAt(fragment.first, size));
  const size = random.pick(fragment.sizes.filter((each) => gapOf(each) + each <= length));
  const [gap, step] = [gapOf(size), anywhere ? 1 : size];
  return { size, offset: gap + step * random.below(Math.floor((length - gap - size) / step) + 1) };
}

function draw(plots: readonly Plot[], count: number, options: StressOptions, random: Random) {
  const moves = plots.flatMap((plot) => movesIn(plot, options.bypass));
  const next = byWeight(moves, random);
  const [least, most] = options.bypassDistance;
  const accesses: Access[] = [];
  for (let left = count; left > 0;) {
    const { plot, op, paired } = next();
    const bypass = paired && left > 1 ? least + random.below(most - least + 1) : undefined;
    left -= bypass === undefined ? 1 : 2;
    const { size, offset } = locate(plot, chance(options.unaligned, random), random);
    accesses.push({
      op,
      address: plot.fragment.first + BigInt(offset),
      place: plot.place + offset,
      size,
      attribute: random.pick(plot.fragment.attributes),
      pauses: chance(options.pauses, random),
      bypass,
    });
  }
  return accesses;
}

/** The `index`th of `parts` nearly equal shares. */
export const shareOf = (total: number, parts: number, index: number): number =>
  Math.floor(total / parts) + (index < total % parts ? 1 : 0);

/** Shares `count` accesses among the cores that own something. */
export function planSection(
  map: SectionMap,
  cores: number,
  count: number,
  options: StressOptions,
  random: Random,
): Section {
  const owned = Array.from({ length: cores }, (): Plot[] => []);
  for (const plot of plotsOf(map)) owned[plot.fragment.owner].push(plot);
  const busy = random.shuffled(owned.filter((plots) => plots.length > 0));
  const accesses = owned.map((plots) =>
    plots.length === 0
      ? []
      : draw(plots, shareOf(count, busy.length, busy.indexOf(plots)), options, random),
  );
  return { map, accesses };
}

/** The aligned words that a program's sections touch. Only these are initialised and checked. */
export class Footprint {
  private readonly words = new Set<bigint>();

  constructor(
    sections: readonly Section[],
    private readonly wordBytes: bigint,
  ) {
    for (const { address, size } of sections.flatMap(({ accesses }) => accesses.flat())) {
      this.words.add(address / wordBytes).add((address + BigInt(size - 1)) / wordBytes);
    }
  }

  /** The numbers of the blocks of this size, such as pages, that hold a word; ascending. */
  blocks(bytes: bigint): bigint[] {
    const blocks = new Set([...this.words].map((word) => (word * this.wordBytes) / bytes));
    return [...blocks].sort((a, b) => Number(a - b));
  }

  /** By core, the fewest aligned accesses that cover its fragments' part of the words. */
  sweep(map: SectionMap, cores: number, op: MapOp, random: Random): Access[][] {
    const accesses = Array.from({ length: cores }, (): Access[] => []);
    for (const { fragment, place, length } of plotsOf(map)) {
      for (let offset = 0, size; offset < length; offset += size) {
        const address = fragment.first + BigInt(offset);
        size = fragment.sizes.findLast((s) => offset + s <= length && gapAt(address, s) === 0)!;
        if (!this.words.has(address / this.wordBytes)) continue;
        const attribute = random.pick(fragment.attributes);
        accesses[fragment.owner].push({ op, address, place: place + offset, size, attribute });
      }
    }
    return accesses;
  }
}
