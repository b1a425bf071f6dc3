// Buffers that go on, as hardware would, where the model of a correct design stops.
import { SpecificationError, type Span } from "../../ir/span.js";
import type { Policy } from "../../machine/policy.js";
import { ABSENT, AMBIGUOUS } from "../../machine/runtime/cache.js";
import type { Cache, CacheShape } from "../../machine/runtime/cache.js";
import type { Core } from "../../machine/runtime/core.js";
import type { LevelShape } from "../../machine/runtime/level.js";
import { Line, lineWith } from "../../machine/runtime/line.js";
import type { Flaw } from "./mutant.js";

export interface FaultyShape extends CacheShape {
  readonly flaw?: Flaw["kind"];
  /** May give another test in place of that of an `invalidate`. */
  intercept?(where: (line: Line) => boolean): ((line: Line) => boolean) | undefined;
}

function flawedPolicy(policy: Policy, flaw: Flaw["kind"] | undefined): Policy {
  const changed = (parts: Partial<Policy>): Policy => Object.assign(Object.create(policy), parts);
  if (flaw === "ignores-hits") return changed({ touch: () => {} });
  if (flaw !== "earlier-victim" && flaw !== "later-victim") return policy;
  const step = flaw === "later-victim" ? 1 : policy.ways - 1;
  return changed({ victim: (set, chance) => (policy.victim(set, chance) + step) % policy.ways });
}

export const withFlaw = (shape: FaultyShape, flaw: Flaw["kind"]): FaultyShape => ({
  ...shape,
  flaw,
  policy: flawedPolicy(shape.policy, flaw),
});

/** Of several lines that match, the first in the policy's order answers. */
export function tolerant(shape: CacheShape): FaultyShape {
  const { find } = shape;
  return {
    ...shape,
    flaw: undefined,
    find(core, address, slots) {
      const position = find(core, address, slots);
      if (position !== AMBIGUOUS) return position;
      return slots.findIndex((line) => find(core, address, [line]) !== ABSENT);
    },
  };
}

/** A subclass for generated code, whose buffers get their shapes from `shapeOf`. */
export function faulty(Base: typeof Cache, shapeOf: (name: string) => FaultyShape): typeof Cache {
  return class extends Base {
    declare readonly shape: FaultyShape;
    private writtenIn = -1;
    private lastWritten = lineWith(0n);

    constructor(core: Core, { name }: LevelShape) {
      super(core, shapeOf(name));
    }

    override write(address: bigint, line: Line, dirty: boolean): void {
      this.writtenIn = this.core.serial;
      this.lastWritten = new Line(line.low, line.high, line.rest, line.payload);
      super.write(address, line, dirty);
    }

    /** Where no line matches, it gives what the same access has just brought in, or else zeros. */
    override read(address: bigint, span?: Span): Line {
      try {
        return super.read(address, span);
      } catch (error) {
        if (!(error instanceof SpecificationError) || this.lineAt(address)) throw error;
        return this.writtenIn === this.core.serial ? this.lastWritten : lineWith(0n);
      }
    }

    override invalidate(where?: (line: Line) => boolean): void {
      super.invalidate(where && (this.shape.intercept?.(where) ?? where));
    }

    override poke(address: bigint, payload: bigint, changed?: bigint): void {
      if (this.shape.flaw === "passes-write-backs") this.pokeBelow(address, payload, changed);
      else super.poke(address, payload, changed);
    }

    protected override pokeBelow(address: bigint, payload: bigint, changed?: bigint): void {
      if (this.shape.flaw === "loses-write-backs" && this.lineAt(address)) return;
      super.pokeBelow(address, payload, changed);
    }

    protected override release(line: Line): void {
      super.release(this.shape.flaw === "loses-write-backs" ? { ...line, dirty: false } : line);
    }
  };
}
