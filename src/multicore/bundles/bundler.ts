// Packs one core's instructions into bundles, so that they mean what they would one by one.
import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Range, Target } from "../../ir/target.js";
import type { Instance, Model } from "../../machine/model.js";
import { Channels, type Seating } from "./channels.js";

/** What an instruction touches. Registers are instances of the target's `registers` mode. */
export interface Effects {
  readonly reads?: readonly Instance[];
  readonly writes?: readonly Instance[];
  /** Physical bytes. */
  readonly loads?: Range;
  readonly stores?: Range;
}

const overlap = (a: Range | undefined, b: Range | undefined): boolean =>
  a !== undefined && b !== undefined && a.first <= b.last && b.first <= a.last;

const share = (a: readonly Instance[] = [], b: readonly Instance[] = []): boolean =>
  a.some((x) => b.some((y) => x.args[0] === y.args[0]));

/** A bundle reads all its registers first, so `later` may write one that `earlier` reads. */
const conflict = (earlier: Effects, later: Effects): boolean =>
  share(earlier.writes, later.reads) ||
  share(earlier.writes, later.writes) ||
  overlap(earlier.stores, later.loads) ||
  overlap(earlier.stores, later.stores) ||
  overlap(earlier.loads, later.stores);

/**
 * On a target without slot rules, each instruction is emitted at once and counts as a bundle. Call
 * `close` before anything else is written, such as a pattern or a label, and at the end.
 */
export class Bundler {
  private readonly channels: Channels | undefined;
  private seating: Seating = [];
  private effects: Effects[] = [];
  private closed = 0;

  /** `emit` is given whole instructions, in order. */
  constructor(
    private readonly target: Pick<Target, "isa" | "code">,
    model: Model,
    private readonly random: Random,
    private readonly emit: (instruction: Instance) => void,
  ) {
    const { isa, code } = target;
    this.channels = code.slots && new Channels(isa, code.slots, model);
  }

  /** How many bundles have been emitted, which is the number of the open or next one. */
  get count(): number {
    return this.closed;
  }

  /**
   * Takes a whole instruction, as `Chip.access` gives, and returns its bundle's number. One that no
   * channel takes stands alone.
   */
  add(instruction: Instance, effects: Effects = {}): number {
    const { channels } = this;
    const op = channels?.opIn(instruction);
    if (!channels || !op) {
      this.close();
      this.emit(instruction);
      return this.closed++;
    }
    const mayJoin = this.effects.length > 0 && !this.effects.some((e) => conflict(e, effects));
    let seating = mayJoin ? channels.seat(this.seating, op, this.random) : undefined;
    if (!seating) {
      this.close();
      seating = channels.seat(channels.vacant, op, this.random);
    }
    if (!seating) {
      const { isa, code } = this.target;
      const { name, span } = isa.rules.get(code.slots!.limit!)!;
      const message = `The limit ${name} refuses this ${op.rule.name} in every channel, even alone.`;
      throw new SpecificationError(message, span);
    }
    this.seating = seating;
    this.effects.push(effects);
    return this.closed;
  }

  /** Emits the open bundle, if there is one. */
  close(): void {
    if (this.effects.length === 0) return;
    this.emit(this.channels!.bundle(this.seating));
    this.effects = [];
    this.closed++;
  }
}
