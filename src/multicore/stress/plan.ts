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
  /** The drawn loads still to come, and how many of them have gone into bypass pairs instead. */
  loads: number;
  lent: number;
}

function plotsOf(map: SectionMap): Plot[] {
  let end = 0;
  return map.map((fragment) => {
    const [place, length] = [end, Number(fragment.last - fragment.first) + 1];
    end += length;
    return { fragment, place, length, loads: 0, lent: 0 };
  });
}

export const bytesIn = (map: SectionMap): number =>
  map.reduce((sum, { first, last }) => sum + Number(last - first) + 1, 0);

const chance = (percent: number, random: Random): boolean =>
  random.uint32() < (percent / 100) * 2 ** 32;

/** The bytes from `address` to the next multiple of `size`. */
const gapAt = (address: bigint, size: number): number =>
  (size - Number(address % BigInt(size))) % size;

function byPriority(plots: readonly Plot[], random: Random): () => Plot {
  let total = 0;
  const ends = plots.map(({ fragment }) => (total += fragment.priority));
  return () => {
    const drawn = random.below(total);
    let [low, high] = [0, plots.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle] > drawn) high = middle;
      else low = middle + 1;
    }
    return plots[low];
  };
}

function locate({ fragment, length }: Plot, anywhere: boolean, random: Random) {
  const gapOf = (size: number): number => (anywhere ? 0 : gapAt(fragment.first, size));
  const size = random.pick(fragment.sizes.filter((each) => gapOf(each) + each <= length));
  const [gap, step] = [gapOf(size), anywhere ? 1 : size];
  return { size, offset: gap + step * random.below(Math.floor((length - gap - size) / step) + 1) };
}

/** A bypass pair takes the place of a later load of its fragment, so the map's ratios hold. */
function draw(plots: readonly Plot[], count: number, options: StressOptions, random: Random) {
  const next = byPriority(plots, random);
  const drawn = Array.from({ length: count }, () => {
    const plot = next();
    const { stores, loads } = plot.fragment.ratio;
    const op: MapOp = random.below(stores + loads) < stores ? "store" : "load";
    if (op === "load") plot.loads++;
    return { plot, op };
  });
  const [least, most] = options.bypassDistance;
  const accesses: Access[] = [];
  for (const { plot, op } of drawn) {
    let bypass: number | undefined;
    if (op === "load") {
      plot.loads--;
      if (plot.lent > 0) {
        plot.lent--;
        continue;
      }
    } else if (plot.loads > plot.lent && chance(options.bypass, random)) {
      plot.lent++;
      bypass = least + random.below(most - least + 1);
    }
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
