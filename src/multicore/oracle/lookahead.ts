// What the later events of a window say about a candidate.
import { contentOf, mayHold, type Candidate } from "./candidate.js";
import { due, firstAfter, type Operation, type Version } from "./window.js";

/** Where a search stands. */
export interface Moment {
  /** The time of the event that comes next. */
  readonly time: number;
  /**
   * Loads requested from this time on may return values that are not known yet. Infinity in a search
   * that asks only whether the events so far are legal.
   */
  readonly unknownFrom: number;
}

const carries = (op: Operation, version: Version): boolean => op.versions.includes(version);
const firstFrom = (ops: readonly Operation[], time: number): Operation | undefined =>
  ops[firstAfter(ops, time - 1)];

/** Whether some load that must return this value no longer can. */
export function isStranded(candidate: Candidate, version: Version, time: number): boolean {
  const { loads, stores, cell } = version;
  if (loads.length === 0) return false;
  const supplied = firstFrom(stores, time)?.requested ?? Infinity;
  let firstDue = firstFrom(loads, time)?.answered ?? Infinity;
  for (const op of candidate.waiting) {
    if (!carries(op, version)) continue;
    if (op.stores) return false;
    if (op.loads && !candidate.spent.includes(op)) firstDue = Math.min(firstDue, op.answered);
  }
  if (!mayHold(candidate, version)) return firstDue < supplied;

  // The value is there, but must outlast every other store that is due before its last reader.
  const lastNeeded = loads[loads.length - 1].requested;
  if (supplied < Infinity || lastNeeded < time) return false;
  return candidate.waiting.some(
    (op) =>
      (op.stores || (op.loads && op.versions.length > 0)) &&
      op.cells.includes(cell) &&
      !carries(op, version) &&
      due(op) < lastNeeded &&
      !candidate.spent.includes(op),
  );
}

/** Whether a step from `before` to `after` by this operation has stranded a load. */
export function strands(before: Candidate, after: Candidate, op: Operation, time: number): boolean {
  return op.versions.some(
    (version) =>
      isStranded(after, version, time) ||
      contentOf(before, version.cell).some(
        (old) => old !== version && isStranded(after, old, time),
      ),
  );
}

/** The time after which no new load can return a value that was written by `written`. */
function expiry(version: Version, written: number): number {
  const { ops } = version.cell;
  let time = Infinity;
  for (let i = firstAfter(ops, written); i < ops.length && ops[i].requested < time; i++) {
    if (ops[i].stores || !carries(ops[i], version)) time = Math.min(time, ops[i].answered);
  }
  return time;
}

/** Whether every store of this value was surely overwritten before the load's request. */
export function isStale(load: Operation, version: Version, windowStart: number): boolean {
  const isGone = (written: number): boolean => expiry(version, written) < load.requested;
  return (
    isGone(windowStart - 1) &&
    version.stores.every((store) => store.requested > load.answered || isGone(store.answered))
  );
}

/** Whether anything that has yet to take effect may read a value that was written by `written`. */
export function mayBeRead(
  candidate: Candidate,
  version: Version,
  written: number,
  at: Moment,
): boolean {
  if (version.shown) return true;
  if (version.loads.length > 0) {
    if (candidate.waiting.some((op) => op.loads && carries(op, version))) return true;
    const reader = firstFrom(version.loads, at.time);
    if (reader && reader.requested < expiry(version, written)) return true;
  }
  return at.unknownFrom < Infinity && at.unknownFrom < expiry(version, written);
}
