// Makes an eviction from a TLB depend on an earlier hit.
import { emptySet, fill, load } from "../../../coverage/witness.js";
import type { MmuBuffer } from "../../../ir/mmu.js";
import { policyOf } from "../../../machine/policy.js";
import type { Refusal } from "../../prepare/planner.js";
import type { TestData } from "../../test-data.js";

/**
 * For test data whose first access evicts the line of its second, gives another priming: one that
 * fills the set and then hits the line that would have gone. Nothing, if no hit saves that line.
 */
export function refreshing(tlb: MmuBuffer): ((data: TestData) => TestData | Refusal) | undefined {
  const { eviction, ways } = tlb;
  if (eviction === "RANDOM") return undefined;
  const policy = policyOf(eviction, ways);
  const lines = [...Array(ways).keys()];
  const victimAfter = (order: readonly number[]): number => {
    const set = emptySet(policy);
    for (const line of order) load(policy, set, line);
    return fill(policy, set, ways);
  };
  const saved = victimAfter(lines);
  const victim = victimAfter([...lines, saved]);
  if (victim === saved) return undefined;
  return (data) => {
    const distinct = [...new Set(data.priming)];
    const evicted = distinct.find(({ va }) => va === data.accesses[1].va);
    if (!evicted || distinct.length < ways)
      return { undecided: `too few pages were found to fill ${tlb.name} with` };
    const fills = distinct.filter((access) => access !== evicted).toSpliced(victim, 0, evicted);
    return { ...data, priming: [...lines, saved].map((line) => fills[line]) };
  };
}
