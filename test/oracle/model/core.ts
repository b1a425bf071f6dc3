// A core and its private cache. Operations on one line wait in a queue; lines go on side by side.
import type { Bench } from "./bench.js";
import type { Channel, Process } from "./clock.js";
import { isCached, isDirty, isLoad, isStore, read, WORDS, written } from "./design.js";
import type { Message, Op, Operation, State, Words } from "./design.js";
import type { Answer, SharedCache } from "./shared-cache.js";

interface Copy {
  state: State;
  data: Words;
  readonly broughtBy: Operation;
  /** Its write-back is on the way, and it stays only to serve snoops. */
  leaving?: boolean;
}

const MIX: Op[] = [
  ...Array(9).fill("load"),
  ...Array(6).fill("store"),
  ...Array(2).fill("evict"),
  ...Array(2).fill("prefetch"),
  "uncachedLoad",
  "uncachedStore",
];

export class Core {
  /** Grants and snoops share a link, so that a snoop cannot overtake the grant of its copy. */
  readonly inbound: Channel;
  private readonly requests: Channel;
  private readonly answers: Channel;
  private readonly copies = new Map<number, Copy>();
  private readonly queues: Operation[][];
  /** Requests that await a response, oldest first. */
  private readonly open: Operation[] = [];
  /** How many of them will never get it, which must not stall the core for ever. */
  private lost = 0;
  private readonly snoopedLines = new Set<number>();

  constructor(
    readonly client: number,
    private readonly bench: Bench,
    private readonly shared: SharedCache,
  ) {
    this.inbound = bench.channel();
    this.requests = bench.channel();
    this.answers = bench.channel();
    this.queues = Array.from({ length: bench.design.lines }, () => []);
  }

  *run(operations: number): Process {
    const { design, random } = this.bench;
    const mix = MIX.filter((op) => op !== "store" || design.states.includes("M"));
    let line = 0;
    for (let i = 0; i < operations; i++) {
      yield random.delay(design.issueDelay);
      while (this.open.length - this.lost >= design.window) yield 3;
      if (random.chance(60)) line = random.below(design.lines);
      this.issue(random.pick(mix), line);
    }
  }

  holds(line: number): boolean {
    return this.copies.has(line);
  }

  snoop(line: number, message: Message, reply: (answer: Answer) => void): void {
    const { bench, client } = this;
    this.snoopedLines.add(line);
    bench.clock.at(bench.clock.now + bench.random.delay(3), () => {
      this.snoopedLines.delete(line);
      const copy = this.copies.get(line);
      const data = copy && isDirty(copy.state) ? copy.data : undefined;
      const gone = !copy || (copy.leaving === true && bench.design.snoopEndsWriteBack);
      const state = gone || message !== "read" ? "I" : this.afterRead(copy.state);
      bench.note("write-back racing with a snoop", copy?.leaving === true);
      if (copy && this.open.includes(copy.broughtBy)) {
        bench.note("snoop before the response that brought the copy");
      }
      if (copy && state !== "I") copy.state = state;
      else if (copy && !bench.strikes("lost invalidation")) this.copies.delete(line);
      bench.log.push({ event: "answer", client, line, state, gone, data });
      this.answers.send(() => reply({ state, data }));
    });
  }

  private afterRead(state: State): State {
    return isDirty(state) && this.bench.design.states.includes("O") ? "O" : "S";
  }

  private issue(op: Op, line: number): void {
    const { bench } = this;
    const operation = this.compose(op, line);
    bench.log.push({ event: "request", operation });
    if (operation.id !== undefined) this.open.push(operation);
    if (op === "prefetch") {
      bench.note("prefetch without a response", operation.id === undefined);
      const prefetch = () => this.shared.prefetch(operation, () => this.respond(operation));
      this.requests.send(() => bench.clock.start(prefetch()));
    } else if (this.queues[line].push(operation) === 1) bench.clock.start(this.serve(line));
    else bench.note("several requests of one client on one line");
  }

  private compose(op: Op, line: number): Operation {
    const { design, random } = this.bench;
    const count = design.sized && random.chance(30) ? WORDS : 1;
    const first = random.below(WORDS - count + 1);
    let data: Words | undefined;
    if (isStore(op)) data = Array.from({ length: count }, () => random.below(design.values));
    // Behind other operations, what a write-back will carry is not known yet.
    if (op === "evict" && this.queues[line].length === 0) data = this.copies.get(line)?.data;
    let id: number | undefined;
    if (isLoad(op) || isStore(op) || design.acknowledges) {
      for (id = 0; this.open.some((other) => other.id === id);) id++;
    }
    return { client: this.client, op, line, first, count, data, id };
  }

  private *serve(line: number): Process {
    const queue = this.queues[line];
    while (queue.length > 0) {
      yield this.bench.random.delay(2);
      const [head, next] = queue;
      if (next && isCached(head.op) && isCached(next.op)) {
        if (this.bench.strikes("reordered requests")) queue.splice(0, 2, next, head);
      }
      const [operation] = queue;
      if (isCached(operation.op)) yield* this.access(operation);
      else if (operation.op === "evict") yield* this.writeBack(operation);
      else {
        const data = yield* this.ask(this.shared.uncached(operation));
        this.respond(operation, data);
      }
      queue.shift();
    }
  }

  /** Has the shared cache run a process, and waits until its result has come back. */
  private *ask<T>(process: Process<T>, onArrival?: (result: T) => void): Process<T> {
    const { inbound } = this;
    let reply: { result: T } | undefined;
    function* remote(): Process {
      const result = yield* process;
      inbound.send(() => {
        reply = { result };
        onArrival?.(result);
      });
    }
    this.requests.send(() => this.bench.clock.start(remote()));
    while (!reply) yield 3;
    return reply.result;
  }

  private *access(operation: Operation): Process {
    const { line, op } = operation;
    const copy = this.copies.get(line);
    if (copy && (op === "load" || copy.state === "M" || copy.state === "E")) {
      this.bench.note("hit between a snoop and its answer", this.snoopedLines.has(line));
      this.perform(operation, copy);
      return;
    }
    yield* this.ask(this.shared.miss(operation, copy !== undefined), ({ state, data }) => {
      const granted = { state, data: data ?? copy!.data, broughtBy: operation };
      this.copies.set(line, granted);
      this.perform(operation, granted);
      this.makeRoom();
    });
  }

  private perform(operation: Operation, copy: Copy): void {
    if (operation.op === "store") {
      copy.state = "M";
      copy.data = written(copy.data, operation);
    }
    this.respond(operation, read(copy.data, operation), copy.state);
  }

  private makeRoom(): void {
    const { design, random } = this.bench;
    if (this.copies.size <= design.privateLines) return;
    const idle = [...this.copies].filter(([line]) => this.queues[line].length === 0);
    if (idle.length === 0) return;
    const [line, { state }] = random.pick(idle);
    if (isDirty(state) || random.chance(30)) return this.issue("evict", line);
    this.bench.note("copy dropped silently");
    this.copies.delete(line);
  }

  private *writeBack(operation: Operation): Process {
    const { line } = operation;
    const copy = this.copies.get(line);
    if (copy) {
      copy.leaving = true;
      this.bench.note("write-back without a response", operation.id === undefined);
      const put = this.shared.put(operation, isDirty(copy.state) ? copy.data : undefined);
      yield* this.ask(put, () => this.copies.delete(line));
    }
    this.respond(operation, undefined, "I");
  }

  private respond(operation: Operation, data?: Words, state?: State): void {
    if (operation.id === undefined) return;
    const { bench, open } = this;
    const { op } = operation;
    if (isLoad(op) && bench.strikes("dropped response")) {
      this.lost++;
      return;
    }
    bench.clock.at(bench.clock.now + bench.random.delay(bench.design.responseDelay), () => {
      bench.note("responses out of order", open[0] !== operation);
      open.splice(open.indexOf(operation), 1);
      bench.log.push({ event: "response", operation, data: isLoad(op) ? data : undefined, state });
    });
  }
}
