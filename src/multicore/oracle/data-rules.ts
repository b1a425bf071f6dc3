// How loads and stores take effect. An operation is ordered only when a response forces it, and
// an order is left out whenever another one serves every future at least as well.
import {
  ANYTHING,
  contentOf,
  finished,
  heads,
  holds,
  observed,
  written,
  type Candidate,
} from "./candidate.js";
import { mayBeRead, strands, type Moment } from "./lookahead.js";
import { due, type Cell, type Entry, type Operation } from "./window.js";

export const NO_CANDIDATES: readonly Candidate[] = [];

const covers = (outer: Operation, inner: Operation): boolean =>
  inner.cells.every((cell) => outer.cells.includes(cell));
const overlaps = (a: Operation, b: Operation): boolean => a.cells.some((c) => b.cells.includes(c));
const isFollowed = (op: Operation, time: number): boolean =>
  (op.next?.requested ?? Infinity) < time;

export const mostUrgentFirst = (ops: readonly Operation[]): readonly Operation[] =>
  ops.length < 2 ? ops : ops.toSorted((a, b) => due(a) - due(b) || a.requested - b.requested);

/** The waiting operations whose order can matter to `forced`. */
function entangledWith(forced: Operation, { waiting }: Candidate): Set<Operation> {
  const found = new Set([forced]);
  const cells = new Set<Cell>();
  for (const op of found) {
    const fresh = op.cells.filter((cell) => !cells.has(cell));
    for (const cell of fresh) cells.add(cell);
    for (const other of waiting) {
      if (other.client === op.client && other.requested < op.requested) {
        found.add(other);
      } else if (fresh.length > 0 && other.cells.some((cell) => fresh.includes(cell))) {
        found.add(other);
      }
    }
  }
  return found;
}

export class DataRules {
  /** Whether taking effect does more for a load than to finish it. */
  readonly loadsMatter: boolean = false;

  /** The candidate after an event, if the event is possible with no further step before it. */
  pass(candidate: Candidate, { event, op }: Entry): Candidate | undefined {
    if (!op) return candidate;
    if (event.event === "response") return candidate.waiting.includes(op) ? undefined : candidate;
    return this.settled({ ...candidate, waiting: [...candidate.waiting, op] });
  }

  /** The unseen steps that may have to come before an event, the likeliest first. */
  steps(candidate: Candidate, { event, op }: Entry, at: Moment): Iterable<Candidate> {
    if (event.event !== "response" || !op || !candidate.waiting.includes(op)) return NO_CANDIDATES;
    if (candidate.waiting.length === 1) return this.dataSteps(candidate, op, op, at);
    return this.stepsTowards(candidate, op, at);
  }

  /** Whether an operation at the head of its queue depends on the data alone. */
  protected isFree(_candidate: Candidate, _op: Operation): boolean {
    return true;
  }

  /** Whether finishing the head of a queue now is as good as finishing it at any later time. */
  protected isRipe(candidate: Candidate, op: Operation): boolean {
    return !op.stores && (!op.loads || holds(candidate, op.versions));
  }

  /** Whether a store that no load has seen yet could matter before it is forced or overwritten. */
  protected mayShowLater(candidate: Candidate, store: Operation): boolean {
    return candidate.waiting.some(
      (op) => overlaps(op, store) && !(covers(op, store) && covers(store, op)),
    );
  }

  protected settled(candidate: Candidate): Candidate {
    for (let again = true; again;) {
      again = false;
      for (const op of heads(candidate)) {
        if (!this.isRipe(candidate, op)) continue;
        candidate = finished(candidate, op);
        again ||= op.next !== undefined;
      }
    }
    return candidate;
  }

  private *stepsTowards(candidate: Candidate, forced: Operation, at: Moment): Iterable<Candidate> {
    const ready = heads(candidate);
    const first = ready.find(({ client }) => client === forced.client) ?? forced;
    yield* this.dataSteps(candidate, first, forced, at);
    const suppliers = mostUrgentFirst(
      ready.filter(
        (op) => first.loads && op.stores && op.versions.some((v) => first.versions.includes(v)),
      ),
    );
    for (const op of suppliers) yield* this.dataSteps(candidate, op, forced, at);
    const entangled = entangledWith(forced, candidate);
    const rest = ready.filter((op) => op !== first && entangled.has(op) && !suppliers.includes(op));
    for (const op of mostUrgentFirst(rest)) yield* this.dataSteps(candidate, op, forced, at);
  }

  /** The ways in which a free operation at the head of its queue can finish now. */
  protected dataSteps(
    candidate: Candidate,
    op: Operation,
    forced: Operation | undefined,
    at: Moment,
  ): readonly Candidate[] {
    if (op.loads) {
      const seen = observed(candidate, op.versions);
      return seen ? [this.settled(finished(seen, op))] : NO_CANDIDATES;
    }
    const needed = op === forced || isFollowed(op, at.time);
    if (!needed && !this.isWorthStoring(candidate, op, at)) return NO_CANDIDATES;
    const stored = this.stored(candidate, op, at);
    const results = strands(candidate, stored, op, at.time) ? [] : [stored];
    if (!needed || !candidate.spent.includes(op)) return results;

    // It may have been overwritten long ago, which is better only if the present value has a use.
    const kept = op.cells.some((cell) => {
      const content = contentOf(candidate, cell);
      return content === ANYTHING || content.some((v) => mayBeRead(candidate, v, at.time - 1, at));
    });
    if (!kept) return results;
    const dropped = this.settled(finished(candidate, op));
    if (strands(candidate, dropped, op, at.time)) return results;
    const either = results.length > 0 && this.merged(stored, dropped, op);
    return either ? [either] : [dropped, ...results];
  }

  private isWorthStoring(candidate: Candidate, store: Operation, at: Moment): boolean {
    const { waiting } = candidate;
    const read = waiting.some(
      (op) => op.loads && op.versions.some((v) => store.versions.includes(v)),
    );
    if (!read && !this.mayShowLater(candidate, store)) return false;
    // Of equal stores, the one that is due first might as well go first.
    return !heads(candidate).some(
      (twin) =>
        twin.stores &&
        (twin.answered < store.answered ||
          (twin.answered === store.answered &&
            at.unknownFrom === Infinity &&
            twin.requested < store.requested)) &&
        twin.versions.length === store.versions.length &&
        twin.versions.every((version, i) => version === store.versions[i]) &&
        !isFollowed(store, twin.answered) &&
        this.isFree(candidate, twin),
    );
  }

  /** A store takes effect, and just before it every store that can do no better than to vanish. */
  private stored(candidate: Candidate, store: Operation, at: Moment): Candidate {
    const isHidden = (op: Operation): boolean =>
      op.stores && op !== store && covers(store, op) && this.isFree(candidate, op);
    let hidden: readonly Operation[] = [];
    for (let again = candidate.waiting.length > 1; again;) {
      again = false;
      hidden = heads(candidate).filter(isHidden);
      for (const op of hidden) {
        const after = this.vanished(candidate, op, at);
        if (!after) continue;
        [candidate, again] = [after, true];
      }
    }
    const fresh = hidden.filter((op) => !candidate.spent.includes(op));
    if (fresh.length > 0) candidate = { ...candidate, spent: [...candidate.spent, ...fresh] };
    return this.settled(finished(written(candidate, store.versions), store));
  }

  /** The candidate after a store and its readers, if no other reader of that store can follow. */
  private vanished(candidate: Candidate, store: Operation, at: Moment): Candidate | undefined {
    const isRead = (from: Candidate): boolean =>
      store.versions.some((version) => mayBeRead(from, version, store.answered, at));
    if (isRead({ ...candidate, waiting: [] })) return undefined;
    const after = this.settled(finished(written(candidate, store.versions), store));
    return isRead(after) ? undefined : after;
  }

  /** One candidate for two that differ in a single word, so that words do not multiply. */
  private merged(a: Candidate, b: Candidate, { cells }: Operation): Candidate | undefined {
    const same = (x: readonly Operation[], y: readonly Operation[]): boolean =>
      x.length === y.length && x.every((op, i) => op === y[i]);
    if (cells.length > 1 || !same(a.waiting, b.waiting) || !same(a.spent, b.spent))
      return undefined;
    const [cell] = cells;
    if (contentOf(b, cell) === ANYTHING) return b;
    const values = [...new Set([...contentOf(a, cell), ...contentOf(b, cell)])];
    if (values.length === 1) return a;
    const memory = a.memory.slice();
    memory[cell.index] = values.sort((x, y) => x.id - y.id);
    return { ...a, memory };
  }
}
