// The entries that a case puts in a buffer that software fills.
import type { MmuBuffer } from "../ir/mmu.js";
import type { Random } from "../ir/random.js";
import type { Actor, Valuation } from "./actor.js";
import { matcherOf } from "./matcher.js";

/** Random entries tried in search of one that nearly matches a lookup. */
const DECOY_ATTEMPTS = 4;

interface TableEntry {
  readonly set: number;
  readonly entry: bigint;
}

export interface TableContents {
  readonly buffer: MmuBuffer;
  readonly entries: readonly TableEntry[];
  /** The digests of the tags that are looked up. An entry left with one of them must go. */
  readonly tags: readonly number[];
}

/** Whether an entry that an earlier case left could be confused with these. */
export const clashes = ({ buffer, tags }: TableContents, entry: bigint): boolean =>
  tags.includes(matcherOf(buffer).digestOf(entry));

function countIn(entries: readonly TableEntry[], set: number): number {
  let count = 0;
  for (let i = 0; i < entries.length; i++) if (entries[i].set === set) count++;
  return count;
}

export const isOverfull = ({ buffer: { ways }, entries }: TableContents): boolean =>
  entries.length > ways && entries.some(({ set }) => countIn(entries, set) > ways);

export function contentsOf(
  buffer: MmuBuffer,
  actors: readonly Actor[],
  valueOf: Valuation,
  random: Random,
): TableContents {
  const matcher = matcherOf(buffer).within(valueOf);
  const addresses: bigint[] = [];
  const entries: TableEntry[] = [];
  const tags: number[] = [];
  let missed: bigint | undefined;
  for (const actor of actors) {
    const use = actor.kind.uses.get(buffer);
    if (!use) continue;
    const address = valueOf(actor.addressIn(buffer));
    addresses.push(address);
    tags.push(matcher.digestOf(matcher.tagOf(address)));
    if (!use.found) missed ??= address;
    else addOnce(entries, matcher.setOf(address), valueOf(actor.entryFoundIn(buffer)));
  }
  if (missed !== undefined) addDecoy(buffer, entries, missed, addresses, random);
  return { buffer, entries, tags };
}

function addOnce(entries: TableEntry[], set: number, entry: bigint): void {
  for (const known of entries) if (known.set === set && known.entry === entry) return;
  entries.push({ set, entry });
}

/** A miss means more beside an entry that has the right tag but, say, another owner. */
function addDecoy(
  buffer: MmuBuffer,
  entries: TableEntry[],
  missed: bigint,
  addresses: readonly bigint[],
  random: Random,
): void {
  const matcher = matcherOf(buffer);
  const set = matcher.setOf(missed);
  if (countIn(entries, set) >= buffer.ways) return;
  for (let attempt = 0; attempt < DECOY_ATTEMPTS; attempt++) {
    const entry = matcher.retagged(random.bits(buffer.entryWidth), missed);
    if (addresses.some((address) => matcher.matches(address, entry))) continue;
    entries.push({ set, entry });
    return;
  }
}
