// From a description to the fragments of one section.
import { attributesOf, isCoherent } from "../../ir/memory-map.js";
import type { Fragment, MapDescription, SectionMap } from "../../ir/memory-map.js";
import type { Random } from "../../ir/random.js";
import type { Target } from "../../ir/target.js";
import { demandsOf, linesOf, type Line, type Stretch } from "./lines.js";
import { linesIn } from "./ranges.js";

interface Piece {
  fragment: Fragment;
  readonly owners: readonly number[];
}

const linesByDescription = new WeakMap<MapDescription, Line[]>();

/** An aligned piece is preferred, since it holds the widest accesses. */
function lengthAt(offset: number, { to, union }: Stretch, random: Random): number {
  const fitting = union.pieces.filter((length) => offset + length <= to);
  const aligned = fitting.filter((length) => offset % (length & -length) === 0);
  if (fitting.length === 0) return to - offset;
  return random.pick(aligned.length > 0 ? aligned : fitting);
}

function* cut(line: Line, random: Random): Generator<Piece> {
  const demands = demandsOf(line);
  const coherent = !!demands.coherent || (!demands.nonCoherent && random.below(2) === 0);
  for (const stretch of line.stretches) {
    const { ops, sizes, owners, ...union } = stretch.union;
    for (let offset = stretch.from, length; offset < stretch.to; offset += length) {
      length = lengthAt(offset, stretch, random);
      const fragment = {
        first: line.address + BigInt(offset),
        last: line.address + BigInt(offset + length - 1),
        owner: random.pick(owners),
        ops,
        sizes,
        attributes: coherent ? union.coherent : union.nonCoherent,
        ratio: random.pick(union.ratios),
        priority: random.pick(union.priorities),
      };
      yield { fragment, owners };
    }
  }
}

/** Gives a piece to as many as possible of the cores that chance has left without one. */
function employIdle(pieces: readonly Piece[], cores: number, random: Random): void {
  const held = new Array<number>(cores).fill(0);
  for (const { fragment } of pieces) held[fragment.owner]++;
  if (!held.includes(0)) return;
  const groups = new Map<Piece["owners"], Piece[]>();
  for (const piece of pieces)
    if (!groups.get(piece.owners)?.push(piece)) groups.set(piece.owners, [piece]);
  const asked = new Set<number>();
  /** A core gives up its last piece only if it can take another. */
  function employ(core: number): boolean {
    asked.add(core);
    const allowed = [...groups].flatMap(([owners, group]) => (owners.includes(core) ? group : []));
    const spare = allowed.filter(({ fragment }) => held[fragment.owner] > 1);
    const piece =
      spare.length > 0
        ? random.pick(spare)
        : allowed.find(({ fragment: { owner } }) => !asked.has(owner) && employ(owner));
    if (!piece) return false;
    held[piece.fragment.owner]--;
    held[core]++;
    piece.fragment = { ...piece.fragment, owner: core };
    return true;
  }
  // A core that found nothing will find nothing until some piece has changed hands.
  for (let core = 0; core < cores; core++) if (held[core] === 0 && employ(core)) asked.clear();
}

const sameItems = <T>(a: readonly T[], b: readonly T[]): boolean =>
  a.length === b.length && a.every((item, i) => item === b[i]);

const continues = (a: Fragment, b: Fragment): boolean =>
  a.owner === b.owner &&
  a.last + 1n === b.first &&
  a.priority === b.priority &&
  a.ratio.stores === b.ratio.stores &&
  a.ratio.loads === b.ratio.loads &&
  sameItems(a.sizes, b.sizes) &&
  sameItems(a.attributes, b.attributes);

/** A fresh map for one section. `target` and `cores` are those that the description was checked for. */
export function sectionMap(
  description: MapDescription,
  target: Target,
  cores: number,
  random: Random,
): SectionMap {
  if (cores !== description.cores)
    throw new RangeError(`The map was checked for ${description.cores} cores, not ${cores}.`);
  const lines = linesByDescription.get(description) ?? linesOf(description, attributesOf(target));
  linesByDescription.set(description, lines);
  const pieces = lines.flatMap((line) => [...cut(line, random)]);
  employIdle(pieces, cores, random);
  const merged: Fragment[] = [];
  for (const { fragment } of pieces) {
    const previous = merged.at(-1);
    if (!previous || !continues(previous, fragment)) merged.push(fragment);
    else merged[merged.length - 1] = { ...previous, last: fragment.last };
  }
  return merged;
}

/** The lines to flush between two sections, ascending. */
export function linesTurningNonCoherent(
  before: SectionMap,
  after: SectionMap,
  lineBytes: number,
): bigint[] {
  const linesThatAre = (coherent: boolean, map: SectionMap): Set<bigint> =>
    new Set(map.flatMap((f) => (isCoherent(f) === coherent ? [...linesIn(f, lineBytes)] : [])));
  const cached = linesThatAre(true, before);
  return [...linesThatAre(false, after)].filter((line) => cached.has(line));
}
