// The slot rules of a VLIW target, which come from the types of its nML.
import type { Isa } from "./isa.js";

/** By the name of an op, the ops that lead to it, innermost first; each takes one operand. */
export type Chains = ReadonlyMap<string, readonly string[]>;

export interface Slots {
  /** The op whose parameters are the channels. */
  readonly bundle: string;
  /** The ops between it and the root, innermost first. */
  readonly wrappers: readonly string[];
  /** What each channel can take. */
  readonly channels: readonly Chains[];
  /** The op without parameters that fills an unused channel. */
  readonly empty: string;
  /** An op with the bundle's parameters, whose action raises an exception if they are illegal. */
  readonly limit?: string;
}

/** Searches down from an op or a group, so the shortest chains are found. */
export function chainsFrom({ rules, groups }: Isa, top: string): Chains {
  const chains = new Map<string, readonly string[]>([[top, []]]);
  for (const [name, chain] of chains) {
    const [only, ...others] = rules.get(name)?.parameters ?? [];
    const below = only?.kind === "operand" && others.length === 0 ? [only.rule] : [];
    for (const member of groups.get(name)?.members ?? [])
      if (!chains.has(member)) chains.set(member, chain);
    for (const operand of below) if (!chains.has(operand)) chains.set(operand, [name, ...chain]);
  }
  return chains;
}
