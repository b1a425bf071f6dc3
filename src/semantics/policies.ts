import type { MmuBuffer } from "../ir/mmu.js";
import type { Span } from "../ir/span.js";
import { errors } from "./errors.js";
import type { Report } from "./report.js";

export type Policies = Pick<MmuBuffer, "eviction" | "write" | "inclusion" | "coherence">;

/** The first of each group is its default. */
const GROUPS: { readonly [G in keyof Policies]: readonly Policies[G][] } = {
  eviction: ["NONE", "RANDOM", "LRU", "FIFO", "PLRU", "TREE_PLRU", "MRU"],
  write: ["WN", "WT", "WTA", "WB"],
  inclusion: ["NINE", "INCLUSIVE", "EXCLUSIVE"],
  coherence: ["NONE", "MSI", "MOSI", "MESI", "MOESI"],
};

export const POLICY_NAMES: readonly string[] = [...new Set(Object.values(GROUPS).flat())];

export function policiesOf(names: readonly string[], span: Span, report: Report): Policies {
  function pick<G extends keyof Policies>(group: G): Policies[G] {
    // NONE is in two groups, so it conflicts with neither.
    const [first, second] = GROUPS[group].filter((name) => name !== "NONE" && names.includes(name));
    if (second) report.add(errors.policyConflict(span, { first, second, group }));
    return first ?? GROUPS[group][0];
  }
  return {
    eviction: pick("eviction"),
    write: pick("write"),
    inclusion: pick("inclusion"),
    coherence: pick("coherence"),
  };
}
