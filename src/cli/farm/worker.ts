// A thread of the pool. It writes no file, so none can outlive the command.
import { Tinypool } from "tinypool";
import type { Task } from "../../generate/batches/schedule.js";
import { spaceOf } from "../../generate/generate.js";
import type { PreparedTarget } from "../../generate/subject.js";
import { SpecificationError } from "../../ir/span.js";
import { readGraph } from "../../output/package/graph.js";
import { renderProgram, type RenderedProgram } from "../suite.js";
import { rendered } from "./maker.js";
import type { Reply, WorkerSetup } from "./pool.js";

const { graph, origin, images } = Tinypool.workerData as WorkerSetup;
const target = readGraph(graph) as PreparedTarget;
const space = spaceOf(target, origin.options);

export default function make(task: Task): Reply {
  const programs: RenderedProgram[] = [];
  const made = rendered(space, task, (program) => renderProgram(program, target, origin, images));
  try {
    for (let next = made.next(); ; next = made.next()) {
      if (next.done) return { programs, result: next.value };
      programs.push(next.value);
    }
  } catch (error) {
    if (error instanceof SpecificationError) return { fault: error.message, span: error.span };
    throw error;
  }
}
