// Enumerates the dependencies of one skeleton, one access and one buffer at a time, and drops a
// partial template as soon as it is proved inconsistent.
import { CONFLICTS, type Behaviour, type Dependency } from "../coverage/conflicts.js";
import type { Random } from "../ir/random.js";
import type { Kind } from "./actor.js";
import type { Constraints, Layouts } from "./constraints.js";
import { Feasibility, type Skeleton } from "./feasibility.js";
import { layoutsOf, LayoutTree, replaced, type Arrangement, type Layout } from "./layout.js";
import { Lazy } from "./memo.js";
import type { Subject } from "./subject.js";

/** How many choices for the dependencies beyond the depth limit are tried before giving up. */
const COMPLETION_LIMIT = 64;

const NOTHING_WANTED: readonly Dependency[] = [];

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

/** The placing of one access in one buffer. */
interface Step {
  readonly access: number;
  /** The buffer's, in an arrangement. */
  readonly position: number;
  readonly behaviour: Behaviour;
  /** The first access that is within the depth limit. */
  readonly first: number;
  /** The ways to give conflicts to this step's pairs, consistent or not, and to the later steps'. */
  readonly choices: number;
  below: number;
}

/** The choices beyond the depth limit that fit a partial template. */
interface Completions {
  readonly arrangements: Iterable<Arrangement>;
  /** Whether some were left untried; known once `arrangements` has ended. */
  cut(): boolean;
}

/** A partial template, and the options for its next step. */
interface Frame {
  readonly arrangement: Arrangement;
  /** The same within the depth limit. */
  readonly near: Arrangement;
  /** There are none while all of it is near. */
  readonly completions: Completions | undefined;
  /** Those not yet tried. The next comes last. */
  readonly options: Layout[];
}

/** What the walks of one iterator have in common. */
interface Ground {
  readonly feasibility: Feasibility;
  readonly tree: LayoutTree;
  readonly depth: number;
}

export class TemplateIterator {
  private readonly ground: Ground;

  /** With `exact`, the exact engine judges every set, and not only those that the search leaves open. */
  constructor(subject: Subject, constraints: Constraints, depth: number, exact = false) {
    const { tables, tlbs, caches, memory } = subject.roles;
    const buffers = [...tables, ...tlbs, ...caches, memory!];
    this.ground = {
      feasibility: new Feasibility(subject, constraints, exact, buffers.length),
      tree: new LayoutTree(buffers),
      depth,
    };
  }

  /** In an order that `random` alone decides. Those without the `wanted` conflicts count as infeasible. */
  templates(
    kinds: readonly Kind[],
    random: Random,
    tally: Tally,
    wanted = NOTHING_WANTED,
  ): TemplateWalk {
    return new TemplateWalk(this.ground, kinds, random, tally, wanted);
  }
}

export class TemplateWalk implements IterableIterator<Template> {
  private readonly skeleton: Skeleton;
  private readonly steps: Step[] = [];
  /** Of the buffers, in the order of their first use. */
  private readonly positions: number[] = [];
  /** One for each step that is under way. */
  private readonly frames: Frame[] = [];
  private hasBegun = false;

  constructor(
    private readonly ground: Ground,
    kinds: readonly Kind[],
    private readonly random: Random,
    private readonly tally: Tally,
    private readonly wanted: readonly Dependency[],
  ) {
    const { steps, positions } = this;
    this.skeleton = ground.feasibility.skeletonOf(kinds);
    for (let access = 0; access < kinds.length; access++) {
      const first = access > ground.depth ? access - ground.depth : 0;
      kinds[access].uses.forEach((behaviour, buffer) => {
        const position = ground.tree.buffers.indexOf(buffer);
        let choices = 1;
        for (const step of steps) {
          if (step.position === position && step.access >= first) choices *= CONFLICTS.length;
        }
        if (!positions.includes(position)) positions.push(position);
        steps.push({ access, position, behaviour, first, choices, below: 1 });
      });
    }
    for (let i = steps.length - 1; i > 0; i--)
      steps[i - 1].below = steps[i].below * steps[i].choices;
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<Template, undefined> {
    const value = this.find();
    return value ? { done: false, value } : { done: true, value };
  }

  /**
   * The next template. Most partial ones that pass the quick tests can be completed, so the solver
   * sees one whole only at the end of an access, or when it has refuted an extension; and it need not
   * see a template that `shows` has found an instance of.
   */
  find(shows?: (template: Template) => boolean): Template | undefined {
    const { frames, steps, skeleton, tally } = this;
    const { feasibility } = this.ground;
    if (!this.hasBegun) {
      const bare = this.begin();
      if (bare) return bare;
    }
    while (frames.length > 0) {
      const frame = frames[frames.length - 1];
      const step = steps[frames.length - 1];
      const option = frame.options.pop();
      if (!option) {
        frames.pop();
        continue;
      }
      const near = replaced(frame.near, option);
      if (!feasibility.isPlausible(skeleton, near, option)) {
        tally.infeasible(step.below);
        continue;
      }
      const isLast = frames.length === steps.length;
      const template = isLast && step.first === 0 ? this.templateOf(near) : undefined;
      if (template && shows?.(template)) return template;
      if (this.mustBeSure() && !feasibility.isSolvable(skeleton, near, step.first)) {
        tally.infeasible(step.below);
        if (step.first === 0) this.dropRefuted();
      } else if (template) return template;
      else if (step.first === 0) this.descend(near, undefined);
      else {
        const whole = this.complete(frame, step, option);
        if (whole) return whole;
      }
    }
    return undefined;
  }

  /** Returns the one template of a skeleton that uses no buffer, if it is feasible. */
  private begin(): Template | undefined {
    const { skeleton, steps } = this;
    const { feasibility, tree } = this.ground;
    const { empty } = tree;
    this.hasBegun = true;
    const isFeasible =
      steps.length > 0
        ? feasibility.isPlausibleSkeleton(skeleton, empty)
        : feasibility.isSolvable(skeleton, empty, 0);
    if (!isFeasible)
      this.tally.infeasible(steps.length > 0 ? steps[0].choices * steps[0].below : 1);
    else if (steps.length === 0) return this.templateOf(empty);
    else this.descend(empty, undefined);
    return undefined;
  }

  private descend(arrangement: Arrangement, completions: Completions | undefined): void {
    const step = this.steps[this.frames.length];
    const near =
      step.first > 0 ? arrangement.map((layout) => layout.since(step.first)) : arrangement;
    const options = this.random.shuffled(this.optionsOf(near, step));
    if (options.length !== step.choices)
      this.tally.infeasible((step.choices - options.length) * step.below);
    this.frames.push({ arrangement, near, completions, options });
  }

  private optionsOf(
    arrangement: Arrangement,
    { position, access, behaviour }: Step,
  ): readonly Layout[] {
    const { wanted } = this;
    const options = arrangement[position].extended(access, behaviour);
    if (wanted.length === 0) return options;
    const { name } = arrangement[position].buffer;
    const own = wanted.filter(({ to, buffer }) => to === access && buffer === name);
    return options.filter(({ dependencies }) =>
      own.every((a) =>
        dependencies.some((b) => a.from === b.from && a.to === b.to && a.conflict === b.conflict),
      ),
    );
  }

  /** After the step under way. Pairs say all there is to say of the first two accesses. */
  private mustBeSure(): boolean {
    const { steps, frames } = this;
    if (frames.length === steps.length) return true;
    const { access } = steps[frames.length - 1];
    const next = steps[frames.length].access;
    return next > this.ground.depth || (next > access && access > 1);
  }

  /**
   * Looks for the fault of a refuted template in those that it extends. The shortest comes first: a
   * refutation can cost as much as a hundred solutions.
   */
  private dropRefuted(): void {
    const { frames, steps } = this;
    const refuted = frames.findIndex(
      ({ arrangement }, i) =>
        (i === 0 || i === frames.length - 1 || steps[i].access > 1) &&
        !this.ground.feasibility.isSolvable(this.skeleton, arrangement, 0),
    );
    while (refuted >= 0 && frames.length > refuted) {
      const left = frames.pop()!.options.length;
      if (left > 0) this.tally.infeasible(left * steps[frames.length].below);
    }
  }

  /** Takes a step that has accesses beyond the depth limit. Returns the template, if that ends one. */
  private complete(frame: Frame, step: Step, option: Layout): Template | undefined {
    const earlier = frame.completions ?? { arrangements: [frame.arrangement], cut: () => false };
    const completions = this.completionsAfter(earlier, step, option);
    const [example] = completions.arrangements;
    if (example && this.frames.length === this.steps.length) return this.templateOf(example);
    if (example) this.descend(example, completions);
    else if (!completions.cut()) this.tally.infeasible(step.below);
    else
      this.tally.undecided(step.below, "no dependencies beyond the depth limit were found to fit");
    return undefined;
  }

  /** Extends the earlier completions so that the step's near conflicts are those of `near`. */
  private completionsAfter(earlier: Completions, step: Step, near: Layout): Completions {
    const { skeleton } = this;
    const { feasibility } = this.ground;
    const conflictsIn = ({ dependencies }: Layout): string =>
      dependencies
        .filter(({ from, to }) => to === step.access && from >= step.first)
        .map(({ conflict }) => conflict)
        .join();
    const wanted = conflictsIn(near);
    let tried = 0;
    function* search(walk: TemplateWalk): Generator<Arrangement> {
      for (const arrangement of earlier.arrangements) {
        if (++tried > COMPLETION_LIMIT) return;
        for (const option of walk.optionsOf(arrangement, step)) {
          if (conflictsIn(option) !== wanted) continue;
          const whole = replaced(arrangement, option);
          if (!feasibility.isPlausible(skeleton, whole, option)) continue;
          if (feasibility.isSolvable(skeleton, whole, 0)) yield whole;
        }
      }
    }
    return {
      arrangements: new Lazy(search(this)),
      cut: () => tried > COMPLETION_LIMIT || earlier.cut(),
    };
  }

  private templateOf(arrangement: Arrangement): Template {
    const { positions } = this;
    const dependencies: Dependency[] = [];
    for (let i = 0; i < positions.length; i++) {
      for (const added of arrangement[positions[i]].dependencies) {
        if (added.to - added.from > this.ground.depth) continue;
        let at = dependencies.length;
        for (; at > 0 && comesBefore(added, dependencies[at - 1]); at--)
          dependencies[at] = dependencies[at - 1];
        dependencies[at] = added;
      }
    }
    return { kinds: this.skeleton.kinds, layouts: layoutsOf(arrangement, positions), dependencies };
  }
}

const comesBefore = (a: Dependency, b: Dependency): boolean =>
  a.to < b.to || (a.to === b.to && a.from < b.from);
