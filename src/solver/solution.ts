import type { Random } from "../ir/random.js";

export type Verdict = "sat" | "unsat" | "unknown";

export type Solution =
  | { verdict: "sat"; valueOf(name: string, width: number): bigint }
  | { verdict: "unsat" | "unknown" };

/** Spreads each bit of a word over all of them. */
function mixed(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  word = Math.imul(word ^ (word >>> 15), 0x846ca68b);
  return (word ^ (word >>> 16)) >>> 0;
}

/** Random values that depend on the name alone, whenever and however widely they are asked for. */
export function freeValues(random: Random): (name: string, width: number) => bigint {
  const [seed, salt] = [random.uint32(), random.uint32()];
  return (name, width) => {
    let key = seed;
    for (let i = 0; i < name.length; i++) key = mixed(key ^ name.charCodeAt(i));
    let value = 0n;
    for (let lo = 0; lo < width; lo += 32) {
      value |= BigInt(mixed(key ^ mixed(salt + lo))) << BigInt(lo);
    }
    return BigInt.asUintN(width, value);
  };
}
