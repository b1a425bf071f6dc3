// What `NAME.json` and `summary.json` say of stress programs.
import { hex } from "../../ir/evaluate.js";
import { isCoherent, type Fragment } from "../../ir/memory-map.js";
import type { AccessCounts, FragmentClaim, SectionClaim } from "../programs/claims.js";
import type { Access, Section } from "./plan.js";

export const sectionSymbol = (section: number, core: number): string =>
  `section_${section}_core_${core}`;

export const noAccesses = (): AccessCounts => ({
  loads: 0,
  stores: 0,
  bypasses: 0,
  unaligned: 0,
  pauses: 0,
});

export function addCounts(total: AccessCounts, more: AccessCounts): void {
  for (const key of Object.keys(total) as (keyof AccessCounts)[]) total[key] += more[key];
}

function countsOf(accesses: readonly Access[]): AccessCounts {
  const counts = noAccesses();
  for (const { op, address, size, bypass, pauses } of accesses) {
    const paired = bypass === undefined ? 0 : 1;
    counts[op === "load" ? "loads" : "stores"]++;
    counts.loads += paired;
    counts.bypasses += paired;
    if (address % BigInt(size) !== 0n) counts.unaligned += 1 + paired;
    if (pauses) counts.pauses++;
  }
  return counts;
}

function fragmentClaim(fragment: Fragment): FragmentClaim {
  const { first, last, owner, ops, sizes, ratio, priority } = fragment;
  const attributes = fragment.attributes.map(({ name }) => name);
  const coherent = isCoherent(fragment);
  return {
    first: hex(first),
    last: hex(last),
    owner,
    ops,
    sizes,
    attributes,
    coherent,
    ratio,
    priority,
  };
}

export function sectionClaim(
  { map, accesses }: Section,
  number: number,
  flushed: readonly bigint[],
): SectionClaim {
  const cores = accesses.map((own, core) => {
    const begin = sectionSymbol(number, core);
    return { core, begin, end: `${begin}_end`, ...countsOf(own) };
  });
  const lines = flushed.map((line) => hex(line));
  return { section: number, flushed: lines, cores, fragments: map.map(fragmentClaim) };
}
