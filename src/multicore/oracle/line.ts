// The oracle of one cache line. It keeps every candidate as of some way back, where the later
// responses have already ruled most out, and one run from there that explains the events since.
import { ANYTHING, INITIAL, type Candidate } from "./candidate.js";
import { DataRules } from "./data-rules.js";
import { quote, type Event } from "./events.js";
import { isStale, isStranded } from "./lookahead.js";
import { ProtocolRules, type Setup } from "./protocol-rules.js";
import { advanceAll, findRun, type Run } from "./search.js";
import type { Quote } from "./verdict.js";
import { Window, type Entry, type Operation, type Version } from "./window.js";

export interface Limits {
  /** Candidates that one event may lead to, where all are kept. */
  readonly candidates: number;
  /** Candidates that one search for a run may try. */
  readonly tries: number;
  /** Events of its line for which a load's response is awaited. */
  readonly patience: number;
}

export interface Failure {
  readonly entry: Entry;
  /** Why there is no verdict; without it the entry is illegal. */
  readonly undecided?: string;
}

const DATA_RULES = new DataRules();
const HISTORY = 12;
/** The fewest events that the window grows by before it is shortened. */
const STRIDE = 24;
/** How far back a run can still be mended once candidates have been given up. */
const INEXACT_LAG = 4096;
/** How far back a run is mended merely to tell what else was allowed. */
const BRIEF_REACH = 100;

export class LineOracle {
  readonly window: Window;
  readonly rules: DataRules;
  /** Whether its accesses have sizes, once one has come. */
  sized: boolean | undefined;
  /** Every candidate at the window's start, unless they were too many. */
  private base: readonly Candidate[] | undefined = [INITIAL];
  /** By entry, up to the last one that has been checked. */
  private run: Run = [INITIAL];
  private shortenAt = STRIDE;
  private past: readonly Event[] = [];

  constructor(
    readonly address: bigint,
    setup: Setup,
    private readonly limits: Limits,
  ) {
    this.window = new Window(address);
    this.rules = setup.has.size > 0 ? new ProtocolRules(setup, this.window) : DATA_RULES;
  }

  get unchecked(): number {
    return this.window.entries.length + 1 - this.run.length;
  }

  /** One way in which the line may stand after the checked events. */
  get latest(): Candidate {
    return this.run[this.run.length - 1];
  }

  history(): Quote[] {
    return this.recentEvents(this.window.entries.length).map(quote);
  }

  /** Checks the entries appended since the last time. After a failure the window ends before it. */
  check(): Failure | undefined {
    const { window, unchecked } = this;
    if (unchecked === 0) return undefined;
    const together = unchecked > 1 && this.search(unchecked * 200);
    if (!together || typeof together === "string" || !this.adopt(together)) {
      for (const entry of window.retract(window.end - unchecked)) {
        window.restore(entry);
        const found = this.search(this.limits.tries);
        if (typeof found !== "string" && this.adopt(found)) continue;
        window.retract(entry.time);
        return { entry, undecided: found === "none" ? undefined : String(found) };
      }
    }
    if (window.entries.length >= this.shortenAt) this.shorten();
    return undefined;
  }

  /** Whether a short search shows that this event could come next. */
  allows(event: Event, op: Operation | undefined): boolean {
    const { time } = this.window.append(event, op);
    const found = this.search(this.limits.tries / 200, BRIEF_REACH);
    this.window.retract(time);
    return typeof found !== "string";
  }

  /** Frees what a line that has gone quiet no longer needs. */
  rest(): void {
    const { window } = this;
    if (window.pending.size > 0 || this.unchecked > 0) return;
    const base = this.baseAt(window.end, window.end);
    if (base) this.moveStart(window.end, base);
  }

  private recentEvents(count: number): Event[] {
    const entries = this.window.entries.slice(Math.max(0, count - HISTORY), count);
    return [...this.past, ...entries.map(({ event }) => event)].slice(-HISTORY);
  }

  private adopt({ from, run }: { from: number; run: Run }): true {
    this.run.length = from;
    for (const candidate of run) this.run.push(candidate);
    return true;
  }

  /** A new end for the run, "none" if there is no run, or else why that is not known. */
  private search(tries: number, reach = Infinity): { from: number; run: Run } | string {
    const { entries, start } = this.window;
    let from = this.run.length - 1;
    // The run had to guess at what a response now tells, so it holds only up to that request.
    const learnt: Version[] = [];
    for (const { event, op } of entries.slice(from)) {
      if (event.event !== "response" || !op || op.request.op === "evict") continue;
      if (!op.loads && op.state === undefined) continue;
      if (op.requested < start) {
        return `The response comes more than ${this.limits.patience} events of its cache line after the request.`;
      }
      if (op.loads && op.versions.some((version) => isStale(op, version, start))) return "none";
      from = Math.min(from, op.requested - start);
      if (op.loads) learnt.push(...op.versions);
    }
    const isHopeful = (candidate: Candidate): boolean =>
      !learnt.some((version) => isStranded(candidate, version, start + from));
    const earliest = from - reach;
    for (let step = 8; from >= earliest; step *= 4) {
      const candidate = this.run[from];
      if (isHopeful(candidate)) {
        const rest = entries.slice(from);
        const run = findRun(this.rules, [candidate], rest, tries / 100 + 6 * rest.length);
        if (typeof run !== "string") return { from, run };
      }
      if (from === 0) return this.searchAll((this.base ?? [candidate]).filter(isHopeful), tries);
      from = Math.max(0, from - step);
    }
    return "No run was found within reach.";
  }

  private searchAll(
    starts: readonly Candidate[],
    tries: number,
  ): { from: number; run: Run } | string {
    const { entries } = this.window;
    const budget = tries + 4 * entries.length;
    if (starts.length > 0 && this.isRefutedLocally(budget / 20)) return "none";
    const run = findRun(this.rules, starts, entries, budget);
    if (typeof run !== "string") return { from: 0, run };
    if ((run === "none" && this.base) || this.isRefutedLocally(budget)) return "none";
    return run === "gave up"
      ? `No order of the overlapping operations was found in ${tries} tries, and some are left.`
      : `The line had more than ${this.limits.candidates} candidates earlier, and the one that was kept does not allow this event.`;
  }

  /** Whether the last events are illegal on their data, whatever came before them. */
  private isRefutedLocally(budget: number): boolean {
    const { entries, cells, start, end } = this.window;
    const memory = Array.from(cells, () => ANYTHING);
    const stores = new Set([...cells.values()].flatMap(({ ops }) => ops.filter((op) => op.stores)));
    const sorted = [...stores].sort((a, b) => a.requested - b.requested);
    for (let length = 8; ; length *= 2) {
      const time = Math.max(start, end - length);
      const waiting = sorted.filter((op) => op.requested < time && op.answered >= time);
      const unknown = { ...INITIAL, waiting, spent: waiting, memory };
      const run = findRun(DATA_RULES, [unknown], entries.slice(time - start), budget / 4);
      if (typeof run === "string" || time === start) return run === "none";
    }
  }

  private shorten(): void {
    const { window } = this;
    const { entries, start, end } = window;
    const awaited = (requested: number): boolean =>
      requested >= Math.max(start, end - this.limits.patience);
    let unknownFrom = end;
    for (const { requested } of window.pending) {
      if (awaited(requested)) unknownFrom = Math.min(unknownFrom, requested);
    }
    let longest = 0;
    for (const { op } of entries) {
      if (op && op.answered < Infinity) longest = Math.max(longest, op.answered - op.requested);
    }
    const lag = Math.max(3 * Math.min(longest, this.limits.patience), this.base ? 0 : INEXACT_LAG);
    const time = unknownFrom - lag;
    if (time > start) {
      const base = this.baseAt(time, unknownFrom);
      if (base || !this.base) this.moveStart(time, base);
      else if (entries.length > INEXACT_LAG) this.base = undefined;
    }
    const { length } = window.entries;
    this.shortenAt = length + Math.max(STRIDE, length);
  }

  private baseAt(time: number, unknownFrom: number): readonly Candidate[] | undefined {
    const { entries, start } = this.window;
    let { base } = this;
    for (let i = 0; base && i < time - start; i++) {
      base = advanceAll(this.rules, base, entries[i], unknownFrom, this.limits.candidates);
    }
    return base;
  }

  private moveStart(time: number, base: readonly Candidate[] | undefined): void {
    const dropped = time - this.window.start;
    this.past = this.recentEvents(dropped);
    this.run = this.run.slice(dropped);
    this.base = base;
    const kept = new Set<Version>();
    const candidates = [this.run[0], ...(base ?? [])];
    for (const { memory, waiting } of candidates) {
      for (const versions of [...memory, ...waiting.map((op) => op.versions)]) {
        for (const version of versions ?? []) kept.add(version);
      }
    }
    this.window.dropBefore(time, kept, new Set(candidates.flatMap(({ waiting }) => waiting)));
  }
}
