// The entries that a case puts in a buffer that software fills.
import { forcedAt } from "../coverage/path.js";
import { variable } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS, ENTRY, type MmuBuffer } from "../ir/mmu.js";
import type { Random } from "../ir/random.js";
import { unknownsIn, type Variable } from "../ir/terms.js";
import { compileTerm } from "../machine/term.js";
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

/** A buffer's terms, as functions of an address, an entry and the externs, in that order. */
interface Compiled extends Record<"index" | "match" | "forced", (values: bigint[]) => bigint> {
  readonly externs: readonly Variable[];
}

const compiledBuffers = new WeakMap<MmuBuffer, Compiled>();

function compiled(buffer: MmuBuffer): Compiled {
  if (!compiledBuffers.has(buffer)) {
    const address = variable(ADDRESS, buffer.address.width);
    const terms: Expr[] = [
      buffer.index,
      buffer.match,
      forcedAt(buffer, address, variable(ENTRY, buffer.entryWidth)),
    ];
    const byName = new Map(terms.flatMap(unknownsIn).map((e) => [e.name, e]));
    const externs = [...byName.values()].filter(({ name }) => name !== ADDRESS && name !== ENTRY);
    const names = [ADDRESS, ENTRY, ...externs.map(({ name }) => name)];
    const [index, match, forced] = terms.map((term) => compileTerm(term, names));
    compiledBuffers.set(buffer, { index, match, forced, externs });
  }
  return compiledBuffers.get(buffer)!;
}

export function contentsOf(
  buffer: MmuBuffer,
  actors: readonly Actor[],
  valueOf: Valuation,
  random: Random,
): TableContents {
  const { index, match, forced, externs } = compiled(buffer);
  const context = externs.map(valueOf);
  const lookups = actors
    .filter(({ kind }) => kind.uses.has(buffer))
    .map((actor) => {
      const address = valueOf(actor.addressIn(buffer));
      const entry = actor.kind.uses.get(buffer)!.found
        ? valueOf(actor.entryFoundIn(buffer))
        : undefined;
      return { address, entry, set: Number(index([address, 0n, ...context])) };
    });
  const matched = (entry: bigint): boolean =>
    lookups.some(({ address }) => match([address, entry, ...context]) === 1n);
  const tagged = (address: bigint, entry: bigint): bigint => forced([address, entry, ...context]);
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
