// How operations, snoops and evictions change the clients' states.
import { ABSENT, type CoreOp } from "../../ir/protocol.js";
import {
  finished,
  heads,
  holds,
  observed,
  written,
  type Candidate,
  type Transaction,
} from "./candidate.js";
import { DataRules, mostUrgentFirst, NO_CANDIDATES } from "./data-rules.js";
import { RECALL, type Kind } from "./events.js";
import { strands, type Moment } from "./lookahead.js";
import { maskOf, othersOf, subsetsOf, type Moves } from "./moves.js";
import type { Client, Entry, Operation, Window } from "./window.js";

export interface Setup {
  readonly moves: Moves;
  readonly has: ReadonlySet<Kind>;
  readonly broadcast: boolean;
}

const bit = (slot: number): bigint => 1n << BigInt(slot);
const stateOf = ({ states }: Candidate, { slot }: Client): number => states[slot] ?? ABSENT;

function coreOp({ request: { op } }: Operation): CoreOp | undefined {
  return op === "load" || op === "store" || op === "evict" ? op : undefined;
}

function moved(candidate: Candidate, client: Client, state: number): Candidate {
  if (stateOf(candidate, client) === state) return candidate;
  const states = candidate.states.slice();
  states[client.slot] = state;
  return { ...candidate, states };
}

function haunted(candidate: Candidate, { slot }: Client, state: number): Candidate {
  if ((candidate.ghosts[slot] ?? ABSENT) === state) return candidate;
  const ghosts = candidate.ghosts.slice();
  ghosts[slot] = state;
  return { ...candidate, ghosts };
}

function begun(
  candidate: Candidate,
  op: Operation | undefined,
  message: number,
  from: number,
  others = othersOf(candidate.states, -1),
): Candidate {
  const transaction = { op, message, from, others, snooped: 0n, answered: 0n, found: 0 };
  return { ...candidate, transaction };
}

export class ProtocolRules extends DataRules {
  override readonly loadsMatter = true;
  private readonly moves: Moves;
  private readonly snoops: boolean;
  /** Whether steps that no other client can notice may be put off. */
  private readonly lazy: boolean;

  constructor(
    private readonly setup: Setup,
    private readonly window: Window,
  ) {
    super();
    this.moves = setup.moves;
    this.snoops = setup.has.has("snoops");
    this.lazy = this.snoops && this.moves.isRegular;
  }

  override pass(candidate: Candidate, entry: Entry): Candidate | undefined {
    const { event, client, time } = entry;
    if (event.event === "eviction") {
      const cached = candidate.cached || this.window.firstPrefetch < time;
      if (candidate.transaction || !cached) return undefined;
      return begun({ ...candidate, cached: false }, undefined, RECALL, ABSENT);
    }
    if (client && event.event === "snoop") return this.snooped(candidate, client, entry);
    if (client && event.event === "answer") return this.answered(candidate, client, entry);
    return super.pass(candidate, entry);
  }

  override steps(candidate: Candidate, entry: Entry, at: Moment): Iterable<Candidate> {
    const { event, op } = entry;
    if (event.event === "request") return NO_CANDIDATES;
    if (event.event === "response" && !(op && candidate.waiting.includes(op))) return NO_CANDIDATES;
    return this.stepsBefore(candidate, entry, at);
  }

  protected override isFree(candidate: Candidate, op: Operation): boolean {
    if (coreOp(op) || candidate.transaction || othersOf(candidate.states, -1) !== 0) return false;
    return (op.state ?? ABSENT) === ABSENT;
  }

  protected override isRipe(candidate: Candidate, op: Operation): boolean {
    if (op.request.op === "evict") return stateOf(candidate, op.client) === ABSENT;
    return op.loads && this.isFree(candidate, op) && holds(candidate, op.versions);
  }

  protected override mayShowLater(candidate: Candidate, store: Operation): boolean {
    return candidate.waiting.some(coreOp) || super.mayShowLater(candidate, store);
  }

  /** A load that could hit now stays in its queue, since it may also miss later. */
  protected override settled(unsettled: Candidate): Candidate {
    const candidate = super.settled(unsettled);
    const hits = heads(candidate).filter((op) => {
      const state = stateOf(candidate, op.client);
      if (op.request.op !== "load" || state === ABSENT || (op.state ?? state) !== state)
        return false;
      if (candidate.spent.includes(op) || !holds(candidate, op.versions)) return false;
      return this.hit(candidate, op, "load") === state;
    });
    return hits.length > 0 ? { ...candidate, spent: [...candidate.spent, ...hits] } : candidate;
  }

  private snooped(candidate: Candidate, client: Client, { event }: Entry): Candidate | undefined {
    const { transaction: t } = candidate;
    if (!t || t.snooped & bit(client.slot) || t.op?.client === client) return undefined;
    if ((event.message ?? t.message) !== t.message) return undefined;
    if (t.op && (event.requester ?? t.op.client.id) !== t.op.client.id) return undefined;
    const counted = candidate.states[client.slot] || candidate.ghosts[client.slot];
    if (!counted && !this.setup.broadcast) return undefined;
    return { ...candidate, transaction: { ...t, snooped: t.snooped | bit(client.slot) } };
  }

  private answered(candidate: Candidate, client: Client, entry: Entry): Candidate | undefined {
    const { transaction: t } = candidate;
    if (!t) return undefined;
    const from = stateOf(candidate, client);
    const reaction = this.moves.reaction(t.message, from);
    const to = entry.event.state ?? reaction;
    if (to !== reaction && !(to === ABSENT && this.moves.mayBeDropped(from))) return undefined;
    const held = from !== ABSENT && to === reaction;
    const seen = held ? observed(candidate, entry.versions) : candidate;
    if (!seen) return undefined;
    const found = t.found | (held ? maskOf(from) : 0);
    const transaction = { ...t, answered: t.answered | bit(client.slot), found };
    return this.settled({ ...moved(haunted(seen, client, ABSENT), client, to), transaction });
  }

  private *stepsBefore(candidate: Candidate, entry: Entry, at: Moment): Iterable<Candidate> {
    const { transaction: t } = candidate;
    const { event, client } = entry;
    const ready = heads(candidate).filter((op) => op !== t?.op);
    const own = ready.find((op) => op.client === client);
    if (own && event.event !== "snoop") yield* this.stepsOf(candidate, own, entry, at);
    let others = ready.filter((op) => op !== own);
    if (t) {
      const unseen = t.snooped === 0n && (t.op || !this.setup.has.has("evictions"));
      if (unseen || t.snooped !== t.answered) {
        if (this.lazy) others = [];
      } else {
        const blocker = this.snoops ? this.blocker(candidate, t) : -1;
        if (blocker < 0) yield* this.completions(candidate, t, at);
        else if (this.lazy) others = others.filter((op) => op.client.slot === blocker);
      }
    } else if (event.event === "snoop" && !this.setup.has.has("evictions")) {
      if ((event.message ?? RECALL) === RECALL) yield begun(candidate, undefined, RECALL, ABSENT);
    }
    if (!this.snoops && !this.setup.has.has("evictions") && othersOf(candidate.states, -1)) {
      yield this.settled({ ...candidate, states: [] });
    }
    if (own && event.event === "snoop") yield* this.stepsOf(candidate, own, entry, at);
    for (const op of mostUrgentFirst(others)) yield* this.noticedSteps(candidate, op, entry, at);
  }

  /** The slot of a holder that the transaction has yet to snoop, or -1. */
  private blocker({ states }: Candidate, t: Transaction): number {
    return states.findIndex(
      (state = ABSENT, slot) =>
        slot !== t.op?.client.slot &&
        this.moves.reaction(t.message, state) !== state &&
        !(t.answered & bit(slot)),
    );
  }

  /** A client that a message would have changed, and that got no snoop, was not counted after all. */
  private ghostsAfter({ ghosts }: Candidate, message: number | undefined): Candidate["ghosts"] {
    return ghosts.map((state = ABSENT) =>
      this.moves.reaction(message, state) === state ? state : ABSENT,
    );
  }

  private *completions(candidate: Candidate, t: Transaction, at: Moment): Iterable<Candidate> {
    const closed = {
      ...candidate,
      ghosts: this.ghostsAfter(candidate, t.message),
      transaction: undefined,
    };
    const kind = t.op && coreOp(t.op);
    if (!t.op || !kind) return yield this.settled({ ...closed, states: [] });
    let left = t.found;
    for (const [slot, state = ABSENT] of candidate.states.entries()) {
      if (slot !== t.op.client.slot && !(t.answered & bit(slot))) left |= maskOf(state);
    }
    const moves = [t.others, left].map((others) => this.moves.of(kind, t.from, others));
    const targets = moves.flatMap((move) => (move?.sends === t.message ? [move.to] : []));
    for (const to of new Set(targets))
      yield* this.effect({ ...closed, cached: true }, t.op, to, at);
  }

  /** A client's steps up to the first that others could notice. Those before it need not come alone. */
  private *noticedSteps(
    candidate: Candidate,
    op: Operation,
    entry: Entry,
    at: Moment,
  ): Iterable<Candidate> {
    for (const after of this.stepsOf(candidate, op, entry, at)) {
      if (!this.lazy || this.isNoticed(candidate, after, op)) {
        yield after;
        continue;
      }
      const next = after.waiting.find(({ client }) => client === op.client);
      if (next) yield* this.noticedSteps(after, next, entry, at);
    }
  }

  private isNoticed(before: Candidate, after: Candidate, op: Operation): boolean {
    const { transaction: t, states, waiting } = before;
    if (op.stores || !coreOp(op) || t !== after.transaction) return true;
    const [from, to] = [stateOf(before, op.client), stateOf(after, op.client)];
    const behind = after.waiting.find(({ client }) => client === op.client);
    if (behind && !coreOp(behind)) return true;
    if (from === to) return false;
    if (from !== ABSENT && to !== ABSENT) return true;
    const leaving = new Set(
      waiting.filter((w) => w.request.op === "evict").map((w) => w.client.slot),
    );
    const staying = states.flatMap((s, slot) =>
      s === (from || to) && !leaving.has(slot) ? [slot] : [],
    );
    if (from === ABSENT) {
      if (t && this.moves.reaction(t.message, to) !== to) return false;
      return staying.length === 0;
    }
    if (t) return true;
    // An eviction matters if it helps to leave the state to one client or none.
    if (staying.length > 1) return false;
    if (staying.length === 1 && !waiting.some(({ client }) => client.slot === staying[0]))
      return false;
    const isLast = (w: Operation): boolean =>
      !waiting.some((x) => x !== w && x.client === w.client);
    const first = waiting.find(
      (w) => w.request.op === "evict" && stateOf(before, w.client) === from && isLast(w),
    );
    return first === op || !isLast(op);
  }

  /** The ways in which the head of a queue can finish, or start to snoop, now. */
  private *stepsOf(
    candidate: Candidate,
    op: Operation,
    entry: Entry,
    at: Moment,
  ): Iterable<Candidate> {
    const kind = coreOp(op);
    const { transaction: t } = candidate;
    if (!kind) {
      if (this.isFree(candidate, op)) return yield* this.dataSteps(candidate, op, entry.op, at);
      if (candidate.spent.includes(op)) yield this.settled(finished(candidate, op));
      const held = othersOf(candidate.states, -1);
      if (!this.snoops && held && !(held & ~this.moves.clean))
        yield this.settled({ ...candidate, states: [] });
      return;
    }
    const state = stateOf(candidate, op.client);
    const spent = candidate.spent.includes(op);
    if (spent && (op === entry.op || (op.next?.requested ?? Infinity) < at.time)) {
      yield this.settled(finished(candidate, op));
    }
    const hit = this.hit(candidate, op, kind);
    if (hit !== undefined && !(spent && hit === state)) yield* this.effect(candidate, op, hit, at);
    if (t) return yield* this.lateJoin(candidate, op, t, at);
    if (hit === undefined) yield* this.misses(candidate, op, kind, state, entry, at);
    if (kind !== "evict" && this.moves.mayBeDropped(state)) {
      yield* this.misses(candidate, op, kind, ABSENT, entry, at);
    }
  }

  /** The state after an operation that needs nobody else. */
  private hit(candidate: Candidate, op: Operation, kind: CoreOp): number | undefined {
    const state = stateOf(candidate, op.client);
    if (state === ABSENT) return undefined;
    // Halfway through its snoops, a line can be in a global state that the tables do not have.
    const move =
      this.moves.of(kind, state, othersOf(candidate.states, op.client.slot)) ??
      (candidate.transaction && this.moves.protocol.moves[kind][state].find(Boolean));
    return move && move.sends === undefined ? move.to : undefined;
  }

  private *misses(
    candidate: Candidate,
    op: Operation,
    kind: CoreOp,
    from: number,
    { event }: Entry,
    at: Moment,
  ): Iterable<Candidate> {
    const { slot, id } = op.client;
    const held = othersOf(candidate.states, slot);
    // Clients without a copy may still count, and without snoops clean copies may go unseen.
    const unseen = this.snoops ? 0 : held & this.moves.clean;
    const doubtful = (othersOf(candidate.ghosts, slot) & ~held) | unseen;
    const reached = new Set<number>();
    for (const toggled of subsetsOf(doubtful)) {
      const others = held ^ toggled;
      const move = this.moves.of(kind, from, others);
      if (!move) continue;
      const { sends, to } = move;
      if (event.event === "snoop" && sends !== undefined && event.client !== id) {
        const fits = (event.message ?? sends) === sends && (event.requester ?? id) === id;
        if (fits) yield begun(candidate, op, sends, from, others);
      }
      if (reached.has(to) || (this.snoops && !this.moves.isQuiet(move, others))) continue;
      reached.add(to);
      if (this.lazy && stateOf(candidate, op.client) === to && candidate.spent.includes(op))
        continue;
      const states = candidate.states.map((state = ABSENT, i) => {
        if (i === slot) return state;
        return maskOf(state) & toggled ? ABSENT : this.moves.reaction(sends, state);
      });
      const ghosts = this.ghostsAfter(candidate, sends);
      yield* this.effect({ ...candidate, states, ghosts, cached: true }, op, to, at);
    }
  }

  /** A load joins the holders as if just before the transaction began. */
  private *lateJoin(
    candidate: Candidate,
    op: Operation,
    t: Transaction,
    at: Moment,
  ): Iterable<Candidate> {
    const held = t.others | maskOf(t.from);
    const move = this.moves.of("load", ABSENT, held);
    if (op.request.op !== "load" || stateOf(candidate, op.client) !== ABSENT || !move) return;
    if (!(held & maskOf(move.to)) || !this.moves.isQuiet(move, held)) return;
    const missed =
      t.answered & bit(op.client.slot) && this.moves.reaction(t.message, move.to) !== move.to;
    if (!missed) yield* this.effect(candidate, op, move.to, at);
  }

  private effect(
    candidate: Candidate,
    op: Operation,
    to: number,
    at: Moment,
  ): readonly Candidate[] {
    if (op.request.op !== "evict" && (op.state ?? to) !== to) return NO_CANDIDATES;
    const accessed = op.stores ? written(candidate, op.versions) : observed(candidate, op.versions);
    if (!accessed) return NO_CANDIDATES;
    const from = stateOf(candidate, op.client);
    // A write-back of a copy that was dropped silently is cancelled, and tells the directory nothing.
    const cancelled = to === ABSENT && op.versions.length === 0 && this.moves.mayBeDropped(from);
    const left = haunted(accessed, op.client, cancelled ? from : ABSENT);
    const after = this.settled(finished(moved(left, op.client, to), op));
    return op.stores && strands(candidate, after, op, at.time) ? NO_CANDIDATES : [after];
  }
}
