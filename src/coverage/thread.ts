import { binary, constant, not, resize, slice, withBits } from "../ir/build.js";
import { mask } from "../ir/evaluate.js";
import type { Expr, Location } from "../ir/expr.js";
import type { FeatureName } from "../ir/features.js";
import type { Procedure } from "../ir/mmu.js";
import type { BufferUse, Guard, Operation, Path, Walk } from "./path.js";
import { SharedTerms } from "./shared-terms.js";

/** One run of a procedure: the access itself, or one that a `memory` buffer makes for it. */
export interface Frame {
  readonly procedure: Procedure;
  readonly values: Map<string, Expr>;
  readonly depth: number;
  pa?: Expr;
  route: Walk["route"];
}

export const frameOf = (
  procedure: Procedure,
  values: Record<string, Expr>,
  depth: number,
): Frame => ({
  procedure,
  values: new Map(Object.entries(values)),
  depth,
  pa: undefined,
  route: "direct",
});

export const copyOf = ({ procedure, values, depth, pa, route }: Frame): Frame => ({
  procedure,
  values: new Map(values),
  depth,
  pa,
  route,
});

/** A path under exploration. */
export class Thread {
  guards: Guard[] = [];
  decisions: number[] = [];
  uses: BufferUse[] = [];
  walks: Walk[] = [];
  marks: string[] = [];
  features: readonly FeatureName[] = [];
  exception?: string;
  /** The label of the block that a `return` is leaving. */
  leaving?: string;
  intended?: Expr;
  hole?: Expr;
  /** How many unknowns stand for data that the path has read. */
  unknowns = 0;

  constructor(
    public frame: Frame,
    private readonly terms = new SharedTerms(),
  ) {}

  get running(): boolean {
    return this.exception === undefined && this.leaving === undefined;
  }

  /** Whether the solver has let all its guards pass. It is not asked about that of a hole. */
  get isChecked(): boolean {
    return this.hole === undefined;
  }

  fork(): Thread {
    const copy = Object.assign(new Thread(this.frame, this.terms), this);
    copy.frame = copyOf(this.frame);
    copy.guards = this.guards.slice();
    copy.decisions = this.decisions.slice();
    copy.uses = this.uses.slice();
    copy.walks = this.walks.slice();
    copy.marks = this.marks.slice();
    return copy;
  }

  /** Externs stay as they are. */
  valueOf(e: Expr): Expr {
    const { values, procedure } = this.frame;
    const { terms } = this;
    return terms.substituted(e, (v) =>
      terms.shared(values.get(v.name) ?? (procedure.locals.has(v.name) ? constant(0, v.width) : v)),
    );
  }

  assign(to: Location, value: Expr): void {
    if (to.kind === "var") this.frame.values.set(to.name, value);
    else if (to.kind === "field") this.assign(to.of, this.withField(to, value));
    else if (to.kind === "joined") {
      let top = to.width;
      for (const part of to.parts) this.assign(part, slice(value, (top -= part.width), part.width));
    }
  }

  private withField(field: Location & { kind: "field" }, value: Expr): Expr {
    const whole = this.read(field.of);
    const lo = this.valueOf(field.lo);
    if (lo.kind === "const") return withBits(whole, Number(lo.value), value);
    const placed = (bits: Expr): Expr =>
      binary("shl", resize(bits, whole.width), resize(lo, whole.width));
    const hole = not(placed(constant(mask(field.width), field.width)));
    return binary("or", binary("and", whole, hole), placed(value));
  }

  private read(location: Location): Expr {
    if (location.kind === "field") {
      const whole = this.read(location.of);
      const lo = resize(this.valueOf(location.lo), whole.width);
      return slice(binary("lshr", whole, lo), 0, location.width);
    }
    if (location.kind !== "joined") return this.valueOf(location);
    let top = location.width;
    return location.parts.reduce(
      (whole, part) => withBits(whole, (top -= part.width), this.read(part)),
      constant(0, location.width),
    );
  }
}

export function pathOf(op: Operation, thread: Thread): Path {
  const { guards, decisions, uses, walks, marks, features, exception, frame, hole } = thread;
  return {
    op,
    guards,
    decisions,
    uses,
    walks,
    marks,
    ...(features.length > 0 && { features }),
    exception,
    pa: frame.pa,
    intended: frame.pa ? undefined : thread.intended,
    ...(hole && { hole }),
  };
}
