// Enumerates the dependencies of one skeleton, one access and one buffer at a time, and drops a
// partial template as soon as it is proved inconsistent.
import {
  CONFLICTS,
  conflictOf,
  demandsOf,
  keyOfDemand,
  placementsAfter,
} from "../coverage/conflicts.js";
import type { Behaviour, Dependency, Placement } from "../coverage/conflicts.js";
import { witnessOf } from "../coverage/witness.js";
import type { Expr } from "../ir/expr.js";
import type { MmuBuffer } from "../ir/mmu.js";
import type { Random } from "../ir/random.js";
import { policyOf } from "../machine/policy.js";
import type { Kind } from "./actor.js";
import { inOrder, type Constraints, type Layouts } from "./constraints.js";
import { decideDemands } from "./exact/demands.js";
import { Lazy, Memo } from "./memo.js";
import type { Subject } from "./subject.js";

/** How many choices for the dependencies beyond the depth limit are tried before giving up. */
const COMPLETION_LIMIT = 64;

const NO_TERMS: readonly Expr[] = [];

export interface Template {
  readonly kinds: readonly Kind[];
  /** Of all pairs; beyond the depth limit they are merely some consistent choice. */
  readonly layouts: Layouts;
  readonly dependencies: readonly Dependency[];
}

/** Told how many templates a skeleton has that will not be yielded. */
export interface Tally {
  infeasible(templates: number): void;
  undecided(templates: number, reason: string): void;
}

export const UNCOUNTED: Tally = { infeasible() {}, undecided() {} };

interface Step {
  readonly access: number;
  readonly buffer: MmuBuffer;
  readonly behaviour: Behaviour;
  /** The ways to give conflicts to this step's pairs, consistent or not. */
  readonly choices: number;
  /** The conflicts that it must have with earlier accesses. */
  readonly wanted: readonly Dependency[];
}

/** The choices beyond the depth limit that fit a partial template. */
interface Completions {
  readonly layouts: Iterable<Layouts>;
  /** Whether some were left untried; known once `layouts` has ended. */
  cut(): boolean;
}

const placed = (layouts: Layouts, buffer: MmuBuffer, placement: Placement): Layouts =>
  new Map(layouts).set(buffer, [...(layouts.get(buffer) ?? []), placement]);

function since(layouts: Layouts, first: number): Layouts {
  const kept = (p: Placement): Placement[] =>
    p.access < first ? [] : [{ ...p, replacedBy: p.replacedBy.filter((i) => i >= first) }];
  return new Map([...layouts].map(([buffer, placements]) => [buffer, placements.flatMap(kept)]));
}

export class TemplateIterator {
  private readonly verdicts = new Memo<boolean>();
  private readonly listNumbers = new WeakMap<readonly Expr[], number>();
  private readonly numbersByKey = new Memo<number>(5000);
  private listCount = 0;

  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
    private readonly depth: number,
    /** Whether the exact engine judges every set, or only those that the search leaves open. */
    private readonly exact = false,
  ) {}

  /** In an order that `random` alone decides. Those without the `wanted` conflicts count as infeasible. */
  *templates(
    kinds: readonly Kind[],
    random: Random,
    tally: Tally,
    wanted: readonly Dependency[] = [],
  ): Generator<Template> {
    const steps = kinds.flatMap((kind, access) =>
      [...kind.uses].map(([buffer, behaviour]): Step => {
        const near = kinds.slice(Math.max(0, access - this.depth), access);
        const pairs = near.filter((other) => other.uses.has(buffer)).length;
        const own = wanted.filter((d) => d.to === access && d.buffer === buffer.name);
        return { access, buffer, behaviour, choices: CONFLICTS.length ** pairs, wanted: own };
      }),
    );
    const none: Layouts = new Map();
    if (!this.solvable(kinds, none, 0)) tally.infeasible(countFrom(steps, 0));
    else yield* this.extend(kinds, steps, { layouts: [none], cut: () => false }, random, tally);
  }

  /**
   * Most partial templates that pass the quick tests can be completed, so the solver sees one whole
   * only at the end of an access, or when it has refuted an extension. Returns whether it has
   * refuted this one too. `trail` has the partial templates on the way here that are still in doubt.
   */
  private *extend(
    kinds: readonly Kind[],
    steps: readonly Step[],
    completions: Completions,
    random: Random,
    tally: Tally,
    trail: readonly Layouts[] = [],
  ): Generator<Template, boolean> {
    const [layouts] = completions.layouts;
    if (steps.length === 0) {
      yield { kinds, layouts, dependencies: this.dependenciesOf(layouts) };
      return false;
    }
    const [step, ...rest] = steps;
    const first = Math.max(0, step.access - this.depth);
    const window = first > 0 ? since(layouts, first) : layouts;
    const options = this.options(window, step);
    const below = countFrom(steps, 1);
    tally.infeasible((step.choices - options.length) * below);
    const nextAccess = rest.at(0)?.access;
    // Pairs say all there is to say of the first two accesses.
    const mustBeSure =
      nextAccess === undefined ||
      nextAccess > this.depth ||
      (nextAccess > step.access && step.access > 1);
    const doubted = step.access > 1 && first === 0 ? [...trail, layouts] : [layouts];
    const passedOn = step.access > 1 ? doubted : trail;
    let left = options.length;
    for (const option of random.shuffled(options)) {
      left--;
      const near = placed(window, step.buffer, option);
      if (!this.plausible(kinds, near, step.buffer, first)) {
        tally.infeasible(below);
        continue;
      }
      let refuted = mustBeSure && !this.solvable(kinds, near, first);
      if (refuted) tally.infeasible(below);
      else {
        const next =
          first > 0
            ? this.completed(kinds, completions, step, near.get(step.buffer)!)
            : { layouts: [near], cut: () => false };
        const [example] = next.layouts;
        if (example) refuted = yield* this.extend(kinds, rest, next, random, tally, passedOn);
        else if (!next.cut()) tally.infeasible(below);
        else tally.undecided(below, "no dependencies beyond the depth limit were found to fit");
      }
      // The shortest comes first: a refutation can cost as much as a hundred solutions.
      if (refuted && first === 0 && doubted.some((part) => !this.solvable(kinds, part, 0))) {
        if (left > 0) tally.infeasible(left * below);
        return true;
      }
    }
    return false;
  }

  private options(layouts: Layouts, { access, buffer, behaviour, wanted }: Step): Placement[] {
    const earlier = layouts.get(buffer) ?? [];
    const options = placementsAfter(earlier, access, behaviour).filter((p) =>
      wanted.every((d) =>
        earlier.some((q) => q.access === d.from && conflictOf(q, p) === d.conflict),
      ),
    );
    // Memory has a place of its own for every line.
    return buffer.kind === "target" ? options.filter((p) => p.line === p.set) : options;
  }

  /** Extends the earlier completions so that the step's near conflicts are those of `near`. */
  private completed(
    kinds: readonly Kind[],
    earlier: Completions,
    step: Step,
    near: readonly Placement[],
  ): Completions {
    const conflicts = (placements: readonly Placement[], to: Placement): string =>
      placements
        .filter((p) => p.access < to.access && to.access - p.access <= this.depth)
        .map((p) => conflictOf(p, to))
        .join();
    const wanted = conflicts(near, near.at(-1)!);
    let tried = 0;
    function* search(iterator: TemplateIterator): Generator<Layouts> {
      for (const layouts of earlier.layouts) {
        if (++tried > COMPLETION_LIMIT) return;
        for (const option of iterator.options(layouts, step)) {
          if (conflicts(layouts.get(step.buffer) ?? [], option) !== wanted) continue;
          const whole = placed(layouts, step.buffer, option);
          if (!iterator.plausible(kinds, whole, step.buffer, 0)) continue;
          if (iterator.solvable(kinds, whole, 0)) yield whole;
        }
      }
    }
    return {
      layouts: new Lazy(search(this)),
      cut: () => tried > COMPLETION_LIMIT || earlier.cut(),
    };
  }

  /** The quick tests, of small parts whose verdicts serve many skeletons. */
  private plausible(
    kinds: readonly Kind[],
    layouts: Layouts,
    changed: MmuBuffer,
    first: number,
  ): boolean {
    const { constraints } = this;
    const placements = layouts.get(changed)!;
    if (!this.holdable(changed, placements)) return false;
    if (placements.length === 1) return true;
    const cast = constraints.castOf(kinds, layouts, first);
    if (!this.possible(constraints.relations(cast, layouts))) return false;
    const { pairs, sharing } = constraints;
    const [terms, common] = [constraints.particular(cast, layouts), sharing.all(inOrder(cast))];
    const { access: last } = placements.at(-1)!;
    return placements.every(
      ({ access }) =>
        access === last ||
        this.possible(pairs.between(terms, access, last), pairs.within(common, access, last)),
    );
  }

  /** Whether some state of the last placement's set gives the hits, misses and evictions. */
  private holdable(buffer: MmuBuffer, placements: readonly Placement[]): boolean {
    if (buffer.kind === "target") return true;
    const inSet = placements.filter((p) => p.set === placements.at(-1)!.set);
    const demands = demandsOf(inSet, (p) => inSet.findIndex((q) => q.line === p.line));
    return this.verdicts.get(`${buffer.name} ${demands.map(keyOfDemand).join()}`, () => {
      const policy = policyOf(buffer.eviction, buffer.ways);
      const judges = [
        () => witnessOf(policy, demands).verdict,
        () => decideDemands(policy, demands, this.subject.solver),
      ];
      const [first, second] = this.exact ? judges.toReversed() : judges;
      const verdict = first();
      return (verdict === "unknown" ? second() : verdict) !== "unsat";
    });
  }

  private solvable(kinds: readonly Kind[], layouts: Layouts, first: number): boolean {
    const { constraints } = this;
    const cast = constraints.castOf(kinds, layouts, first);
    const common = constraints.sharing.all(inOrder(cast));
    return this.possible(constraints.particular(cast, layouts), common);
  }

  /** `common` is long, and the same list comes again and again. */
  private possible(terms: readonly Expr[], common: readonly Expr[] = NO_TERMS): boolean {
    const { constraints, subject } = this;
    return this.verdicts.get(
      `${this.numberOf(common)};${constraints.keyOf(terms)}`,
      () => subject.solver.check(terms.concat(common)) !== "unsat",
    );
  }

  /** Lists with one number are equal. */
  private numberOf(list: readonly Expr[]): number {
    let number = this.listNumbers.get(list);
    if (number === undefined) {
      number = this.numbersByKey.get(this.constraints.keyOf(list), () => this.listCount++);
      this.listNumbers.set(list, number);
    }
    return number;
  }

  private dependenciesOf(layouts: Layouts): Dependency[] {
    const dependencies: Dependency[] = [];
    for (const [{ name }, placements] of layouts) {
      for (const to of placements) {
        for (const from of placements) {
          if (from.access >= to.access || to.access - from.access > this.depth) continue;
          const conflict = conflictOf(from, to);
          dependencies.push({ from: from.access, to: to.access, buffer: name, conflict });
        }
      }
    }
    return dependencies.sort((a, b) => a.to - b.to || a.from - b.from);
  }
}

const countFrom = (steps: readonly Step[], first: number): number =>
  steps.slice(first).reduce((product, step) => product * step.choices, 1);
