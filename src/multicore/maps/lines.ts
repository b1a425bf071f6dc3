// What a description says of each line, before any random choice.
import { MAP_OPS, type Area, type MapDescription, type Usage } from "../../ir/memory-map.js";
import type { Ratio } from "../../ir/memory-map.js";
import type { AccessAttribute, Range } from "../../ir/target.js";
import { linesIn } from "./ranges.js";

type Written = MapDescription["fragments"][number];
export type Source = Area | Written;

/** The union of all that lies over some bytes. A fragment takes one ratio and one priority. */
export interface Union extends Pick<Usage, "ops" | "sizes"> {
  readonly sources: readonly Source[];
  readonly coherent: readonly AccessAttribute[];
  readonly nonCoherent: readonly AccessAttribute[];
  readonly ratios: readonly Ratio[];
  readonly priorities: readonly number[];
  readonly owners: readonly number[];
  /** None for a written fragment, which is not cut. */
  readonly pieces: readonly number[];
}

/** Offsets in a line; `to` is excluded. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly union: Union;
}

export interface Line {
  readonly address: bigint;
  /** Ascending. */
  readonly stretches: readonly Stretch[];
}

interface Cover {
  readonly from: number;
  readonly to: number;
  readonly source: number;
}

export const isArea = (source: Source): source is Area => "ranges" in source;

const ascending = (numbers: readonly number[]): number[] =>
  [...new Set(numbers)].sort((a, b) => a - b);

function unite(sources: readonly Source[], known: readonly AccessAttribute[]): Union {
  const ops = MAP_OPS.filter((op) => sources.some((source) => source.ops.includes(op)));
  const names = new Set(sources.flatMap(({ attributes }) => attributes.map(({ name }) => name)));
  const attributes = known.filter(({ name }) => names.has(name));
  const ratios = sources.filter((s) => s.ops.length === ops.length).map(({ ratio }) => ratio);
  return {
    sources,
    ops,
    sizes: ascending(sources.flatMap(({ sizes }) => sizes)),
    coherent: attributes.filter(({ coherent }) => coherent),
    nonCoherent: attributes.filter(({ coherent }) => !coherent),
    ratios: ratios.length > 0 ? ratios : [{ stores: 1, loads: 1 }],
    priorities: sources.map(({ priority }) => priority),
    owners: ascending(sources.flatMap((source) => (isArea(source) ? source.owners : source.owner))),
    pieces: ascending(sources.flatMap((source) => (isArea(source) ? source.pieces : []))),
  };
}

function coversOf(sources: readonly Source[], lineBytes: number): Map<bigint, Cover[]> {
  const covers = new Map<bigint, Cover[]>();
  sources.forEach((given, source) => {
    const ranges: readonly Range[] = isArea(given) ? given.ranges : [given];
    for (const range of ranges) {
      for (const line of linesIn(range, lineBytes)) {
        const from = Math.max(0, Number(range.first - line));
        const cover = { from, to: Math.min(lineBytes, Number(range.last - line) + 1), source };
        if (!covers.get(line)?.push(cover)) covers.set(line, [cover]);
      }
    }
  });
  return covers;
}

/** Ascending. `known` are the target's attributes. */
export function linesOf(description: MapDescription, known: readonly AccessAttribute[]): Line[] {
  const sources = [...description.fragments, ...description.areas];
  const unions = new Map<string, Union>();
  function unionOf(covers: readonly Cover[]): Union {
    const key = covers.map(({ source }) => source).join();
    const united = (): Source[] => covers.map(({ source }) => sources[source]);
    if (!unions.has(key)) unions.set(key, unite(united(), known));
    return unions.get(key)!;
  }
  function stretchesOf(covers: readonly Cover[]): Stretch[] {
    const cuts = ascending(covers.flatMap(({ from, to }) => [from, to]));
    return cuts.slice(1).flatMap((end, i) => {
      const over = covers.filter(({ from, to }) => from <= cuts[i] && end <= to);
      if (over.length === 0) return [];
      const [top] = over;
      if (!isArea(sources[top.source]))
        return top.from === cuts[i] ? { from: top.from, to: top.to, union: unionOf([top]) } : [];
      // Something finer may have cut into an area, leaving bytes that none of its sizes reaches.
      const union = unionOf(over);
      const [least] = union.sizes;
      const [from, to] = [Math.ceil(cuts[i] / least) * least, end - (end % least)];
      return from < to ? { from, to, union } : [];
    });
  }
  return [...coversOf(sources, description.lineBytes)]
    .sort(([a], [b]) => Number(a - b))
    .map(([address, covers]) => ({ address, stretches: stretchesOf(covers) }));
}

/** A stretch that keeps the line from being non-coherent, and one that keeps it from being coherent. */
export const demandsOf = ({ stretches }: Line): { coherent?: Stretch; nonCoherent?: Stretch } => ({
  coherent: stretches.find(({ union }) => union.nonCoherent.length === 0),
  nonCoherent: stretches.find(({ union }) => union.coherent.length === 0),
});
