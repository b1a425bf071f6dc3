// The part of an address that translation leaves alone.
import { VA } from "../../coverage/explore.js";
import type { Situation } from "../../coverage/situations.js";
import { evaluate } from "../../ir/evaluate.js";
import { ADDRESS } from "../../ir/mmu.js";
import { Random } from "../../ir/random.js";

/** Addresses tried on a path. A bit that is not copied passes for one with a chance of 2^-24. */
const PROBES = 24;

export const lowestBit = (value: bigint): number => (value & -value).toString(2).length - 1;

/** How many low bits a path's physical address takes from the virtual one. */
export function offsetBits({ pa }: Situation, addressWidth: number): number {
  const random = new Random("offset bits");
  let differing = 1n << BigInt(Math.min(pa!.width, addressWidth));
  for (let probe = 0; probe < PROBES; probe++) {
    const va = random.bits(addressWidth);
    const valueOf = (name: string, width: number): bigint =>
      name === VA || name === ADDRESS ? va : random.bits(width);
    differing |= evaluate(pa!, valueOf) ^ va;
  }
  return lowestBit(differing);
}
