// The shared inclusive cache and its directory. A line serves one miss or eviction at a time, and
// whichever waiting request happens to try first goes next.
import type { Bench } from "./bench.js";
import type { Process } from "./clock.js";
import type { Core } from "./core.js";
import type { Message, Operation, State, Words } from "./design.js";
import { Memory } from "./memory.js";

export interface Answer {
  readonly state: State;
  /** Only what the shared cache may lack: a dirty copy. A grant has none if it is an upgrade. */
  readonly data?: Words;
}

interface Entry {
  readonly line: number;
  data: Words;
  dirty: boolean;
  /** The directory. It is not told when E becomes M, or when a clean copy is dropped. */
  readonly holders: Map<number, State>;
  /** Cores whose answer has yet to arrive. */
  readonly awaited: Set<number>;
  /** A read is under way that changes nobody's state, so other readers need not wait for it. */
  joinable?: boolean;
}

export class SharedCache {
  readonly cores: Core[] = [];
  private readonly entries = new Map<number, Entry>();
  private readonly busy = new Set<number>();
  /** By line, the uncached operations that are at the memory. */
  private readonly bypassing: number[];
  private readonly memory: Memory;

  constructor(private readonly bench: Bench) {
    this.memory = new Memory(bench);
    this.bypassing = Array(bench.design.lines).fill(0);
  }

  /** `hadCopy` is what the core knew when it asked. */
  *miss({ client, line, op }: Operation, hadCopy: boolean): Process<Answer> {
    const { bench } = this;
    const found = this.entries.get(line);
    if (op === "load" && found?.joinable && !found.awaited.has(client)) {
      bench.note("read that overtakes another's snoops");
      found.holders.set(client, "S");
      return { state: "S", data: found.data };
    }
    yield* this.lock(line);
    const entry = this.entries.get(line) ?? (yield* this.fill(line));
    if (!hadCopy) bench.note("miss on a dropped copy", entry.holders.delete(client));
    const upgrade = entry.holders.has(client);
    bench.note("upgrade that lost its copy on the way", hadCopy && !upgrade);
    let state: State = "M";
    if (op === "load") state = yield* this.share(entry, client);
    else {
      const others = [...entry.holders.keys()].filter((other) => other !== client);
      if (others.length > 0 && bench.strikes("skipped snoop")) entry.holders.delete(others.pop()!);
      yield* this.snoop(entry, others, upgrade ? "upgrade" : "readExclusive", client);
    }
    entry.holders.set(client, state);
    this.busy.delete(line);
    return { state, data: upgrade ? undefined : entry.data };
  }

  /** A write-back needs no lock, only the answer to a snoop that it has crossed. */
  *put({ client, line }: Operation, data?: Words): Process {
    while (this.entries.get(line)?.awaited.has(client)) yield 2;
    const entry = this.entries.get(line);
    if (!entry?.holders.delete(client)) this.bench.note("write-back cancelled");
    else if (data && !this.bench.strikes("lost write")) Object.assign(entry, { data, dirty: true });
  }

  *prefetch({ client, line }: Operation, done: () => void): Process {
    yield* this.lock(line);
    if (this.entries.has(line)) this.bench.note("prefetch cancelled");
    else {
      const entry = yield* this.fill(line);
      this.bench.note("prefetch that fills");
      if (this.bench.strikes("ghost holder")) entry.holders.set(client, "S");
    }
    this.busy.delete(line);
    done();
  }

  *uncached(operation: Operation): Process<Words> {
    const { bench } = this;
    const { line } = operation;
    yield* this.lock(line);
    const entry = this.entries.get(line);
    const held = entry !== undefined && entry.holders.size > 0;
    bench.note("uncached operation on a held line", held);
    if (held && bench.strikes("delayed eviction")) {
      const data = yield* this.memory.access(operation);
      bench.clock.start(this.evictLate(entry));
      return data;
    }
    if (entry) yield* this.evict(entry);
    while (this.memory.isBuffered(line)) yield 4;
    bench.note("overlapping uncached operations", ++this.bypassing[line] > 1);
    this.busy.delete(line);
    const data = yield* this.memory.access(operation);
    this.bypassing[line]--;
    return data;
  }

  private *lock(line: number): Process {
    do yield this.bench.random.delay(4);
    while (this.busy.has(line));
    this.busy.add(line);
  }

  /** Makes the holders ready for one more reader, and returns the reader's state. */
  private *share(entry: Entry, client: number): Process<State> {
    const { states, snooped, trustsAnswers } = this.bench.design;
    const { holders } = entry;
    const targets = [...holders.keys()].filter(
      (c) => snooped !== "owner" || holders.get(c) !== "S",
    );
    const held = [...holders.values()];
    entry.joinable =
      !states.includes("F") && held.includes("S") && held.every((s) => s === "S" || s === "O");
    const answers = yield* this.snoop(entry, targets, "read", client);
    entry.joinable = false;
    // The states at the start decide the grant, so a write-back since then does not count.
    const dropped = answers.filter(({ state, data }) => state === "I" && !data).length;
    const alone =
      held.length === 0 || (trustsAnswers && dropped === held.length && holders.size === 0);
    if (states.includes("E") && (alone || this.bench.strikes("wrong granted state"))) return "E";
    return states.includes("F") ? "F" : "S";
  }

  /** Returns the answers of the cores that the directory listed. */
  private *snoop(entry: Entry, listed: number[], message: Message, requester?: number) {
    const { bench } = this;
    const { line, holders, awaited } = entry;
    const { snooped, snoopsSeenLate } = bench.design;
    const answers: Answer[] = [];
    for (const core of this.cores) {
      const { client } = core;
      if (client === requester || (snooped !== "all" && !listed.includes(client))) continue;
      const log = () => bench.log.push({ event: "snoop", client, line, message, requester });
      const receive = (answer: Answer) => {
        awaited.delete(client);
        if (!listed.includes(client)) return;
        answers.push(answer);
        if (answer.data) Object.assign(entry, { data: answer.data, dirty: true });
        if (answer.state === "I") holders.delete(client);
        else holders.set(client, answer.state);
      };
      awaited.add(client);
      if (!snoopsSeenLate) log();
      core.inbound.send(() => {
        if (snoopsSeenLate) log();
        bench.note("snoop for a dropped copy", listed.includes(client) && !core.holds(line));
        core.snoop(line, message, receive);
      });
    }
    while (awaited.size > 0) yield 2;
    return answers;
  }

  private *fill(line: number): Process<Entry> {
    const { design, random } = this.bench;
    while (this.bypassing[line] > 0) yield 3;
    for (;;) {
      const set = [...this.entries.values()].filter((e) => (e.line - line) % design.sets === 0);
      if (set.length < design.ways) break;
      const victim = random.pick(set);
      if (this.busy.has(victim.line)) yield random.delay(4);
      else {
        this.busy.add(victim.line);
        this.bench.note("victim recalled from its holders", victim.holders.size > 0);
        yield* this.evict(victim);
        this.busy.delete(victim.line);
      }
    }
    // The way is taken before the data comes.
    const entry: Entry = { line, data: [], dirty: false, holders: new Map(), awaited: new Set() };
    this.entries.set(line, entry);
    entry.data = yield* this.memory.fetch(line);
    return entry;
  }

  private *evict(entry: Entry): Process {
    const { bench } = this;
    const { line, holders } = entry;
    if (holders.size === 0 && !entry.dirty) bench.note("silent eviction from the shared cache");
    else bench.log.push({ event: "eviction", line });
    if (holders.size > 0) yield* this.snoop(entry, [...holders.keys()], "recall");
    if (entry.dirty) this.memory.writeBack(line, entry.data);
    this.entries.delete(line);
  }

  private *evictLate(entry: Entry): Process {
    yield this.bench.random.delay(40);
    yield* this.evict(entry);
    this.busy.delete(entry.line);
  }
}
