import { Random } from "../ir/random.js";

export type Verdict = "sat" | "unsat" | "unknown";

export type Solution =
  | { verdict: "sat"; valueOf(name: string, width: number): bigint }
  | { verdict: "unsat" | "unknown" };

/** Random values that depend on the name alone, whenever and however widely they are asked for. */
export function freeValues(random: Random): (name: string, width: number) => bigint {
  const seed = random.bits(64);
  return (name, width) => {
    const stream = new Random(`${seed} ${name}`);
    let value = 0n;
    for (let lo = 0; lo < width; lo += 32) value |= BigInt(stream.uint32()) << BigInt(lo);
    return BigInt.asUintN(width, value);
  };
}
