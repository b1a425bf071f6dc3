// What makes a solution a better test, in order of importance. None of it is claimed.
import type { Situation } from "../coverage/situations.js";
import { all, compare, not, TRUE } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { Random } from "../ir/random.js";
import type { Actor } from "./actor.js";
import type { Cast, Constraints, Layouts } from "./constraints.js";
import { is } from "./formulas.js";
import { inside } from "./regions.js";
import type { Subject } from "./subject.js";

export const isStore = ({ op, exception }: Situation): boolean => op === "write" && !exception;

export class Preferences {
  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
  ) {}

  /** `turn` says which member each class has rotated to; where it is silent, any will do. */
  of(cast: Cast, layouts: Layouts, turn: readonly number[], random: Random): Expr[] {
    const actors = [...cast.accesses.values()];
    const members = actors.map((actor, i) =>
      this.constraints.takes(actor, (turn[i] ?? random.uint32()) % actor.kind.members.length),
    );
    return [
      ...this.narrowing(actors, layouts),
      ...this.apart(actors, layouts),
      ...members,
      ...actors.flatMap((actor) => this.variety(actor, random)),
      ...[...cast.primers.values()].flatMap((primer) => this.ofHelper(primer)),
    ];
  }

  /** An access that only prepares the TLB is best a load that needs no handler. */
  ofHelper(actor: Actor): Expr[] {
    const load = this.subject.target.code.accesses.findIndex(({ op }) => op === "read");
    return [this.named(`${actor.name} succeeds`, () => not(actor.faults)), this.uses(actor, load)];
  }

  private uses(actor: Actor, k: number): Expr {
    const { accesses } = this.subject.target.code;
    return this.named(`${actor.name} instruction ${k}`, () =>
      k < 0 ? TRUE : all([is(actor.instruction, k), is(actor.size, accesses[k].size)]),
    );
  }

  private named(key: string, make: () => Expr): Expr {
    return this.constraints.named(`prefer ${key}`, make);
  }

  /** A store that another overwrites must be the wider, or it would leave no trace. */
  private *narrowing(actors: readonly Actor[], layouts: Layouts): Generator<Expr> {
    for (const placements of layouts.values()) {
      const stores = placements.filter(({ access }) => isStore(actors[access].kind.members[0]));
      for (const [j, later] of stores.entries()) {
        const earlier = stores.slice(0, j).findLast(({ address }) => address === later.address);
        if (!earlier) continue;
        const [a, b] = [actors[earlier.access], actors[later.access]];
        yield this.named(`${a.name} wider than ${b.name}`, () => compare("ult", b.size, a.size));
      }
    }
  }

  /** Accesses share a set only where the template says so, and with no walk. */
  private *apart(actors: readonly Actor[], layouts: Layouts): Generator<Expr> {
    const { roles, walksUseCaches } = this.subject;
    const cached = layouts.get(roles.caches[0]) ?? [];
    for (const cache of roles.caches) {
      const apart = (key: string, a: Expr, b: Expr): Expr =>
        this.named(`${cache.name} ${key}`, () => not(this.constraints.sameSet(cache, a, b)));
      for (const [j, later] of cached.entries()) {
        const b = actors[later.access];
        for (const { access, line } of cached.slice(0, j)) {
          const a = actors[access];
          const claimed = a.kind.uses.has(cache) && b.kind.uses.has(cache);
          if (!claimed && line !== later.line) yield apart(`${a.name} ${b.name}`, a.pa, b.pa);
        }
        if (cache !== roles.caches[0] || !walksUseCaches) continue;
        for (const slot of actors.flatMap((a) => a.walks))
          yield apart(`${slot.name} ${b.name}`, slot.pa, b.pa);
      }
    }
  }

  /** Any instruction alike, and for a fault a place where a stray store would show. */
  private variety(actor: Actor, random: Random): Expr[] {
    const { name, kind } = actor;
    const { target, regions } = this.subject;
    const { accesses } = target.code;
    const [{ op, exception }] = kind.members;
    const k = random.pick([...accesses.keys()].filter((i) => accesses[i].op === op));
    return [
      this.uses(actor, k),
      ...(exception
        ? [this.named(`${name} in RAM`, () => inside(actor.intended, regions.cached))]
        : []),
    ];
  }
}
