import type { Instance } from "./model.js";
import type { Core } from "./runtime/core.js";
import type { Node, NodeClass, Value } from "./runtime/node.js";

/** Raise it when source generated until then would no longer run on the runtime. */
export const MACHINE_INTERFACE = 4;

/** What generated source returns. */
export interface Compiled {
  /** Vars, and the regs and mems that all cores see. */
  readonly SharedState: new () => object;
  readonly CoreState: new (shared: object) => Core;
  /** By the names of their rules. */
  readonly classes: ReadonlyMap<string, NodeClass>;
  bind(instance: Instance): Node;
  readPc(core: Core): bigint;
  writePc(core: Core, value: bigint): void;
  /** Present if the MMU has a `fetch`. The first byte is the lowest. */
  fetch?(core: Core, address: bigint, size: number): bigint;
  /** Present if the specification has the label `RESERVATION`. */
  readReservation?(core: Core): bigint;
  writeReservation?(core: Core, value: bigint): void;
  readonly externs: ReadonlyMap<string, (core: Core) => Value>;
  readonly varWriters: ReadonlyMap<string, (core: Core, index: bigint, value: bigint) => void>;
}
