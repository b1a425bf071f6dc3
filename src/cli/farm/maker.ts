// Makes batches, in this thread alone or with the help of others.
import type { BatchResult, Space } from "../../generate/batches/batch.js";
import type { Task } from "../../generate/batches/schedule.js";
import { releaseProgram } from "../../generate/item-table.js";
import type { Program } from "../../generate/program.js";
import type { RenderedProgram } from "../suite.js";

/** A batch's programs, and then its result. */
export type Made = Iterator<RenderedProgram, BatchResult>;

export type Make = (task: Task) => Made;

export interface Maker {
  /** Gives the batches in the order of `tasks`. `here` makes one in this thread. */
  make(tasks: Iterable<Task>, here: Make): AsyncIterable<[Task, Made]>;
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
    const files = task.foreign ? undefined : render(next.value);
    releaseProgram(next.value);
    if (files) yield files;
  }
}

export const LONE_MAKER: Maker = {
  async *make(tasks, here) {
    for (const task of tasks) yield [task, here(task)];
  },
  async close() {},
};
