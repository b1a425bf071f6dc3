// A policy as permutations, found by trying it.
import { type Policy, policyOf } from "../../../machine/policy.js";
import { times } from "./logic.js";

/** The policies that have encodings of their own. */
const FAMILIES = ["LRU", "FIFO", "TREE_PLRU"] as const;
export type Family = (typeof FAMILIES)[number];

export interface Orders {
  readonly ways: number;
  readonly freeFirst: boolean;
  /** `onHit[a][p]` is where the line at `p` goes when the one at `a` is touched. */
  readonly onHit: readonly (readonly number[])[];
  /** The same after a fill at `a`. */
  readonly onFill: readonly (readonly number[])[];
  /** The position that a miss replaces, unless marks decide that. */
  readonly victim: number | "first unmarked";
  /** What it behaves as, whatever it is called. */
  readonly family?: Family;
}

function probe(policy: Policy): Orders {
  const { ways, freeFirst } = policy;
  const numbered = () => ({ slots: times(ways, (p) => p), marks: 0n });
  const table = (use: "touch" | "filled"): number[][] =>
    times(ways, (position) => {
      const set = numbered();
      policy[use](set, position);
      return times(ways, (p) => set.slots.indexOf(p));
    });
  const victim = policy.name === "PLRU" && ways > 1 ? "first unmarked" : policy.victim(numbered());
  return { ways, freeFirst, onHit: table("touch"), onFill: table("filled"), victim };
}

const probed = new WeakMap<Policy, Orders>();

export function ordersOf(policy: Policy): Orders {
  let orders = probed.get(policy);
  if (orders) return orders;
  const { ways } = policy;
  orders = probe(policy);
  const text = JSON.stringify(orders);
  const family = FAMILIES.find(
    (name) =>
      ways === 1 ||
      ((name !== "TREE_PLRU" || Number.isInteger(Math.log2(ways))) &&
        JSON.stringify(probe(policyOf(name, ways))) === text),
  );
  probed.set(policy, (orders = { ...orders, family }));
  return orders;
}

/** Under these, a free place acts as a line that is older than all others. */
export const isQueue = ({ family }: Orders): boolean => family === "LRU" || family === "FIFO";
