// Hands the solver's work to a thread: after a pause in typing, a task at a time, each for a limited time.
import type { Built } from "../workspace/build.js";
import { remembered } from "../workspace/files.js";
import type { Outcome, Request, Results, Snapshot, Task } from "./tasks.js";

/** The part of a `Worker` that is used. */
export interface Thread {
  postMessage(request: Request): void;
  on(event: "message", listener: (outcome: Outcome<unknown>) => void): unknown;
  on(event: "error", listener: (error: Error) => void): unknown;
  terminate(): unknown;
}

const PAUSE_MS = 300;
/** A new thread must load and compile everything again, so an outdated task may finish if it is quick. */
const GRACE_MS = 500;

/** Undefined if an edit cancelled the task. */
type Answer<T> = Outcome<T> | undefined;

interface Job {
  readonly project: Built;
  readonly task: Task;
  settle(answer: Answer<unknown>): void;
}

const keyOf = ({ kind, name }: Task): string => `${kind} ${name}`;

export class Background {
  private readonly answers = new WeakMap<Built, Map<string, Promise<Answer<unknown>>>>();
  private readonly ids = new WeakMap<Built, number>();
  private lastId = 0;
  private queue: Job[] = [];
  private running: { job: Job; limit: NodeJS.Timeout } | undefined;
  private thread: Thread | undefined;
  /** The project that the thread was last sent. */
  private sent: Built | undefined;
  private pause: NodeJS.Timeout | undefined;

  constructor(
    private readonly startThread: () => Thread,
    private readonly seconds: () => number,
  ) {}

  /** Each task is done once for a project. */
  ask<Kind extends keyof Results>(
    project: Built,
    task: Task<Kind>,
  ): Promise<Answer<Results[Kind]>> {
    if (!this.answers.has(project)) this.answers.set(project, new Map());
    const answer = remembered(
      this.answers.get(project)!,
      keyOf(task),
      () =>
        new Promise((settle) => {
          // Someone is waiting for a graph, and a file may have thousands of ops.
          this.queue[task.kind === "op" ? "push" : "unshift"]({ project, task, settle });
          this.next();
        }),
    );
    return answer as Promise<Answer<Results[Kind]>>;
  }

  /** Holds all work back until typing pauses. */
  postpone(): void {
    clearTimeout(this.pause);
    this.pause = setTimeout(() => {
      this.pause = undefined;
      this.next();
    }, PAUSE_MS);
  }

  /** Cancels the tasks of all other projects. */
  keepOnly(projects: ReadonlySet<Built>): void {
    const outdated = this.queue.filter(({ project }) => !projects.has(project));
    this.queue = this.queue.filter(({ project }) => projects.has(project));
    outdated.forEach((job) => this.cancel(job));
    const { running } = this;
    if (!running || projects.has(running.job.project)) return;
    this.cancel(running.job);
    setTimeout(() => this.running === running && this.abandon(undefined), GRACE_MS);
  }

  private cancel({ project, task, settle }: Job): void {
    this.answers.get(project)?.delete(keyOf(task));
    settle(undefined);
  }

  private snapshotOf(project: Built): Snapshot {
    if (!this.ids.has(project)) this.ids.set(project, ++this.lastId);
    const { recipe, inputs, target } = project;
    return {
      id: this.ids.get(project)!,
      recipe,
      inputs,
      target: target && this.snapshotOf(target),
    };
  }

  private started(): Thread {
    const thread = this.startThread();
    thread.on("message", (outcome) => this.thread === thread && this.finish(outcome));
    thread.on(
      "error",
      ({ message }) => this.thread === thread && this.abandon({ failure: message }),
    );
    return thread;
  }

  private next(): void {
    const job = this.running || this.pause ? undefined : this.queue.shift();
    if (!job) return;
    const seconds = this.seconds();
    const failure = `The solver was stopped after ${seconds} s; see the setting wayset.solverSeconds.`;
    this.running = { job, limit: setTimeout(() => this.abandon({ failure }), seconds * 1000) };
    const snapshot = this.sent === job.project ? undefined : this.snapshotOf(job.project);
    this.sent = job.project;
    (this.thread ??= this.started()).postMessage({ ...job.task, snapshot });
  }

  private finish(answer: Answer<unknown>): void {
    clearTimeout(this.running?.limit);
    this.running?.job.settle(answer);
    this.running = undefined;
    this.next();
  }

  private abandon(answer: Answer<unknown>): void {
    void this.thread?.terminate();
    this.thread = this.sent = undefined;
    this.finish(answer);
  }

  /** Cancels everything, and forgets nothing that is done. */
  stop(): void {
    this.keepOnly(new Set());
    this.abandon(undefined);
  }
}
