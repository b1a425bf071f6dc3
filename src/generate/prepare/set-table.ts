// The states of one level's sets, as rows of one array: a program uses thousands of sets, and as
// objects they would keep the garbage collector busy.
import { emptySet } from "../../coverage/witness.js";
import type { Policy } from "../../machine/policy.js";
import { exactly, unknownSet, type SetState } from "./problem.js";

/** The array of rows by set starts no longer than this. */
const PRESET_SETS = 8192;

const FIRST_ROWS = 256;

/** Flags in a row's first cell. */
const EXACT = 1;
const MARKED = 2;

/** The row that holds the state in which every set starts. */
const START = 0;

export class SetTable {
  /** Each row has its flags, and then the slots. */
  private cells: Float64Array;
  private count = START + 1;
  /** By row, for the rows that are marked. */
  private readonly marks = new Map<number, bigint>();
  private readonly rows: (number | undefined)[];
  private readonly stride: number;
  private readonly exact: SetState;
  private readonly inexact: SetState;
  /** The set asked for last, which is most often the next too. Its row is out of date. */
  private open = 0;
  private state: SetState;

  /** Every set is in the state `start` at first. */
  constructor(policy: Policy, sets: number, start: Readonly<SetState>) {
    this.stride = 1 + policy.ways;
    this.cells = new Float64Array(FIRST_ROWS * this.stride);
    this.rows = new Array<undefined>(Math.min(sets, PRESET_SETS));
    this.exact = exactly(emptySet(policy));
    this.inexact = unknownSet(policy);
    this.write(START, start);
    this.state = this.read(START);
  }

  /** The state itself, which may be read and changed until the next call. */
  get(set: number): SetState {
    if (set !== this.open) this.turnTo(set);
    return this.state;
  }

  put(set: number, state: Readonly<SetState>): void {
    const row = (this.rows[set] ??= this.newRow());
    this.write(row, state);
    if (set === this.open) this.state = this.read(row);
  }

  private turnTo(set: number): void {
    this.write((this.rows[this.open] ??= this.newRow()), this.state);
    this.open = set;
    this.state = this.read(this.rows[set] ?? START);
  }

  private read(row: number): SetState {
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

  private write(row: number, { slots, marks, exact }: Readonly<SetState>): void {
    const { cells } = this;
    const at = row * this.stride;
    const marked = marks !== 0n;
    cells[at] = (exact ? EXACT : 0) | (marked ? MARKED : 0);
    for (let i = 0; i < slots.length; i++) cells[at + 1 + i] = slots[i];
    if (marked) this.marks.set(row, marks);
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
