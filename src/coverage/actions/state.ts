// What one path has read and written. Indices are terms, so two of them may name one element.
import { constant, equal, ite, resize, variable } from "../../ir/build.js";
import type { Expr, Storage } from "../../ir/expr.js";
import type { TermTable, Variable } from "../../ir/terms.js";

/** One element of a `reg` or `var`. */
export interface Cell {
  readonly storage: Storage;
  readonly index: Expr;
  readonly value: Expr;
}

/** `value` is what it held at the start: `unknown`, unless an earlier source is the same element. */
export interface Source extends Cell {
  readonly unknown: Variable;
}

const indexWidth = ({ count }: Storage): number => (count - 1n).toString(2).length;

export const indexIn = (storage: Storage, index: Expr): Expr =>
  storage.count === 1n ? constant(0, 1) : resize(index, indexWidth(storage));

export class State {
  sources: Source[] = [];
  /** In order; a later one hides an earlier one of the same element. */
  writes: Cell[] = [];
  /** How often everything has been forgotten. */
  private era = 0;

  /** `wired` elements hold their values between instructions, as a zero register does. */
  constructor(
    private readonly terms: TermTable,
    private wired: readonly Cell[],
  ) {}

  fork(): State {
    const lists = { sources: [...this.sources], writes: [...this.writes] };
    return Object.assign(new State(this.terms, this.wired), this, lists);
  }

  /** After code that might have changed anything. */
  forget(): void {
    [this.sources, this.writes, this.wired] = [[], [], []];
    this.era++;
  }

  read(storage: Storage, given: Expr): Expr {
    const index = this.terms.shared(indexIn(storage, given));
    return this.among(this.writes, storage, index, () =>
      this.among(this.wired, storage, index, () => this.initial(storage, index)),
    );
  }

  write(storage: Storage, given: Expr, value: Expr): void {
    const index = this.terms.shared(indexIn(storage, given));
    this.writes = this.writes.filter((old) => old.storage !== storage || old.index !== index);
    this.writes.push({ storage, index, value });
  }

  private initial(storage: Storage, index: Expr): Expr {
    const known = this.sources.find((s) => s.storage === storage && s.index === index);
    if (known) return known.value;
    const place = index.kind === "const" ? `[${index.value}]` : `#${this.terms.idOf(index)}`;
    const unknown = variable(`$${storage.name}${place}${"'".repeat(this.era)}`, storage.width);
    const value = this.among(this.sources, storage, index, () => unknown);
    const whole = this.among(this.wired, storage, index, () => value);
    this.sources.push({ storage, index, unknown, value: whole });
    return value;
  }

  /** The value of the last of `cells` that is this element. */
  private among(cells: readonly Cell[], storage: Storage, index: Expr, none: () => Expr): Expr {
    const own = cells.filter((cell) => cell.storage === storage);
    const same = own.findLastIndex((cell) => this.terms.shared(cell.index) === index);
    return own
      .slice(same + 1)
      .reduce(
        (older, cell) => ite(equal(index, cell.index), cell.value, older),
        same >= 0 ? own[same].value : none(),
      );
  }
}
