// What makes a solution a better test, in order of importance. None of it is claimed.
import type { Placement } from "../coverage/conflicts.js";
import type { Situation } from "../coverage/situations.js";
import { all, compare, not } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { Random } from "../ir/random.js";
import type { Actor } from "./actor.js";
import type { Cast, Constraints, Layouts } from "./constraints.js";
import { is } from "./conditions.js";
import { TupleMemo } from "./memo.js";
import { inside } from "./regions.js";
import type { Subject } from "./subject.js";

export const isStore = ({ op, exception }: Situation): boolean => op === "write" && !exception;

/** What may be wished of one actor. */
interface Wishes {
  /** For a fault, a place where a stray store would show. */
  readonly inRam: Expr | undefined;
  /** An access that only prepares the TLB is best a load that needs no handler. */
  readonly asHelper: readonly Expr[];
}

/** In a key, in place of the number of a cache. */
const WIDER = -1;

export class Preferences {
  private readonly wishes = new WeakMap<Actor, Wishes>();
  private readonly ofPairs = new TupleMemo<Expr>();

  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
  ) {}

  /** `turn` says which member each class has rotated to; where it is silent, any will do. */
  of(cast: Cast, layouts: Layouts, turn: readonly number[], random: Random): Expr[] {
    const actors: Actor[] = [];
    const preferences: Expr[] = [];
    for (const actor of cast.accesses.values()) actors.push(actor);
    for (const placements of layouts.values()) this.addNarrowing(actors, placements, preferences);
    this.addApart(actors, layouts, preferences);
    for (let i = 0; i < actors.length; i++) {
      const member = (i < turn.length ? turn[i] : random.uint32()) % actors[i].kind.members.length;
      preferences.push(this.constraints.takes(actors[i], member));
    }
    for (const actor of actors) {
      const { inRam } = this.wishesOf(actor);
      if (inRam) preferences.push(inRam);
    }
    for (const primer of cast.primers.values()) {
      for (const wish of this.ofHelper(primer)) preferences.push(wish);
    }
    return preferences;
  }

  ofHelper(actor: Actor): readonly Expr[] {
    return this.wishesOf(actor).asHelper;
  }

  private wishesOf(actor: Actor): Wishes {
    return this.wishes.get(actor) ?? this.newWishes(actor);
  }

  private newWishes(actor: Actor): Wishes {
    const { target, regions } = this.subject;
    const named = (what: string, make: () => Expr): Expr =>
      this.constraints.named(`prefer ${actor.name} ${what}`, make);
    const { accesses } = target.code;
    const load = accesses.findIndex(({ op }) => op === "read");
    const loads = (): Expr =>
      all([is(actor.instruction, load), is(actor.size, accesses[load].size)]);
    const mayStray = actor.kind.members.some(({ exception, intended }) => exception && intended);
    const wishes = {
      inRam: mayStray ? named("in RAM", () => inside(actor.intended, regions.cached)) : undefined,
      asHelper: [
        named("succeeds", () => not(actor.faults)),
        ...(load < 0 ? [] : [named("loads", loads)]),
      ],
    };
    this.wishes.set(actor, wishes);
    return wishes;
  }

  /** A store that another overwrites must be the wider, or it would leave no trace. */
  private addNarrowing(
    actors: readonly Actor[],
    placements: readonly Placement[],
    to: Expr[],
  ): void {
    for (let j = 1; j < placements.length; j++) {
      const later = placements[j];
      if (later.address === later.access || !isStore(actors[later.access].kind.members[0]))
        continue;
      const earlier = placements.findLast(
        ({ access, address }, i) =>
          i < j && address === later.address && isStore(actors[access].kind.members[0]),
      );
      if (earlier) to.push(this.ofPair(actors, earlier.access, later.access, WIDER));
    }
  }

  /** Accesses share a set only where the template says so, and with no walk. */
  private addApart(actors: readonly Actor[], layouts: Layouts, to: Expr[]): void {
    const { caches } = this.subject.roles;
    const cached = layouts.get(caches[0]);
    for (let level = 0; cached && level < caches.length; level++) {
      const cache = caches[level];
      for (let j = 0; j < cached.length; j++) {
        const later = actors[cached[j].access];
        for (let i = 0; i < j; i++) {
          const claimed =
            later.kind.uses.has(cache) && actors[cached[i].access].kind.uses.has(cache);
          if (claimed || cached[i].line === cached[j].line) continue;
          to.push(this.ofPair(actors, cached[i].access, cached[j].access, level));
        }
        if (level === 0 && this.subject.walksUseCaches)
          to.push(...this.clearOfWalks(later, actors));
      }
    }
  }

  private clearOfWalks({ name, pa }: Actor, actors: readonly Actor[]): Expr[] {
    const { constraints, subject } = this;
    return actors
      .flatMap(({ walks }) => walks)
      .map((slot) =>
        constraints.named(`prefer ${slot.name} clear of ${name}`, () =>
          not(constraints.sameSet(subject.roles.caches[0], slot.pa, pa)),
        ),
      );
  }

  /** That two accesses are in different sets of a cache, or that the first is the `WIDER`. */
  private ofPair(actors: readonly Actor[], i: number, j: number, level: number): Expr {
    const key = [i, j, level];
    const known = this.ofPairs.find(key);
    if (known) return known;
    const { constraints, subject } = this;
    const wish =
      level === WIDER
        ? compare("ult", actors[j].size, actors[i].size)
        : not(constraints.sameSet(subject.roles.caches[level], actors[i].pa, actors[j].pa));
    return this.ofPairs.keep(key, constraints.settled(wish));
  }
}
