// Values that flow through memory: a load sees the last store to each byte, or what was there at first.
import {
  all,
  any,
  binary,
  constant,
  differ,
  equal,
  ite,
  not,
  slice,
  variable,
} from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { variablesOf } from "../../ir/terms.js";
import type { Actor } from "../actor.js";
import type { MemoryUse } from "./dataflow.js";

export interface InitialByte {
  /** Whether the load that reads it gets as far as memory. */
  readonly read: Expr;
  readonly pa: Expr;
  readonly value: Expr;
}

/** Only loads whose value matters to `others`, directly or by way of a store, are constrained;
 * the unknowns of the rest are `loose`. */
export function memoryFlow(
  uses: readonly MemoryUse[],
  actors: readonly Actor[],
  others: readonly Expr[],
): { constraints: Expr[]; initial: InitialByte[]; loose: Set<string> } {
  const bytesOf = ({ position, instruction, data }: MemoryUse): InitialByte[] => {
    const { pa, faults } = actors[position];
    return Array.from({ length: instruction.size }, (_, k) => ({
      read: not(faults),
      pa: binary("add", pa, constant(k, pa.width)),
      value: slice(data, 8 * k, 8),
    }));
  };
  const constraints: Expr[] = [];
  const initial: InitialByte[] = [];
  const matter = variablesOf(...others);
  for (const load of uses.toReversed()) {
    if (load.instruction.op !== "read" || load.data.kind !== "var" || !matter.has(load.data.name))
      continue;
    const stores = uses
      .slice(0, load.position)
      .filter(({ instruction }) => instruction.op === "write");
    for (const name of variablesOf(...stores.map(({ data }) => data))) matter.add(name);
    const stored = stores.flatMap(bytesOf);
    for (const [k, byte] of bytesOf(load).entries()) {
      const first = { ...byte, value: variable(`a${load.position}$byte ${k}`, 8) };
      const seen = stored.reduce<Expr>(
        (older, store) => ite(all([store.read, equal(store.pa, byte.pa)]), store.value, older),
        first.value,
      );
      constraints.push(equal(byte.value, seen));
      // Bytes of one load are at different addresses.
      for (const other of initial.slice(0, initial.length - k)) {
        constraints.push(any([differ(other.pa, first.pa), equal(other.value, first.value)]));
      }
      initial.push(first);
    }
  }
  const loaded = uses
    .filter(({ instruction }) => instruction.op === "read")
    .map(({ data }) => data);
  const loose = [...variablesOf(...loaded)].filter((name) => !matter.has(name));
  return { constraints, initial, loose: new Set(loose) };
}
