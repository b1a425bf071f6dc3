// The global automaton of a protocol. Its transitions are computed when asked for, and never stored.
import { CORE_OPS, type CoreOp } from "../../ir/protocol.js";
import type { Graph } from "./euler.js";
import type { Quotient } from "./quotient.js";
import { rankingOf, type Ranking } from "./ranking.js";
import type { Step } from "./step.js";

const OPS = CORE_OPS.length;

export const NO_ARC = -1;

export const slotOf = (op: CoreOp, core: number): number => core * OPS + CORE_OPS.indexOf(op);

/** The bytes of a set with a bit for each slot of each state. */
export const slotSetBytes = ({ states, cores }: Quotient): number =>
  Math.ceil((Number(states) * cores * OPS) / 8);

/** A set of an automaton's transitions. */
export class SlotSet {
  private readonly bits: Uint8Array;
  private readonly slots: number;

  constructor(quotient: Quotient) {
    this.bits = new Uint8Array(slotSetBytes(quotient));
    this.slots = quotient.cores * OPS;
  }

  has(state: number, slot: number): boolean {
    const bit = state * this.slots + slot;
    return (this.bits[bit >>> 3] & (1 << (bit & 7))) !== 0;
  }

  add(state: number, slot: number): void {
    const bit = state * this.slots + slot;
    this.bits[bit >>> 3] |= 1 << (bit & 7);
  }
}

/** Every slot of every state must have a number of 32 bits. */
export const canNumber = (quotient: Quotient): boolean => slotSetBytes(quotient) <= 2 ** 28;

/** Fastest when asked about the state that it was last asked about, or that it last returned. */
export class Automaton implements Graph<Step> {
  readonly states: number;
  readonly labels: readonly Step[];
  private readonly kinds: number;
  private readonly ranking: Ranking;
  /** By orbit, the acting core's state and operation. */
  private readonly arcs: Int32Array;
  /** By orbit: an arc that leads nearer to the start. */
  private readonly exits: Int32Array;
  private current: Decoded;
  private following: Decoded;

  constructor(readonly quotient: Quotient) {
    if (!canNumber(quotient)) throw new RangeError("The automaton has too many states to number.");
    const { protocol, cores, orbits, arcs } = quotient;
    this.states = Number(quotient.states);
    this.labels = Array.from({ length: cores * OPS }, (_, slot) => ({
      op: CORE_OPS[slot % OPS],
      core: Math.floor(slot / OPS),
    }));
    this.kinds = protocol.states.length;
    this.ranking = rankingOf(quotient);
    this.arcs = new Int32Array(orbits.length * this.kinds * OPS).fill(NO_ARC);
    this.exits = new Int32Array(orbits.length);
    arcs.forEach(({ from, to, own, op }, arc) => {
      this.arcs[(from * this.kinds + own) * OPS + CORE_OPS.indexOf(op)] = arc;
      if (orbits[to].home < orbits[from].home) this.exits[from] = arc;
    });
    this.current = { state: 0, orbit: 0, lines: new Uint8Array(cores) };
    this.following = { state: 0, orbit: 0, lines: new Uint8Array(cores) };
  }

  orbitOf(state: number): number {
    return this.decode(state).orbit;
  }

  /** The number of the quotient's arc that stands for a transition, or `NO_ARC`. */
  arcOf(state: number, slot: number): number {
    const { orbit, lines } = this.decode(state);
    return this.arcs[(orbit * this.kinds + lines[(slot / OPS) | 0]) * OPS + (slot % OPS)];
  }

  has(state: number, slot: number): boolean {
    return this.arcOf(state, slot) !== NO_ARC;
  }

  next(state: number, slot: number): number {
    const { to, becomes, others } = this.quotient.arcs[this.arcOf(state, slot)];
    const { children, skipped } = this.ranking;
    const before = this.current.lines;
    const after = this.following.lines;
    const actor = (slot / OPS) | 0;
    let rank = 0;
    for (let core = 0, node = 0; core < before.length; core++) {
      const line = core === actor ? becomes : others[before[core]];
      after[core] = line;
      rank += skipped[node + line];
      node = children[node + line];
    }
    this.following.state = rank;
    this.following.orbit = to;
    return rank;
  }

  homeward(state: number): number {
    const { orbit, lines } = this.decode(state);
    const { op, own } = this.quotient.arcs[this.exits[orbit]];
    let core = 0;
    while (lines[core] !== own) core++;
    return slotOf(op, core);
  }

  private decode(state: number): Decoded {
    const { current, following } = this;
    if (current.state === state) return current;
    this.current = following;
    this.following = current;
    if (following.state !== state) this.unrank(state, following);
    return following;
  }

  private unrank(state: number, into: Decoded): void {
    const { children, skipped, orbits } = this.ranking;
    let node = 0;
    for (let core = 0, rest = state; core < into.lines.length; core++) {
      let line = this.kinds - 1;
      while (children[node + line] < 0 || skipped[node + line] > rest) line--;
      into.lines[core] = line;
      rest -= skipped[node + line];
      node = children[node + line];
    }
    into.state = state;
    into.orbit = orbits[node];
  }
}

interface Decoded {
  state: number;
  orbit: number;
  /** By core. */
  readonly lines: Uint8Array;
}
