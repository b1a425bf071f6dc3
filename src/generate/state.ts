import type { OrderedSet } from "../machine/policy.js";

/** From this label on, a program that was solved for a state counts on the buffers holding it. */
export const STATE_LABEL = "wayset_state";

/** The contents of a core's buffers. A buffer or a set that is not listed is empty. */
export interface BufferState {
  /** Data caches, by set: each line's first address, or `undefined` where a place is free. */
  readonly caches: ReadonlyMap<string, ReadonlyMap<number, OrderedSet<bigint | undefined>>>;
  /** Hardware-filled TLBs, by set: whole entries. */
  readonly tlbs: ReadonlyMap<string, ReadonlyMap<number, OrderedSet<bigint | undefined>>>;
  /** Buffers that software fills: whole entries, by set × ways + way. */
  readonly tables: ReadonlyMap<string, ReadonlyMap<number, bigint>>;
}
