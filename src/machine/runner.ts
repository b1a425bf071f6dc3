import type { Image, Machine } from "./model.js";
import { OUTSIDE, Simulator } from "./simulator.js";

/** Runs a machine through stretches of one image, and follows it by offsets from the image's base. */
export class Runner {
  /** Of the instruction that is running, or else of the last one tried; negative if far outside. */
  offset = OUTSIDE;
  /** What the last instruction raised. */
  exception: string | undefined = undefined;
  /** Runs each instruction in the runner's place, for a caller that follows them all. */
  stepper: (() => string | undefined) | undefined = undefined;
  private outside = 0n;
  private readonly simulator: Simulator | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly image: Image,
  ) {
    this.simulator = machine instanceof Simulator ? machine : undefined;
  }

  /** The address for `offset`. */
  get address(): bigint {
    return this.offset < 0 ? this.outside : this.image.base + BigInt(this.offset);
  }

  /** Runs up to `end`, unless a step first leads to one of `stops`, or there are over `limit`. */
  runTo(
    end: number,
    stops: readonly { readonly offset: number }[],
    limit: number,
  ): "arrived" | "stopped" | "endless" {
    const { machine, simulator, image } = this;
    for (let steps = 0; ; steps++) {
      const next = simulator ? simulator.offsetFrom(image.base) : this.locate();
      if (steps > 0 && next >= 0) {
        for (let i = 0; i < stops.length; i++) if (stops[i].offset === next) return "stopped";
      }
      if (steps > limit) return "endless";
      this.offset = next;
      if (next === end) return "arrived";
      if (next < 0) this.outside = machine.pc;
      if (this.stepper) this.exception = this.stepper();
      else this.exception = simulator ? simulator.stepAt(image, next) : machine.step(image);
    }
  }

  private locate(): number {
    const distance = this.machine.pc - this.image.base;
    return BigInt.asUintN(31, distance) === distance ? Number(distance) : OUTSIDE;
  }
}
