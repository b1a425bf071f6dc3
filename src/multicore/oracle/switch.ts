// Pairs responses with requests and answers with snoops, and hands each event to its cache line.
import { hex } from "../../ir/evaluate.js";
import { ABSENT } from "../../ir/protocol.js";
import { isLoad, isPosted, MalformedEvent, quote, type Event } from "./events.js";
import { explain } from "./explain.js";
import { LineOracle, type Failure, type Limits } from "./line.js";
import type { Setup } from "./protocol-rules.js";
import type { Finding } from "./verdict.js";
import type { Operation } from "./window.js";

interface Open {
  readonly event: Event;
  readonly line: LineOracle;
  readonly op: Operation | undefined;
}

/** What is open at one client. */
interface Port {
  readonly requests: Map<bigint, Open>;
  readonly posted: Map<bigint, Open>;
  readonly snoops: Map<LineOracle, Event>;
}

/** How many of a client's write-backs and prefetches can still get a response. */
const POSTED_IDS = 4096;
/** How many operations may wait on one line. */
const MOST_WAITING = 1024;
/** How many events of a line are checked in one search. */
const BATCH = 512;
/** A line is put to rest after between one and two such periods without an event. */
const REST_PERIOD = 20_000;

export class Switch {
  private readonly lines = new Map<bigint, LineOracle>();
  private readonly ports = new Map<number, Port>();
  private readonly unchecked = new Set<LineOracle>();
  private active = new Set<LineOracle>();
  private idle = new Set<LineOracle>();
  private events = 0;

  constructor(
    private readonly setup: Setup,
    private readonly lineBytes: number,
    private readonly limits: Limits,
  ) {}

  /** Takes an event, which need not be checked before `check`. Throws `MalformedEvent`. */
  add(event: Event): Finding | undefined {
    if (++this.events % REST_PERIOD === 0) {
      for (const line of this.idle) if (!this.active.has(line)) line.rest();
      [this.idle, this.active] = [this.active, new Set()];
    }
    if (event.event === "response") return this.respond(event);
    const line = this.lineOf(event);
    if (event.event === "request") return this.request(event, line);
    if (event.event !== "eviction") {
      const { snoops } = this.port(event.client);
      const open = snoops.get(line);
      if (event.event === "snoop" && open) {
        const message = `Client ${event.client} has yet to answer the snoop of line ${open.line}.`;
        return this.violation(event, line, message, `an answer from client ${event.client}`);
      }
      if (event.event === "answer" && !open) {
        const message = `Client ${event.client} has no snoop to answer on this cache line.`;
        return this.violation(event, line, message, `a snoop to client ${event.client} first`);
      }
      if (open) snoops.delete(line);
      else snoops.set(line, event);
    }
    line.window.append(event);
    return this.appended(line);
  }

  /** The first finding among the events added so far. */
  check(): Finding | undefined {
    let first: [LineOracle, Failure] | undefined;
    for (const line of this.unchecked) {
      const failure = line.check();
      if (failure && failure.entry.event.line < (first?.[1].entry.event.line ?? Infinity)) {
        first = [line, failure];
      }
    }
    this.unchecked.clear();
    if (!first) return undefined;
    const [line, { entry, undecided }] = first;
    if (undecided) return { verdict: "undecided", line: entry.event.line, message: undecided };
    return explain(line, entry, this.setup.moves.protocol);
  }

  unanswered(): Event[] {
    return [...this.ports.values()]
      .flatMap(({ requests, snoops }) => [
        ...[...requests.values()].map(({ event }) => event),
        ...snoops.values(),
      ])
      .sort((a, b) => a.line - b.line);
  }

  private request(event: Event, line: LineOracle): Finding | undefined {
    const { requests, posted } = this.port(event.client);
    const { id } = event;
    const earlier = id === undefined ? undefined : requests.get(id);
    if (earlier) {
      const message = `Client ${event.client} uses id ${id} again before the response to line ${earlier.event.line}.`;
      return this.violation(event, line, message, "another id");
    }
    if (Math.max(line.window.pending.size, line.latest.waiting.length) >= MOST_WAITING) {
      const message = `More than ${MOST_WAITING} operations are open on the cache line ${hex(line.address)}.`;
      return this.check() ?? { verdict: "undecided", line: event.line, message };
    }
    const { op } = line.window.append(event);
    if (id !== undefined) {
      if (posted.size > 0) posted.delete(id);
      (isPosted(event.op) ? posted : requests).set(id, { event, line, op });
      if (posted.size > 2 * POSTED_IDS) {
        for (const old of [...posted.keys()].slice(0, -POSTED_IDS)) posted.delete(old);
      }
    }
    return this.appended(line);
  }

  private respond(event: Event): Finding | undefined {
    const { requests, posted } = this.port(event.client);
    const id = event.id ?? 0n;
    const open = requests.get(id) ?? posted.get(id);
    if (!open) {
      const ids = [...requests.keys()].slice(0, 16).join(", ");
      const message = `Client ${event.client} has no open request with id ${id}.`;
      return this.violation(
        event,
        undefined,
        message,
        ids ? `a response with id ${ids}` : "a request first",
      );
    }
    const { line, op, event: request } = open;
    if (isLoad(request.op)) {
      if (event.data === undefined) {
        throw new MalformedEvent(
          `'data' is missing from the response to the load of line ${request.line}.`,
        );
      }
      checkFits(event.data, request.size);
    }
    if (request.op === "evict" && (event.state ?? ABSENT) !== ABSENT) {
      const absent = this.setup.moves.protocol.states[ABSENT].name;
      return this.violation(
        event,
        line,
        `Client ${event.client} keeps a line that it evicts.`,
        `state ${absent}`,
      );
    }
    if (!requests.delete(id)) posted.delete(id);
    line.window.append(event, op);
    return this.appended(line);
  }

  private appended(line: LineOracle): Finding | undefined {
    this.unchecked.add(line);
    this.active.add(line);
    return line.unchecked >= BATCH ? this.check() : undefined;
  }

  private violation(
    event: Event,
    line: LineOracle | undefined,
    message: string,
    allowed: string,
  ): Finding {
    return (
      this.check() ?? {
        verdict: "violation",
        ...quote(event),
        message,
        address: line && hex(line.address),
        history: line?.history() ?? [],
        allowed: [allowed],
      }
    );
  }

  private port(client: number): Port {
    let port = this.ports.get(client);
    if (!port) {
      port = { requests: new Map(), posted: new Map(), snoops: new Map() };
      this.ports.set(client, port);
    }
    return port;
  }

  private lineOf({ addr, size, data, op }: Event): LineOracle {
    const bytes = BigInt(this.lineBytes);
    const offset = addr % bytes;
    let line = this.lines.get(addr / bytes);
    if (!line) {
      line = new LineOracle(addr - offset, this.setup, this.limits);
      this.lines.set(addr / bytes, line);
    }
    if (data === undefined && !isLoad(op)) return line;
    if (size === 0) throw new MalformedEvent("'size' is 0; give the number of bytes.");
    if (size !== undefined && Number(offset) + size > this.lineBytes) {
      throw new MalformedEvent(
        `${size} bytes from ${hex(addr)} do not lie within one line of ${bytes} bytes.`,
      );
    }
    if ((line.sized ??= size !== undefined) !== (size !== undefined)) {
      throw new MalformedEvent(
        `Give 'size' with every access to the cache line ${hex(line.address)}, or with none.`,
      );
    }
    checkFits(data ?? 0n, size);
    return line;
  }
}

function checkFits(data: bigint, size: number | undefined): void {
  if (size !== undefined && data >> BigInt(8 * size) > 0n) {
    throw new MalformedEvent(`'data' is wider than the access, whose 'size' is ${size}.`);
  }
}
