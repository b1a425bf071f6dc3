// What can differ between two pieces of hardware, and the words that their parts share.
import type { Random } from "./clock.js";

/** A protocol is the states that it has besides I. */
export const PROTOCOLS = {
  si: "S",
  msi: "MS",
  mesi: "MES",
  mosi: "MOS",
  moesi: "MOES",
  mesif: "MESF",
};
export type ProtocolName = keyof typeof PROTOCOLS;

export type State = "M" | "O" | "E" | "S" | "F" | "I";
export type Message = "read" | "readExclusive" | "upgrade" | "recall";
export type Op = "load" | "store" | "evict" | "prefetch" | "uncachedLoad" | "uncachedStore";

export const WORDS = 2;
export type Words = readonly number[];

export const isDirty = (state: State) => state === "M" || state === "O";
export const isStore = (op: Op) => op === "store" || op === "uncachedStore";
export const isLoad = (op: Op) => op === "load" || op === "uncachedLoad";
export const isCached = (op: Op) => op === "load" || op === "store";

export interface Operation {
  readonly client: number;
  readonly op: Op;
  readonly line: number;
  /** The words of the line that a load or store touches. */
  readonly first: number;
  readonly count: number;
  /** What a store or a write-back carries. */
  readonly data?: Words;
  /** None if it finishes without a response. */
  readonly id?: number;
}

export const read = (line: Words, { first, count }: Operation) => line.slice(first, first + count);
export const written = (line: Words, { first, data }: Operation) =>
  line.map((word, i) => data![i - first] ?? word);

export const FAULTS = [
  "ghost holder",
  "delayed eviction",
  "stale write-back buffer",
  "lost invalidation",
  "lost write",
  "skipped snoop",
  "wrong granted state",
  "dropped response",
  "reordered requests",
] as const;
export type Fault = (typeof FAULTS)[number];

export const BEHAVIOURS = [
  "several requests of one client on one line",
  "responses out of order",
  "hit between a snoop and its answer",
  "snoop before the response that brought the copy",
  "read that overtakes another's snoops",
  "upgrade that lost its copy on the way",
  "write-back racing with a snoop",
  "write-back cancelled",
  "write-back without a response",
  "copy dropped silently",
  "snoop for a dropped copy",
  "miss on a dropped copy",
  "victim recalled from its holders",
  "silent eviction from the shared cache",
  "fill from the write-back buffer",
  "prefetch that fills",
  "prefetch cancelled",
  "prefetch without a response",
  "uncached operation on a held line",
  "overlapping uncached operations",
] as const;
export type Behaviour = (typeof BEHAVIOURS)[number];

export function drawDesign(protocol: ProtocolName, random: Random) {
  return {
    states: PROTOCOLS[protocol],
    cores: 2 + random.below(3),
    lines: 2 + random.below(4),
    privateLines: 1 + random.below(3),
    sets: 1 + random.below(2),
    ways: 1 + random.below(2),
    /** Requests that a core may have open. */
    window: 1 + random.below(4),
    /** Usual delays, in cycles. */
    linkDelay: random.pick([2, 5, 10]),
    responseDelay: random.pick([1, 4, 15]),
    drainDelay: random.pick([5, 40]),
    issueDelay: random.pick([3, 15, 50]),
    /** Whom a read snoops: those who must act, every holder, or (as all snoops do) every core. */
    snooped: random.pick(["owner", "owner", "holders", "all"] as const),
    /** A snoop that finds the line on its way out takes it, and does not just downgrade it. */
    snoopEndsWriteBack: random.chance(),
    /** A read is granted E when the answers show that nobody has the line after all. */
    trustsAnswers: random.chance(),
    /** The monitor sees a snoop at the core's end of the link, not the shared cache's. */
    snoopsSeenLate: random.chance(),
    /** Write-backs and prefetches get responses. */
    acknowledges: random.chance(30),
    /** Accesses may span words, and so overlap. */
    sized: random.chance(),
    /** Few values make a load's store ambiguous. */
    values: random.pick([3, 1e6, 1e6]),
  };
}
export type Design = ReturnType<typeof drawDesign>;
