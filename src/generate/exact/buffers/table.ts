// Any policy, by its permutations: each touch's line is followed from the start up to that touch.
import { all, any, FALSE, isConstant, ite, not, TRUE } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { View } from "./beginning.js";
import { agreeIf, meet, times } from "./logic.js";
import type { Orders } from "./orders.js";
import type { Trace } from "./trace.js";

/** Only the first one in a row of bits. */
const firstOf = (row: readonly Expr[]): Expr[] =>
  row.map((bit, p) => all([bit, ...row.slice(0, p).map(not)]));

/** Where a missing line would go. */
function placeIn({ ways, victim, freeFirst }: Orders, { free, marks }: View): Expr[] {
  const replaced =
    victim === "first unmarked"
      ? firstOf(marks.map(not)).with(0, any([not(marks[0]), all(marks)]))
      : times(ways, (p) => (p === victim ? TRUE : FALSE));
  if (!freeFirst) return replaced;
  const full = not(any(free));
  const lastFree = firstOf(free.toReversed()).reverse();
  return replaced.map((bit, p) => any([lastFree[p], all([full, bit])]));
}

/** What one use does to its set, given the position that it hits or that it fills. */
class Move {
  /** `sources[q][p]`: whether the line at `p` stays in the set and goes to `q`. */
  private readonly sources: Expr[][];
  /** Where a new line ends up. */
  private readonly entry: Expr[];

  constructor(
    private readonly orders: Orders,
    hit: readonly Expr[],
    readonly fill: readonly Expr[],
  ) {
    const { ways, onHit, onFill } = orders;
    const causes = times(ways, () => times(ways, (): Expr[] => []));
    for (let a = 0; a < ways; a++) {
      for (let p = 0; p < ways; p++) {
        causes[onHit[a][p]][p].push(hit[a]);
        if (p !== a) causes[onFill[a][p]][p].push(fill[a]);
      }
    }
    this.sources = causes.map((row) => row.map(any));
    this.entry = times(ways, (q) => any(fill.filter((_, a) => onFill[a][a] === q)));
  }

  /** A view afterwards, if the use `reaches` its set; its line `enters` if it is the new one. */
  after(view: View, reaches: Expr, enters: Expr): View {
    const moved = (row: readonly Expr[]): Expr[] => this.sources.map((from) => meet(row, from));
    const updated = (old: readonly Expr[], row: readonly Expr[]): Expr[] =>
      row.map((bit, q) => ite(reaches, bit, old[q]));
    const line = moved(view.line).map((bit, q) => any([bit, all([enters, this.entry[q]])]));
    const { marks, free } = view;
    return {
      line: updated(view.line, line),
      free: free.every((bit) => isConstant(bit, 0n)) ? free : updated(free, moved(free)),
      marks: this.orders.victim === "first unmarked" ? updated(marks, marked(moved(marks))) : marks,
    };
  }
}

/** The way just used, which is last, gets a mark. The others lose theirs if they all have one. */
function marked(marks: readonly Expr[]): Expr[] {
  const others = marks.slice(0, -1);
  const room = not(all(others));
  return [...others.map((mark) => all([mark, room])), TRUE];
}

export interface Victims {
  readonly orders: Orders;
  readonly found: readonly Expr[];
  readonly views: readonly View[];
}

/** A view once the line at `position` has left. */
const without = (view: View, position: readonly Expr[]): View => ({
  line: view.line.map((bit, p) => all([bit, not(position[p])])),
  free: view.free.map((bit, p) => any([bit, position[p]])),
  marks: view.marks,
});

/** The constraints of each touch. */
export function byTable(
  trace: Trace,
  orders: Orders,
  starting: readonly View[],
  victims?: Victims,
): Expr[][] {
  const views = [...starting];
  const behind = [...(victims?.views ?? [])];
  return times(trace.length, (t) => {
    const own = views[t];
    const constraints = trace.finds(t, any(own.line));
    const move = new Move(
      orders,
      own.line.map((bit) => all([trace.hits[t], bit])),
      placeIn(orders, own).map((bit) => all([trace.fills[t], bit])),
    );
    const reaches = (j: number): Expr => all([trace.uses[t], trace.sameSet(t, j)]);
    if (victims) {
      const misses = all([trace.active[t], not(trace.found[t])]);
      constraints.push(...agreeIf(misses, victims.found[t], any(behind[t].line)));
      const taken = behind[t].line.map((bit) => all([trace.fills[t], bit]));
      const evicts = meet(move.fill, own.free.map(not));
      const place = placeIn(victims.orders, without(behind[t], taken));
      const noHit = place.map(() => FALSE);
      const catching = new Move(victims.orders, noHit, place);
      for (let j = t + 1; j < trace.length; j++) {
        const evicted = all([reaches(j), meet(views[j].line, move.fill)]);
        behind[j] = catching.after(without(behind[j], taken), evicts, evicted);
      }
    }
    for (let j = t + 1; j < trace.length; j++) {
      views[j] = move.after(views[j], reaches(j), trace.sameLine(t, j));
    }
    return constraints;
  });
}
