import type { Protocol } from "../../ir/protocol.js";
import {
  EventReader,
  KINDS,
  MalformedEvent,
  quote,
  readSettings,
  type Event,
  type Kind,
  type TraceEvent,
  type TraceSettings,
} from "./events.js";
import type { Limits } from "./line.js";
import { Moves } from "./moves.js";
import { Switch } from "./switch.js";
import type { Finding, Verdict } from "./verdict.js";

export interface OracleOptions extends TraceSettings {
  /** Past these the verdict may be "undecided". */
  readonly limits?: Partial<Limits>;
}

const LIMITS: Limits = { candidates: 1000, tries: 100_000, patience: 20_000 };
/** How many events are kept, to be checked again when a new kind of event appears. */
const REPLAYABLE = 100_000;

/** Checks the events of a trace, in time order, against a protocol. Its first finding is final. */
export class Oracle {
  private readonly reader: EventReader;
  private readonly moves: Moves;
  private readonly limits: Limits;
  private settings: TraceSettings;
  private has: ReadonlySet<Kind>;
  private lines: Switch;
  private kept: Event[] | undefined = [];
  private events = 0;
  private pushed = 0;
  private finding: Finding | undefined;

  constructor(protocol: Protocol, options: OracleOptions = {}) {
    this.reader = new EventReader(protocol);
    this.moves = new Moves(protocol);
    this.limits = { ...LIMITS, ...options.limits };
    this.settings = readSettings({ ...options });
    this.has = new Set(this.settings.has);
    this.lines = this.newSwitch();
  }

  /** Takes one event and checks it. `line` is what findings call it. */
  push(event: TraceEvent, line?: number): Finding | undefined {
    return this.add(event, line) ?? this.check();
  }

  /**
   * Takes one event, and may leave it to a later `check`, which is much faster where many operations
   * overlap. The findings are the same. They quote `text`, if given.
   */
  add(event: TraceEvent, line: number = this.pushed + 1, text?: string): Finding | undefined {
    if (this.finding) return this.finding;
    this.pushed++;
    try {
      const read = this.reader.read(event, line, text);
      if ("event" in read) this.finding = this.take(read);
      else this.takeHeader(read);
    } catch (error) {
      if (!(error instanceof MalformedEvent)) throw error;
      this.finding = this.check() ?? { verdict: "malformed", line, message: error.message };
    }
    return this.finding;
  }

  /** The first finding in the events so far. */
  check(): Finding | undefined {
    return (this.finding ??= this.lines.check());
  }

  /** The verdict on the trace, if it ends here. */
  end(): Verdict {
    const finding = this.check();
    if (finding) return finding;
    const open = this.lines.unanswered();
    if (open.length === 0) {
      return { verdict: "legal", events: this.events, has: KINDS.filter((k) => this.has.has(k)) };
    }
    const [first] = open;
    const what =
      first.event === "snoop"
        ? `The snoop to client ${first.client}`
        : `Client ${first.client}'s ${first.op}`;
    const more =
      open.length > 1 ? `, and so ${open.length > 2 ? "are" : "is"} ${open.length - 1} more` : "";
    const message = `${what} is unanswered at the end of the trace${more}.`;
    return { verdict: "unanswered", line: first.line, message, unanswered: open.map(quote) };
  }

  private newSwitch(): Switch {
    const { broadcast = false, lineBytes = 64 } = this.settings;
    return new Switch({ moves: this.moves, has: this.has, broadcast }, lineBytes, this.limits);
  }

  private takeHeader({ has = [], lineBytes, broadcast }: TraceSettings): void {
    if (this.pushed > 1) throw new MalformedEvent("A header must be the first event.");
    const asked = this.settings.lineBytes;
    if (asked && lineBytes && asked !== lineBytes) {
      throw new MalformedEvent(
        `The header has lines of ${lineBytes} bytes, but ${asked} were asked for.`,
      );
    }
    this.settings = {
      lineBytes: asked ?? lineBytes,
      broadcast: this.settings.broadcast || broadcast,
    };
    this.has = new Set([...this.has, ...has]);
    this.lines = this.newSwitch();
  }

  private take(event: Event): Finding | undefined {
    const finding = this.learn(event);
    if (finding) return finding;
    if (++this.events > REPLAYABLE) this.kept = undefined;
    this.kept?.push(event);
    return this.lines.add(event);
  }

  /** If the event is the first of its kind, checks those before it again. */
  private learn({ event, state, line }: Event): Finding | undefined {
    let kind: Kind | undefined = state === undefined ? undefined : "states";
    if (event === "snoop" || event === "answer") kind = "snoops";
    if (event === "eviction") kind = "evictions";
    if (kind && !this.has.has(kind)) {
      const earlier = this.lines.check();
      if (earlier) return earlier;
      // Once the protocol is followed, states need no new start.
      const again = kind !== "states" || this.has.size === 0;
      this.has = new Set([...this.has, kind]);
      if (again) return this.replay(kind, line);
    }
    return undefined;
  }

  private replay(kind: Kind, line: number): Finding | undefined {
    if (!this.kept) {
      const message = `The trace has its first ${kind} after more than ${REPLAYABLE} events. Declare them with --has or a header.`;
      return { verdict: "undecided", line, message };
    }
    this.lines = this.newSwitch();
    for (const event of this.kept) {
      const finding = this.lines.add(event);
      if (finding) return finding;
    }
    return this.lines.check();
  }
}
