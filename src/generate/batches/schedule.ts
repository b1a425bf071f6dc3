// Which batches a suite or a shard has, and what they add up to.
import type { Ledger } from "../ledger.js";
import type { Progress } from "../summary.js";
import type { Batch, BatchResult, Sample, Space } from "./batch.js";
import { quotasOf, takeCensus, type Capacities } from "./quotas.js";

export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
}

export interface Task extends Batch {
  /** Another shard's batch, which is made only to learn its result. */
  readonly foreign?: boolean;
}

export class Schedule {
  readonly ledger: Ledger;
  private lanes = 1;
  private recorded = 0;
  /** The cases that a shard of a sample is to have. */
  private share = 0;
  private capacities: Capacities = new Map();
  private readonly reached = new Map<number, { cases: number; next?: number }>();

  constructor(
    private readonly space: Space,
    private readonly shard: Shard = { index: 1, count: 1 },
  ) {
    this.ledger = space.newLedger();
  }

  /** A round's tasks may be made at once. Each must be recorded, in order, before the next round. */
  *rounds(): Generator<Iterable<Task>> {
    this.lanes = this.space.cut();
    if (this.space.sample) yield* this.sampled(this.space.sample);
    else yield this.wholeLanes();
  }

  record({ lane, foreign }: Task, { counts, next }: BatchResult): void {
    if (!foreign) this.ledger.absorb(counts);
    this.recorded++;
    if (!this.space.sample) return;
    const cases = (this.reached.get(lane)?.cases ?? 0) + counts.generated;
    this.reached.set(lane, { cases, next });
    if (next === undefined) this.capacities.set(lane, cases);
  }

  /** `underWay` are the cases of a batch that is not yet recorded. */
  progress(underWay = 0): Progress {
    const cases = this.ledger.generated + underWay;
    const done = this.space.sample
      ? cases / this.share
      : (this.recorded * this.shard.count) / this.lanes;
    return { done: Math.min(done, 1) || 0, cases };
  }

  private *wholeLanes(): Generator<Task> {
    const { lanes, shard } = this;
    for (let lane = shard.index - 1; lane < lanes; lane += shard.count) {
      yield { lane, lanes, skip: 0 };
    }
  }

  private *sampled(sample: Sample): Generator<Task[]> {
    const { limit } = sample;
    const { lanes, shard } = this;
    this.capacities = takeCensus(sample, lanes);
    const quotas = quotasOf(limit, lanes, this.capacities);
    const planned = this.tasksFor(quotas);
    const isOwn = ({ lane }: Task): boolean => lane % shard.count === shard.index - 1;
    const own = planned.filter(isOwn);
    this.share = own.reduce((sum, { lane }) => sum + quotas[lane], 0);
    yield own;

    // The census cannot foresee a refusal. The shard with the first short lane makes up for them all.
    const isShort = ({ lane }: Task): boolean => this.reached.get(lane)!.cases < quotas[lane];
    const first = own.find(isShort);
    const nothingLeft = planned.length === lanes && planned.every(({ quota }) => !quota);
    if (!first || nothingLeft) return;
    const others = planned.filter((task) => !isOwn(task)).map((t) => ({ ...t, foreign: true }));
    for (const task of others.filter(({ lane }) => lane < first.lane)) {
      yield [task];
      if (isShort(task)) return;
    }
    yield others.filter(({ lane }) => lane > first.lane);
    for (;;) {
      const further = this.tasksFor(quotasOf(limit, lanes, this.capacities));
      if (further.length === 0) return;
      yield further;
    }
  }

  /** What brings each lane up to its quota. One that is to give all it has runs to its end. */
  private tasksFor(quotas: readonly number[]): Task[] {
    const { lanes } = this;
    return quotas.flatMap((quota, lane) => {
      const { cases, next: skip } = this.reached.get(lane) ?? { cases: 0, next: 0 };
      if (skip === undefined) return [];
      if (quota === this.capacities.get(lane)) return [{ lane, lanes, skip }];
      return quota > cases ? [{ lane, lanes, skip, quota: quota - cases }] : [];
    });
  }
}
