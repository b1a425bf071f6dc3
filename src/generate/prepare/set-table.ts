// The states of one level's sets, as rows of one array: a program uses thousands of sets, and as
// objects they would keep the garbage collector busy.
import { emptySet } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { exactly, unknownSet, type SetState } from "./problem.js";

/** The array of rows by set starts no longer than this. */
const PRESET_SETS = 8192;

const FIRST_ROWS = 64;

/** Flags in a row's first cell. */
const EXACT = 1;
const MARKED = 2;

export class SetTable {
  /** Each row has its flags, and then the slots. */
  private cells: Float64Array;
  private count = 0;
  /** By row, for the rows that are marked. */
  private readonly marks = new Map<number, bigint>();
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
    this.exact = exactly(emptySet(policy));
    this.inexact = unknownSet(policy);
  }

  /** A copy, which the next `get` overwrites. */
  get(set: number): SetState {
    const row = this.rows[set] ?? this.put(set, this.start);
    const { cells } = this;
    const at = row * this.stride;
    const exact = (cells[at] & EXACT) !== 0;
    const state = exact ? this.exact : this.inexact;
    const { slots } = state;
    for (let i = 0; i < slots.length; i++) slots[i] = cells[at + 1 + i];
    state.marks = cells[at] & MARKED ? this.marks.get(row)! : 0n;
    state.exact = exact;
    return state;
  }

  /** Returns the set's row. */
  put(set: number, { slots, marks, exact }: Readonly<SetState>): number {
    const row = (this.rows[set] ??= this.newRow());
    const { cells } = this;
    const at = row * this.stride;
    const marked = marks !== 0n;
    cells[at] = (exact ? EXACT : 0) | (marked ? MARKED : 0);
    for (let i = 0; i < slots.length; i++) cells[at + 1 + i] = slots[i];
    if (marked) this.marks.set(row, marks);
    return row;
  }

  private newRow(): number {
    const { cells } = this;
    if (this.count * this.stride === cells.length) {
      this.cells = new Float64Array(4 * cells.length);
      this.cells.set(cells);
    }
    return this.count++;
  }
}
