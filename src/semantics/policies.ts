import type { MmuBuffer } from "../ir/mmu.js";
import type { Span } from "../ir/span.js";
import type { Context } from "./context.js";
import { errors } from "./errors.js";

export type Policies = Pick<MmuBuffer, "eviction" | "write" | "inclusion" | "coherence">;

/** The first of each group is its default. */
const GROUPS: { readonly [G in keyof Policies]: readonly (Policies[G] & string)[] } = {
  eviction: ["NONE", "RANDOM", "LRU", "FIFO", "PLRU", "TREE_PLRU", "MRU"],
  write: ["WN", "WT", "WTA", "WB"],
  inclusion: ["NINE", "INCLUSIVE", "EXCLUSIVE"],
  coherence: ["NONE", "MSI", "MOSI", "MESI", "MOESI"],
};

export const POLICY_NAMES: readonly string[] = [...new Set(Object.values(GROUPS).flat())];

export function policiesOf(
  names: readonly string[],
  span: Span,
  { scope, report }: Context,
): Policies {
  const tables = names.flatMap((name) => {
    const value = scope.find(name);
    return (value?.kind === "policy" && value.table) || [];
  });
  const nameOf = (policy: Policies[keyof Policies]): string =>
    typeof policy === "string" ? policy : policy.name;
  function pick<G extends keyof Policies>(group: G, own: readonly Policies[G][] = []): Policies[G] {
    // NONE is in two groups, so it conflicts with neither.
    const predefined = GROUPS[group].filter((name) => name !== "NONE" && names.includes(name));
    const given: Policies[G][] = [...predefined, ...own];
    const [first, second] = given.map(nameOf);
    if (second) report.add(errors.policyConflict(span, { first, second, group }));
    return given[0] ?? GROUPS[group][0];
  }
  return {
    eviction: pick("eviction", tables),
    write: pick("write"),
    inclusion: pick("inclusion"),
    coherence: pick("coherence"),
  };
}
