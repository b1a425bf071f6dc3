// The recent events of one cache line, indexed so that a search can look ahead in them.
import { isLoad, isPosted, isStore, type Event } from "./events.js";

/** A word, or a byte where the trace has sizes. */
export interface Cell {
  readonly index: number;
  readonly versions: Map<bigint, Version>;
  /** Its loads and stores, in the order of their requests. */
  ops: Operation[];
  zero: Content;
}

/** One value of one cell, with the operations that carry it in the order of their requests. */
export interface Version {
  readonly id: number;
  readonly cell: Cell;
  readonly value: bigint;
  readonly alone: Version[];
  loads: Operation[];
  stores: Operation[];
  /** A write-back or an answer has carried it. */
  shown: boolean;
}

/** The values that a cell may hold, by id. */
export type Content = readonly Version[];

export interface Client {
  readonly id: number;
  /** Counts the clients of this line only. */
  readonly slot: number;
  last?: Operation;
  /** Scratch, for finding the heads of the queues in one pass. */
  stamp: number;
}

/** Times count the events of the cache line. */
export interface Operation {
  readonly request: Event;
  readonly client: Client;
  readonly loads: boolean;
  readonly stores: boolean;
  readonly cells: readonly Cell[];
  readonly requested: number;
  /** Infinity until then. */
  answered: number;
  /** By cell. A load has none until it is answered. */
  versions: readonly Version[];
  state: number | undefined;
  /** The client's next operation on this line. */
  next: Operation | undefined;
}

export interface Entry {
  readonly event: Event;
  readonly time: number;
  readonly client: Client | undefined;
  /** Of a request or response, except a prefetch's. */
  readonly op: Operation | undefined;
  /** What an answer carries. */
  readonly versions: readonly Version[];
}

const NONE: readonly never[] = [];

/** The index of the first operation requested after `time`. */
export function firstAfter(ops: readonly Operation[], time: number): number {
  let [low, high] = [0, ops.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ops[middle].requested > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** When an operation must have taken effect: at its response, or at that of one behind it. */
export function due(op: Operation): number {
  let time = op.answered;
  for (let next = op.next; next && next.requested < time; next = next.next) {
    time = Math.min(time, next.answered);
  }
  return time;
}

export class Window {
  entries: Entry[] = [];
  /** The time of the first entry. */
  start = 0;
  readonly cells = new Map<number, Cell>();
  readonly clients = new Map<number, Client>();
  /** Operations that need a response and have none. */
  readonly pending = new Set<Operation>();
  firstPrefetch = Infinity;
  private versionCount = 0;

  constructor(private readonly address: bigint) {}

  get end(): number {
    return this.start + this.entries.length;
  }

  /** Adds an event; a response comes with the operation that its request gave. */
  append(event: Event, answers?: Operation): Entry {
    const time = this.end;
    const client = event.event === "eviction" ? undefined : this.client(event.client);
    let [op, versions]: [Operation | undefined, readonly Version[]] = [answers, NONE];
    if (event.op === "prefetch") {
      this.firstPrefetch = Math.min(this.firstPrefetch, time);
    } else if (event.op && client) {
      op = this.operation(event, client, time);
    } else if (event.event === "answer" && event.data !== undefined) {
      versions = this.versionsOf(this.cellsOf(event), event.data, true);
    }
    const entry = { event, time, client, op, versions };
    this.restore(entry);
    return entry;
  }

  /** Puts back the entry that `retract` took last, or adds a new one. */
  restore(entry: Entry): void {
    this.entries.push(entry);
    const { event, op, time } = entry;
    if (!op) return;
    if (event.event === "request") {
      if (op.client.last) op.client.last.next = op;
      op.client.last = op;
      if (isPosted(event.op)) return;
      this.pending.add(op);
      for (const cell of op.cells) cell.ops.push(op);
      for (const version of op.versions) version.stores.push(op);
      return;
    }
    op.answered = time;
    op.state = event.state;
    this.pending.delete(op);
    if (!op.loads) return;
    op.versions = this.versionsOf(op.cells, event.data ?? 0n, false);
    for (const { loads } of op.versions) loads.splice(firstAfter(loads, op.requested), 0, op);
  }

  /** Forgets the entries from `time` on, and returns them. */
  retract(time: number): Entry[] {
    const taken = this.entries.splice(time - this.start);
    for (const { event, op } of taken.toReversed()) {
      if (!op) continue;
      if (event.event === "request") {
        // The link from the operation before stays: a successor only makes the search warier.
        op.client.last = undefined;
        if (!this.pending.delete(op)) continue;
        for (const cell of op.cells) cell.ops.pop();
        for (const version of op.versions) version.stores.pop();
        continue;
      }
      op.answered = Infinity;
      op.state = undefined;
      if (!isPosted(op.request.op)) this.pending.add(op);
      if (!op.loads) continue;
      for (const { loads } of op.versions) loads.splice(loads.lastIndexOf(op), 1);
      op.versions = NONE;
    }
    return taken;
  }

  /** Drops the entries before `time`, and the versions that neither the rest nor `kept` mention. */
  dropBefore(time: number, kept: Set<Version>, waiting: ReadonlySet<Operation>): void {
    // An operation that is never answered must not keep all its successors alive.
    for (const { op } of this.entries.slice(0, time - this.start)) {
      if (op && (op.answered < time || (isPosted(op.request.op) && !waiting.has(op))))
        op.next = undefined;
    }
    this.entries = this.entries.slice(time - this.start);
    this.start = time;
    const keep = (versions: readonly Version[]): void => versions.forEach((v) => kept.add(v));
    for (const { op, versions } of this.entries) keep(op?.versions ?? versions);
    for (const op of this.pending) keep(op.versions);
    const live = (op: Operation): boolean => op.answered >= time;
    for (const cell of this.cells.values()) {
      cell.ops = cell.ops.filter(live);
      for (const version of cell.versions.values()) {
        if (kept.has(version) || version.value === 0n) {
          if (version.loads.length > 0) version.loads = version.loads.filter(live);
          if (version.stores.length > 0) version.stores = version.stores.filter(live);
        } else {
          cell.versions.delete(version.value);
        }
      }
    }
    for (const client of this.clients.values()) {
      if (client.last && !live(client.last)) client.last = undefined;
    }
  }

  private operation(request: Event, client: Client, requested: number): Operation {
    const { op, data } = request;
    const cells = isLoad(op) || data !== undefined ? this.cellsOf(request) : NONE;
    return {
      request,
      client,
      loads: isLoad(op),
      stores: isStore(op),
      cells,
      requested,
      answered: Infinity,
      versions: data === undefined ? NONE : this.versionsOf(cells, data, op === "evict"),
      state: undefined,
      next: undefined,
    };
  }

  private client(id: number): Client {
    let client = this.clients.get(id);
    if (!client) {
      client = { id, slot: this.clients.size, last: undefined, stamp: 0 };
      this.clients.set(id, client);
    }
    return client;
  }

  private cellsOf({ addr, size = 1 }: Event): Cell[] {
    const first = Number(addr - this.address);
    const cells = new Array<Cell>(size);
    for (let i = 0; i < size; i++) {
      let cell = this.cells.get(first + i);
      if (!cell) {
        cell = { index: this.cells.size, versions: new Map(), ops: [], zero: NONE };
        cell.zero = this.version(cell, 0n).alone;
        this.cells.set(first + i, cell);
      }
      cells[i] = cell;
    }
    return cells;
  }

  private versionsOf(cells: readonly Cell[], data: bigint, shown: boolean): Version[] {
    return cells.map((cell, i) => {
      const version = this.version(cell, cells.length > 1 ? (data >> BigInt(8 * i)) & 0xffn : data);
      version.shown ||= shown;
      return version;
    });
  }

  private version(cell: Cell, value: bigint): Version {
    let version = cell.versions.get(value);
    if (!version) {
      const [id, alone] = [this.versionCount++, new Array<Version>(1)];
      alone[0] = version = { id, cell, value, alone, loads: [], stores: [], shown: false };
      cell.versions.set(value, version);
    }
    return version;
  }
}
