// The data caches' part of an exact problem.
import { indexAt, wholeAddress } from "../../coverage/path.js";
import { all, any, binary, constant, equal, FALSE, not, TRUE, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { OrderedSet } from "../../machine/policy.js";
import type { Actor, Valuation } from "../actor.js";
import { is } from "../conditions.js";
import type { Level } from "../prepare/hierarchy.js";
import type { BufferState } from "../state.js";
import type { Subject } from "../subject.js";
import { withEvictions } from "./buffers/evictions.js";
import type { Encoded, Encoder, KnownSet, Occupant, Touch } from "./buffers/theory.js";
import { NO_EVICTIONS, touchOf, type Evictions } from "./touches.js";

/** Frames are reckoned in the smallest page size in common use. */
export const FRAME_BYTES = 4096n;

/** An access to the caches, by level. */
export interface Visitor {
  readonly name: string;
  readonly pa: Expr;
  readonly touches: readonly Touch[];
  /** If known, the only frames that it can reach. */
  readonly frames?: ReadonlySet<bigint>;
}

/** A load that looks down the levels until it hits. */
export function plainLoad({ hierarchy }: Subject, name: string, pa: Expr, made: Expr): Visitor {
  let active = made;
  const touches = hierarchy.levels.map(({ buffer }) => {
    const touch = { active, found: variable(`${name}$finds ${buffer.name}`, 1), uses: TRUE };
    active = all([active, not(touch.found)]);
    return touch;
  });
  return { name, pa, touches };
}

/** An actor's walks that go through the caches, and then its own access. */
export function visitorsOf(
  subject: Subject,
  actor: Actor,
  pa: Expr,
  frames?: ReadonlySet<bigint>,
): Visitor[] {
  const walks = subject.walksUseCaches ? actor.walks : [];
  const touches = subject.roles.caches.map((cache) => touchOf(actor, cache));
  return [
    ...walks.map(({ name, pa, used }) => plainLoad(subject, name, pa, used)),
    { name: actor.name, pa, touches, frames },
  ];
}

const setOf = ({ buffer }: Level, pa: Expr): Expr =>
  indexAt(buffer, wholeAddress(buffer.address, pa));
const lineOf = ({ lineBytes }: Level, pa: Expr): Expr =>
  binary("udiv", pa, constant(lineBytes, pa.width));

/** Leaves out the sets and lines that no visitor's frames reach. */
function knownSets(level: Level, visitors: readonly Visitor[], state: BufferState): KnownSet[] {
  const reachable = visitors.map(({ frames }) => {
    if (!frames) return undefined;
    const sets = new Set<number>();
    for (const frame of frames) {
      for (let at = 0n; at < FRAME_BYTES; at += level.lineBytes)
        sets.add(level.setOf(frame * FRAME_BYTES + at));
    }
    return sets;
  });
  const [indices, lines] = [setOf, lineOf].map((part) => visitors.map(({ pa }) => part(level, pa)));
  return [...(state.caches.get(level.buffer.name) ?? [])]
    .filter(([set]) => reachable.some((sets) => sets?.has(set) ?? true))
    .map(([set, { slots, marks }]) => ({
      lines: { slots: slots.map((address) => address !== undefined), marks },
      has: (i) => (reachable[i]?.has(set) === false ? FALSE : is(indices[i], set)),
      holds(i, position) {
        const address = slots[position];
        if (address === undefined || visitors[i].frames?.has(address / FRAME_BYTES) === false)
          return FALSE;
        return is(lines[i], address / level.lineBytes);
      },
    }));
}

/** A line stays while only a few others are used. A solver is slow to count that out for itself. */
function stillThere({ policy }: Level, l: number, visitors: readonly Visitor[]): Expr[] {
  return visitors.flatMap(({ pa, touches }, j) => {
    const i = visitors.slice(0, j).findLastIndex((earlier) => earlier.pa === pa);
    if (i < 0 || new Set(visitors.slice(i, j).map((v) => v.pa)).size > policy.keeps) return [];
    const { active, uses } = visitors[i].touches[l];
    return any([not(all([active, uses, touches[l].active])), touches[l].found]);
  });
}

export class CacheTheory {
  readonly constraints: Expr[] = [];
  readonly encodings: Encoded[] = [];
  /** For each encoding, its level and the victim buffer behind it, if any. */
  private readonly parts: { level: Level; victims?: Level }[] = [];

  constructor(
    private readonly subject: Subject,
    private readonly visitors: readonly Visitor[],
    encode: Encoder,
    { state, evictions = NO_EVICTIONS }: { state?: BufferState; evictions?: Evictions },
  ) {
    const { levels } = subject.hierarchy;
    for (const [l, level] of levels.entries()) {
      if (levels[l - 1]?.buffer.inclusion === "EXCLUSIVE") continue;
      const victims = level.buffer.inclusion === "EXCLUSIVE" ? levels[l + 1] : undefined;
      const [sameSet, sameLine] = [setOf, lineOf].map((part) => {
        const parts = visitors.map(({ pa }) => part(level, pa));
        return (i: number, j: number): Expr =>
          visitors[i].pa === visitors[j].pa ? TRUE : equal(parts[i], parts[j]);
      });
      const empty = (policy: Level["policy"]): KnownSet => {
        const lines = { slots: new Array<boolean>(policy.ways).fill(false), marks: 0n };
        return { lines, has: () => TRUE, holds: () => FALSE };
      };
      const problem = {
        name: `${level.buffer.name}$`,
        policy: level.policy,
        touches: visitors.map(({ touches }) => touches[l]),
        sameSet,
        sameLine,
        known: state && knownSets(level, visitors, state),
        victims: victims && {
          policy: victims.policy,
          found: visitors.map(({ touches }) => touches[l + 1].found),
          known: state && (knownSets(victims, visitors, state)[0] ?? empty(victims.policy)),
        },
      };
      this.encodings.push(withEvictions(encode, problem, evictions(level.buffer, visitors)));
      this.constraints.push(...stillThere(level, l, visitors));
      this.parts.push({ level, victims });
    }
  }

  /** That each access hits, the last level first, where a miss costs the most to prepare. */
  get hits(): Expr[] {
    const byLevel = this.subject.hierarchy.levels.map((_, l) =>
      this.visitors.map(({ touches }) => any([not(touches[l].active), touches[l].found])),
    );
    return byLevel.toReversed().flat();
  }

  /** Rules out this solution's hits, misses and sharing of sets and lines, up to an actor's access. */
  otherwise(valueOf: Valuation, last?: Actor): Expr {
    const end = last && this.visitors.findIndex(({ name }) => name === last.name) + 1;
    const facts = this.subject.hierarchy.levels.flatMap((level, l) =>
      this.visitors.slice(0, end).flatMap(({ pa, touches }, j) => [
        ...(valueOf(touches[l].active)
          ? Object.values<Expr>({ ...touches[l] })
          : [touches[l].active]),
        ...this.visitors.slice(0, j).flatMap((earlier) => {
          if (!valueOf(earlier.touches[0].active) || !valueOf(touches[0].active)) return [];
          return [setOf, lineOf].map((part) => equal(part(level, earlier.pa), part(level, pa)));
        }),
      ]),
    );
    return any(facts.map((fact) => (valueOf(fact) ? not(fact) : fact)));
  }

  /** The contents from which a solution comes about, with lines of RAM that no access uses as fillers. */
  start(valueOf: Valuation): BufferState["caches"] {
    const addresses = this.visitors.map(({ pa }) => valueOf(pa));
    const taken = new Set<bigint>();
    const filled = (
      level: Level,
      beside: bigint,
      { slots, marks }: OrderedSet<Occupant>,
    ): OrderedSet<bigint | undefined> => {
      const first = (pa: bigint): bigint => pa - (pa % level.lineBytes);
      const filler = (): bigint | undefined => {
        const spare = (pa: bigint): boolean =>
          level.setOf(pa) === level.setOf(beside) &&
          !taken.has(first(pa)) &&
          !addresses.some((a) => first(a) === first(pa));
        const { hierarchy } = this.subject;
        const found = hierarchy.fillersIn(hierarchy.levels[0].setOf(beside)).find(spare);
        if (found !== undefined) taken.add(first(found));
        return found === undefined ? undefined : first(found);
      };
      const line = (slot: Occupant): bigint | undefined =>
        slot === "free" ? undefined : slot === "other" ? filler() : first(addresses[slot]);
      return { slots: slots.map(line), marks };
    };
    const caches = new Map<string, Map<number, OrderedSet<bigint | undefined>>>();
    for (const [k, { level, victims }] of this.parts.entries()) {
      const start = this.encodings[k].start(valueOf);
      const sets = start.sets.map(({ touch, lines }) => {
        return [level.setOf(addresses[touch]), filled(level, addresses[touch], lines)] as const;
      });
      caches.set(level.buffer.name, new Map(sets));
      if (!victims || !start.victims || start.sets.length === 0) continue;
      caches.set(
        victims.buffer.name,
        new Map([[0, filled(victims, addresses[start.sets[0].touch], start.victims)]]),
      );
    }
    return caches;
  }
}
