import type { CoreOp } from "../../../ir/protocol.js";
import type { Step } from "../step.js";

/** Writes steps into a `Walk`, and pauses whenever it has written a few. */
export type Route = Generator<void, void, void>;

/**
 * Hands out what a route writes. A route counts cores round the ring from `home`, so one route
 * serves every rotation. Each step is made once, and a route resumes once for many steps.
 */
export class Walk implements IterableIterator<Step> {
  home = 0;
  private readonly loads: readonly Step[];
  private readonly stores: readonly Step[];
  private readonly evicts: readonly Step[];
  private readonly route: Route;
  private readonly pending: Step[] = [];
  private written = 0;
  private read = 0;

  constructor(
    readonly cores: number,
    route: (walk: Walk) => Route,
  ) {
    const steps = (op: CoreOp) => Array.from({ length: cores }, (_, core) => ({ op, core }));
    this.loads = steps("load");
    this.stores = steps("store");
    this.evicts = steps("evict");
    this.route = route(this);
  }

  load(offset: number): void {
    this.write(this.loads, offset);
  }

  evict(offset: number): void {
    this.write(this.evicts, offset);
  }

  /** The writer, now the only holder, becomes home. */
  store(offset: number): void {
    this.write(this.stores, offset);
    this.moveHome(offset);
  }

  moveHome(offset: number): void {
    this.home = this.coreAt(offset);
  }

  next(): IteratorResult<Step> {
    while (this.read === this.written) {
      this.read = this.written = 0;
      if (this.route.next().done && this.written === 0) return { done: true, value: undefined };
    }
    return { done: false, value: this.pending[this.read++] };
  }

  [Symbol.iterator](): this {
    return this;
  }

  private write(steps: readonly Step[], offset: number): void {
    this.pending[this.written++] = steps[this.coreAt(offset)];
  }

  private coreAt(offset: number): number {
    const core = this.home + offset;
    return core < this.cores ? core : core - this.cores;
  }
}
