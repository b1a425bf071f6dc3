import type { LineState } from "../model.js";

/** As a line's `used`. */
export const NEVER = -1;

/** An entry in parts, so that a match compares numbers and a payload moves without being copied. */
export class Line {
  /** The address that it was written at; unknown if nML wrote it. */
  address: bigint | undefined = undefined;
  dirty = false;
  /** The `Core.serial` of its last use. */
  used = NEVER;
  /** Only a coherent cache gives it one. */
  state: LineState | undefined = undefined;

  /** The bits that are not payload go, from the lowest up, 30 in `low`, 30 in `high`, then in `rest`. */
  constructor(
    public low: number,
    public high: number,
    public rest: bigint,
    public payload: bigint,
  ) {}
}

export const lineWith = (payload: bigint): Line => new Line(0, 0, 0n, payload);
