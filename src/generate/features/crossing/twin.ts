// A half may be refused by its address alone. A design that skipped that test would most likely
// fault all the same, for want of a mapping, unless the case maps the address that it would use.
import type { Situation } from "../../../coverage/situations.js";
import { slice, variable } from "../../../ir/build.js";
import { mask } from "../../../ir/evaluate.js";
import type { Random } from "../../../ir/random.js";
import type { Case } from "../../adapt/case.js";
import { is } from "../../conditions.js";
import type { Access } from "../../test-data.js";
import type { Workshop } from "../feature.js";
import { lowestBit } from "../offsets.js";
import type { Pairing } from "../pairing.js";
import { sparing } from "./edges.js";

export interface Sides {
  /** What the program prepares. */
  readonly test: Case;
  /** The accesses to the byte on either side of the edge. */
  readonly sides: readonly Access[];
}

/** Prepares a good page whose address equals such a half's up to the bit that the carry reaches. */
export function withTwin(
  { subject }: Workshop,
  pairing: Pairing,
  test: Case,
  good: readonly Situation[],
  random: Random,
): Sides {
  const { accesses: sides, externs } = test.data;
  const half = sides.findIndex(
    ({ situation: { exception, uses, walks } }) => exception && uses.length + walks.length === 0,
  );
  if (half < 0 || sides[1 - half].situation.exception) return { test, sides };
  const { address, externs: declared } = subject.target.mmu;
  const { width } = address.value;
  const kept = Math.min(lowestBit(sides[1].va | (1n << BigInt(width))) + 1, width);
  const twin = pairing.find(
    {
      paths: sides.map(({ situation }, i) =>
        i === half ? good.filter(({ op }) => op === situation.op) : [situation],
      ),
      admits: sparing,
      pins: (...actors) => [
        ...actors.flatMap(({ size, va }, i) => [
          is(size, 1),
          i === half ? is(slice(va, 0, kept), sides[i].va & mask(kept)) : is(va, sides[i].va),
        ]),
        ...[...externs].map(([name, value]) =>
          is(variable(name, declared.get(name)!.width), value),
        ),
      ],
    },
    test.id,
    random,
  );
  if (!("data" in twin)) return { test, sides };
  const { va, situation } = sides[half];
  const { accesses } = twin.data;
  return { test: twin, sides: accesses.with(half, { ...accesses[half], va, situation }) };
}
