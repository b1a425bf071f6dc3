// The facts of one search, each with its causes. One that is taken back keeps its row, since another
// may still name it as a cause.
import type { Formula } from "./formula.js";
import { withRoom } from "./layout.js";

/** That a formula holds, and why. It is greater than each of its causes. 0 is no fact. */
export type Fact = number;

const [FORMULA, LEVEL, FIRST_CAUSE, CAUSES_END, CITED_IN, ASSUMED, ROW] = [0, 1, 2, 3, 4, 5, 6];

export class Facts {
  /** Joins before this one rest on no decision. */
  firstDecidedJoin = 0;
  private rows = new Int32Array(1 << 12);
  private end = ROW;
  private causes = new Int32Array(1 << 12);
  private causesEnd = 0;
  // The list of causes being made: its number, where it starts, and the highest level in it.
  private list = 0;
  private listStart = 0;
  private listLevel = 0;

  clear(): void {
    this.end = ROW;
    this.causesEnd = this.list = 0;
    this.begin();
  }

  /** Starts a list of causes, which serves each `add` until the next list starts. */
  begin(): void {
    this.list++;
    this.listStart = this.causesEnd;
    this.listLevel = 0;
  }

  /** Adds to the list, unless the fact is there already. */
  cite(fact: Fact): void {
    const { rows } = this;
    const level = rows[fact + LEVEL];
    if (rows[fact + CITED_IN] === this.list) return;
    rows[fact + CITED_IN] = this.list;
    if (level > this.listLevel) this.listLevel = level;
    if (this.causesEnd === this.causes.length) this.grow();
    this.causes[this.causesEnd++] = fact;
  }

  /** Adds the causes of a fact to the list. */
  citeCausesOf(fact: Fact): void {
    const end = this.rows[fact + CAUSES_END];
    for (let i = this.rows[fact + FIRST_CAUSE]; i < end; i++) this.cite(this.causes[i]);
  }

  /** The latest decision that the list rests on; 0 if on none. */
  get citedLevel(): number {
    return this.listLevel;
  }

  get citedCount(): number {
    return this.causesEnd - this.listStart;
  }

  cited(index: number): Fact {
    return this.causes[this.listStart + index];
  }

  /** A fact that follows from the list, or else is the decision of a `level`. */
  add(formula: Formula, level: number): Fact {
    const fact = this.end;
    if ((this.end = fact + ROW) > this.rows.length) this.grow();
    const { rows } = this;
    rows[fact + FORMULA] = formula;
    rows[fact + LEVEL] = level > this.listLevel ? level : this.listLevel;
    rows[fact + FIRST_CAUSE] = this.listStart;
    rows[fact + CAUSES_END] = this.causesEnd;
    rows[fact + CITED_IN] = rows[fact + ASSUMED] = 0;
    return fact;
  }

  formulaOf(fact: Fact): Formula {
    return this.rows[fact + FORMULA];
  }

  levelOf(fact: Fact): number {
    return this.rows[fact + LEVEL];
  }

  /** False if it was only seen to hold already. */
  isAssumed(fact: Fact): boolean {
    return this.rows[fact + ASSUMED] === 1;
  }

  markAssumed(fact: Fact): void {
    this.rows[fact + ASSUMED] = 1;
  }

  /** From now on no fact rests on a decision. */
  settle(): void {
    for (let fact = ROW; fact < this.end; fact += ROW) this.rows[fact + LEVEL] = 0;
  }

  private grow(): void {
    this.rows = withRoom(this.rows, this.end);
    this.causes = withRoom(this.causes, this.causesEnd + 1);
  }
}
