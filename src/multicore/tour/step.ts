import type { CoreOp } from "../../ir/protocol.js";

/** One line of a tour. */
export interface Step {
  readonly op: CoreOp;
  /** From 0. In a hierarchy, a step of the second level has the number of that cache instead. */
  readonly core: number;
  /** Set on a step of a hierarchy's second level. */
  readonly level?: 2;
}
