// The states of one level's sets, as rows of one array: a program uses thousands of sets, and as
// objects they would keep the garbage collector busy.
import { emptySet } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { unknownSet, type SetState } from "./problem.js";

/** The array of rows by set starts no longer than this. */
const PRESET_SETS = 8192;

const FIRST_ROWS = 64;

export class SetTable {
  /** Each row says whether its state is exact, and then has the slots. */
  private cells: Float64Array;
  private readonly marks: bigint[] = [];
  private readonly rows: (number | undefined)[];
  private readonly stride: number;
  private readonly exact: SetState;
  private readonly inexact: SetState;

  /** Every set is in the state `start` at first. */
  constructor(
    policy: Policy,
    sets: number,
    private readonly start: Readonly<SetState>,
  ) {
    this.stride = 1 + policy.ways;
    this.cells = new Float64Array(FIRST_ROWS * this.stride);
    this.rows = new Array<undefined>(Math.min(sets, PRESET_SETS));
    this.exact = emptyState(policy);
    this.inexact = unknownSet(policy);
  }

  /** A copy, which the next `get` overwrites. */
  get(set: number): SetState {
    const row = this.rows[set] ?? this.put(set, this.start);
    const { cells } = this;
    const at = row * this.stride;
    const exact = cells[at] === 1;
    const state = exact ? this.exact : this.inexact;
    const { slots } = state;
    for (let i = 0; i < slots.length; i++) slots[i] = cells[at + 1 + i];
    state.marks = this.marks[row];
    state.exact = exact;
    return state;
  }

  /** Returns the set's row. */
  put(set: number, { slots, marks, exact }: Readonly<SetState>): number {
    const row = (this.rows[set] ??= this.newRow());
    const { cells } = this;
    const at = row * this.stride;
    cells[at] = exact ? 1 : 0;
    for (let i = 0; i < slots.length; i++) cells[at + 1 + i] = slots[i];
    this.marks[row] = marks;
    return row;
  }

  private newRow(): number {
    const { cells, marks } = this;
    if (marks.length * this.stride === cells.length) {
      this.cells = new Float64Array(4 * cells.length);
      this.cells.set(cells);
    }
    return marks.push(0n) - 1;
  }
}

export function emptyState(policy: Policy): SetState {
  const { slots, marks } = emptySet(policy);
  return { slots, marks, exact: true };
}
