// The entries that a case puts in a buffer that software fills.
import { forcedAt, indexAt, matchAt } from "../coverage/path.js";
import { constant } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { MmuBuffer } from "../ir/mmu.js";
import type { Random } from "../ir/random.js";
import type { Actor, Valuation } from "./actor.js";

/** Random entries tried in search of one that nearly matches a lookup. */
const DECOY_ATTEMPTS = 4;

export interface TableContents {
  readonly buffer: MmuBuffer;
  readonly entries: readonly { readonly set: number; readonly entry: bigint }[];
  /** Whether an entry that an earlier case left could be confused with these. */
  clashes(entry: bigint): boolean;
}

export const isOverfull = ({ buffer, entries }: TableContents): boolean =>
  entries.some(({ set }) => entries.filter((other) => other.set === set).length > buffer.ways);

export function contentsOf(
  buffer: MmuBuffer,
  actors: readonly Actor[],
  valueOf: Valuation,
  random: Random,
): TableContents {
  const lookups = actors
    .filter(({ kind }) => kind.uses.has(buffer))
    .map((actor) => {
      const address = constant(valueOf(actor.addressIn(buffer)), buffer.address.width);
      const entry = actor.kind.uses.get(buffer)!.found
        ? valueOf(actor.entryFoundIn(buffer))
        : undefined;
      return { address, entry, set: Number(valueOf(indexAt(buffer, address))) };
    });
  const term = (entry: bigint): Expr => constant(entry, buffer.entryWidth);
  const matched = (entry: bigint): boolean =>
    lookups.some(({ address }) => valueOf(matchAt(buffer, address, term(entry))) === 1n);
  const tagged = (address: Expr, entry: bigint): bigint =>
    valueOf(forcedAt(buffer, address, term(entry)));
  const entries = new Map<string, TableContents["entries"][number]>();
  for (const { set, entry } of lookups) {
    if (entry !== undefined) entries.set(`${set} ${entry}`, { set, entry });
  }
  // A miss means more beside an entry that has the right tag but, say, another owner.
  const miss = lookups.find(({ entry }) => entry === undefined);
  if (miss && [...entries.values()].filter(({ set }) => set === miss.set).length < buffer.ways) {
    const tries = Array.from({ length: DECOY_ATTEMPTS }, () => random.bits(buffer.entryWidth));
    const entry = tries.map((bits) => tagged(miss.address, bits)).find((e) => !matched(e));
    if (entry !== undefined) entries.set("decoy", { set: miss.set, entry });
  }
  return {
    buffer,
    entries: [...entries.values()],
    clashes: (entry) =>
      matched(entry) || lookups.some(({ address }) => tagged(address, entry) === entry),
  };
}
