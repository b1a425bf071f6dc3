// Seeded chance and simulated time.

export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x2c1b3c6d);
  }

  below(bound: number): number {
    let x = (this.state = (this.state + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return ((x ^ (x >>> 16)) >>> 0) % bound;
  }

  chance(percent = 50): boolean {
    return this.below(100) < percent;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** Mostly up to `usual` cycles, and now and then much longer, which opens the rare races. */
  delay(usual: number): number {
    return 1 + this.below(this.chance(10) ? 5 * usual : usual);
  }
}

/** A state machine of the hardware. It yields the number of cycles to sleep. */
export type Process<Result = void> = Generator<number, Result, void>;

const CYCLE_LIMIT = 1_000_000;

export class Clock {
  now = 0;
  private readonly due: ((() => void)[] | undefined)[] = [];

  /** Actions of one cycle run in the order in which they were set. */
  at(cycle: number, action: () => void): void {
    (this.due[cycle] ??= []).push(action);
  }

  start(process: Process): void {
    const step = () => {
      const { done, value } = process.next();
      if (!done) this.at(this.now + value, step);
    };
    step();
  }

  run(): void {
    for (; this.now < this.due.length; this.now++) {
      if (this.now > CYCLE_LIMIT) throw new Error("The model does not come to rest.");
      for (const action of this.due[this.now] ?? []) action();
      this.due[this.now] = undefined;
    }
  }
}

/** A link with random delays that keeps its own messages in order. */
export class Channel {
  private last = 0;

  constructor(
    private readonly clock: Clock,
    private readonly delay: () => number,
  ) {}

  send(arrive: () => void): void {
    this.last = Math.max(this.last, this.clock.now + this.delay());
    this.clock.at(this.last, arrive);
  }
}
