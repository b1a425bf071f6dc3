// A template of the iterator as one problem: paths, conflicts, tables and buffers together.
import { conflictOf } from "../../coverage/conflicts.js";
import type { Expr } from "../../ir/expr.js";
import type { Actor } from "../actor.js";
import type { Cast, Constraints, Layouts } from "../constraints.js";
import type { Subject } from "../subject.js";
import { encoderFor, isEncodable } from "./buffers/encode.js";
import type { Eviction } from "./buffers/evictions.js";
import type { Encoded, Encoder } from "./buffers/theory.js";
import { CacheTheory, visitorsOf } from "./caches.js";
import type { Posed } from "./refine.js";
import type { Evictions } from "./touches.js";
import { TranslationTheory } from "./translation.js";

/** For a policy that may evict any line. The planner says what can be promised of it. */
const UNCONSTRAINED: Encoded = { constraints: [], lemmas: () => [], start: () => ({ sets: [] }) };

function evictionsOf({ accesses }: Cast, layouts: Layouts): Evictions {
  return (buffer, owners) => {
    const touchOf = (access: number): number =>
      owners.findIndex(({ name }) => name === accesses.get(access)!.name);
    const placements = layouts.get(buffer) ?? [];
    return placements.flatMap((later, j) =>
      placements.slice(0, j).flatMap((earlier): Eviction[] => {
        const conflict = conflictOf(earlier, later);
        const happens = conflict === "TagReplaced";
        if (!happens && (conflict !== "TagNotReplaced" || earlier.effect !== "fill")) return [];
        return [{ by: touchOf(earlier.access), of: touchOf(later.access), happens }];
      }),
    );
  };
}

export interface Enumerated {
  readonly cast: Cast;
  readonly layouts: Layouts;
  /** Whether primers have the privilege of the accesses, as a program needs and no proof assumes. */
  readonly inContext: boolean;
}

export class EnumeratedProblem implements Posed {
  readonly actors: readonly Actor[];
  readonly caches: CacheTheory;
  readonly constraints: readonly Expr[];
  readonly encodings: readonly Encoded[];

  constructor(
    subject: Subject,
    base: Constraints,
    { cast, layouts, inContext }: Enumerated,
    eager: boolean,
  ) {
    const auto = encoderFor("auto", eager);
    const encode: Encoder = (problem) =>
      isEncodable(problem.policy) ? auto(problem) : UNCONSTRAINED;
    const evictions = evictionsOf(cast, layouts);
    const actors = (this.actors = [...cast.accesses.values()]);
    const translation = new TranslationTheory(subject, base, actors, encode, {
      evictions,
      inContext,
    });
    const visitors = actors.flatMap((actor) => visitorsOf(subject, actor, actor.pa));
    this.caches = new CacheTheory(subject, visitors, encode, { evictions });
    this.encodings = [...this.caches.encodings, ...translation.encodings];
    this.constraints = [
      ...actors.map((actor) => base.acts(actor)),
      ...base.relations(cast, layouts),
      ...translation.constraints,
      ...this.caches.constraints,
      ...this.encodings.flatMap(({ constraints }) => constraints),
    ];
  }
}
