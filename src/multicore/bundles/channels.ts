// Matches instructions to the channels of a bundle.
import type { Isa } from "../../ir/isa.js";
import type { Random } from "../../ir/random.js";
import type { Slots } from "../../ir/slots.js";
import type { Instance, Machine, Model } from "../../machine/model.js";

/** What each channel holds. */
export type Seating = readonly (Instance | undefined)[];

/** Bounds one search. A bundle that it misses is only closed early. */
const MOST_TRIES = 2048;

export const wrap = (isa: Isa, inner: Instance, wrappers: readonly string[]): Instance =>
  wrappers.reduce((op, name) => ({ rule: isa.rules.get(name)!, args: [op] }), inner);

export class Channels {
  readonly vacant: Seating;
  private readonly empties: readonly Instance[];
  /** Runs the target's `limit`. */
  private readonly judge: Machine;

  constructor(
    private readonly isa: Isa,
    private readonly slots: Slots,
    model: Model,
  ) {
    const empty = { rule: isa.rules.get(slots.empty)!, args: [] };
    this.vacant = slots.channels.map(() => undefined);
    this.empties = slots.channels.map((_, channel) => this.inChannel(empty, channel));
    this.judge = model.create();
  }

  private inChannel(op: Instance, channel: number): Instance {
    return wrap(this.isa, op, this.slots.channels[channel].get(op.rule.name)!);
  }

  private operands(seating: Seating): Instance[] {
    return seating.map((op, channel) => (op ? this.inChannel(op, channel) : this.empties[channel]));
  }

  /** The op within a whole instruction that some channel takes, if there is one. */
  opIn(instance: Instance): Instance | undefined {
    if (this.slots.channels.some((takes) => takes.has(instance.rule.name))) return instance;
    const [only, ...others] = instance.args;
    const wraps = typeof only === "object" && only.rule.kind === "op" && others.length === 0;
    return wraps ? this.opIn(only) : undefined;
  }

  /** The whole instruction. */
  bundle(seating: Seating): Instance {
    const { bundle, wrappers } = this.slots;
    return wrap(
      this.isa,
      { rule: this.isa.rules.get(bundle)!, args: this.operands(seating) },
      wrappers,
    );
  }

  private isLegal(seating: Seating): boolean {
    if (this.slots.limit === undefined) return true;
    const rule = this.isa.rules.get(this.slots.limit)!;
    return this.judge.execute({ rule, args: this.operands(seating) }) === undefined;
  }

  /** A random legal seating with one op more. The others move only if they must. */
  seat(seating: Seating, op: Instance, random: Random): Seating | undefined {
    let tries = MOST_TRIES;
    const search = (seats: Seating, [next, ...rest]: Instance[]): Seating | undefined => {
      if (!next) return this.isLegal(seats) ? seats : undefined;
      const free: number[] = [];
      this.slots.channels.forEach((takes, channel) => {
        if (!seats[channel] && takes.has(next.rule.name)) free.push(channel);
      });
      for (const channel of random.shuffled(free)) {
        const found = tries-- > 0 && search(seats.with(channel, next), rest);
        if (found) return found;
      }
      return undefined;
    };
    const seated = seating.filter((other) => other !== undefined);
    if (seated.length === seating.length) return undefined;
    return search(seating, [op]) ?? search(this.vacant, [op, ...seated]);
  }
}
