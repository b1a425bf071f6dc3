// How accesses can collide in one buffer.

export const CONFLICTS = [
  "AddrEqual",
  "TagEqual",
  "TagReplaced",
  "TagNotReplaced",
  "IndexNotEqual",
] as const;

export type Conflict = (typeof CONFLICTS)[number];

export interface Dependency {
  readonly from: number;
  readonly to: number;
  readonly buffer: string;
  readonly conflict: Conflict;
}

/** What an access does with its line. */
export interface Behaviour {
  /** Undefined if either will do. */
  readonly found: boolean | undefined;
  readonly effect: "none" | "touch" | "fill";
}

/**
 * Where an access falls in a buffer. Its set, line and address are each named by the first access
 * that has the same one, so a list of placements cannot contradict the laws of equality.
 */
export interface Placement extends Behaviour {
  readonly access: number;
  readonly set: number;
  readonly line: number;
  readonly address: number;
  /** The earlier accesses that evict this line. */
  readonly replacedBy: readonly number[];
  /** Whether it is left open which earlier accesses evict this line. */
  readonly open?: boolean;
}

export function conflictOf(from: Placement, to: Placement): Conflict {
  if (from.address === to.address) return "AddrEqual";
  if (from.line === to.line) return "TagEqual";
  if (from.set !== to.set) return "IndexNotEqual";
  return to.replacedBy.includes(from.access) ? "TagReplaced" : "TagNotReplaced";
}

const subsets = (items: readonly number[]): number[][] =>
  items.reduce<number[][]>((sets, item) => [...sets, ...sets.map((set) => [...set, item])], [[]]);

/** Every way to place one more access, the most independent first. */
export function placementsAfter(
  earlier: readonly Placement[],
  access: number,
  { found, effect }: Behaviour,
): Placement[] {
  const firstOfEach = (part: "set" | "line" | "address"): Placement[] =>
    earlier.filter((p, i) => earlier.findIndex((q) => q[part] === p[part]) === i);
  const spots = [
    { set: access, line: access, address: access },
    ...firstOfEach("set").map(({ set }) => ({ set, line: access, address: access })),
    ...firstOfEach("line").map(({ set, line }) => ({ set, line, address: access })),
    ...firstOfEach("address").map(({ set, line, address }) => ({ set, line, address })),
  ];
  const placements: Placement[] = [];
  for (const { set, line, address } of spots) {
    const evictors = earlier
      .filter((p) => p.set === set && p.line !== line && p.effect === "fill")
      .map((p) => p.access);
    for (const replacedBy of subsets(evictors)) {
      placements.push({ set, line, address, access, found, effect, replacedBy });
    }
  }
  return placements;
}

/** One access's demands on a set, with lines as numbers from 0. */
export interface Demand extends Behaviour {
  readonly line: number;
  /** Lines that its fill must evict (more than one is impossible), and lines that it must not. */
  readonly evicts: readonly number[];
  readonly spares: readonly number[];
}

export const keyOfDemand = ({ line, found, effect, evicts, spares }: Demand): string =>
  `${line}${found === undefined ? "?" : found ? "+" : "-"}${effect[0]}${evicts.join(" ")}/${spares.join(" ")}`;

/** The demands of placements, in order; `lineOf` numbers their lines. */
export function demandsOf(
  placements: readonly Placement[],
  lineOf: (placement: Placement) => number = (p) => p.line,
): Demand[] {
  return placements.map((p, i) => {
    const evicts: number[] = [];
    const spares: number[] = [];
    for (let j = i + 1; j < placements.length; j++) {
      const later = placements[j];
      const conflict = conflictOf(p, later);
      if (later.open || (conflict !== "TagReplaced" && conflict !== "TagNotReplaced")) continue;
      const lines = conflict === "TagReplaced" ? evicts : spares;
      if (!lines.includes(lineOf(later))) lines.push(lineOf(later));
    }
    return { found: p.found, effect: p.effect, line: lineOf(p), evicts, spares };
  });
}
