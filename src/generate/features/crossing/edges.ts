// Where one byte's address ends a line or a page, and the next byte's begins another.
import type { Dependency } from "../../../coverage/conflicts.js";
import { all, any, not, slice } from "../../../ir/build.js";
import { mask } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import type { Actor } from "../../actor.js";
import type { Constraints } from "../../constraints.js";
import { is } from "../../conditions.js";
import type { Access } from "../../test-data.js";
import { agree } from "../pairing.js";

/**
 * That `next` follows `last`, with a carry into one of these bits; past the top bit, the address
 * wraps around. Unlike a sum, this is made of equalities, which the solver settles at once.
 */
function carried(last: Expr, next: Expr, carries: readonly number[]): Expr {
  const lowest = Math.min(...carries);
  const turned = (lo: number, end: number): Expr[] =>
    end > lo
      ? [is(slice(last, lo, end - lo), mask(end - lo)), is(slice(next, lo, end - lo), 0)]
      : [];
  const into = (bit: number): Expr[] =>
    bit < last.width
      ? [not(slice(last, bit, 1)), slice(next, bit, 1), agree(last, next, bit + 1)]
      : [];
  return all([
    ...turned(0, lowest),
    any(carries.map((bit) => all([...turned(lowest, bit), ...into(bit)]))),
  ]);
}

/** That the second actor's address follows the first's. The solver caches its work by object. */
export const follows = (
  constraints: Constraints,
  first: Actor,
  second: Actor,
  carries: readonly number[],
): Expr =>
  constraints.named(`${second.name} follows ${first.name} by ${carries.join()}`, () =>
    carried(first.va, second.va, carries),
  );

/** From the accesses to the byte on either side of an edge, those to each half's lowest byte. */
export function halvesOf([last, next]: readonly Access[], before: number): Access[] {
  const back = BigInt(before - 1);
  return [
    { ...last, va: last.va - back, pa: last.pa === undefined ? undefined : last.pa - back },
    next,
  ];
}

/** Which half evicts the other would depend on their order. */
export const sparing = (dependencies: readonly Dependency[]): boolean =>
  dependencies.every(({ conflict }) => conflict !== "TagReplaced" && conflict !== "AddrEqual");
