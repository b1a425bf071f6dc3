import { Random } from "../../ir/random.js";
import type { CoherenceFault, SystemOptions } from "../model.js";

/** Decides, at each invalidation and write-back, whether it is the one to go wrong. */
export class Faults {
  struck = 0;
  private chances = 0;
  private readonly fault: CoherenceFault | undefined;
  private readonly random: Random;

  constructor({ fault, seed = 1 }: SystemOptions) {
    this.fault = fault;
    this.random = new Random(`fault ${seed}`);
  }

  strikes(kind: CoherenceFault["kind"]): boolean {
    if (this.fault?.kind !== kind) return false;
    const { nth, probability = 1 } = this.fault;
    this.chances++;
    if (nth !== undefined && this.chances !== nth) return false;
    if (this.random.uint32() >= probability * 2 ** 32) return false;
    this.struck++;
    return true;
  }
}
