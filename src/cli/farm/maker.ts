// Makes batches, in this thread or in a pool of others.
import type { BatchResult, Space } from "../../generate/batches/batch.js";
import type { Task } from "../../generate/batches/schedule.js";
import type { Program } from "../../generate/program.js";
import type { RenderedProgram } from "../suite.js";

/** A batch's programs, and then its result. */
export type Made = Iterator<RenderedProgram, BatchResult>;

export interface Maker {
  /** Gives the batches in the order of `tasks`. */
  make(tasks: Iterable<Task>): AsyncIterable<[Task, Made]>;
  close(): Promise<void>;
}

export function* rendered(
  space: Space,
  task: Task,
  render: (program: Program) => RenderedProgram,
  onCase: (cases: number) => void = () => {},
): Generator<RenderedProgram, BatchResult> {
  const programs = space.make(task, task.foreign ? () => {} : onCase);
  for (let next = programs.next(); ; next = programs.next()) {
    if (next.done) return next.value;
    if (!task.foreign) yield render(next.value);
  }
}

export const localMaker = (make: (task: Task) => Made): Maker => ({
  async *make(tasks) {
    for (const task of tasks) yield [task, make(task)];
  },
  async close() {},
});
