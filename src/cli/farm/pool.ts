import { extname } from "node:path";
import { Tinypool } from "tinypool";
import type { BatchResult } from "../../generate/batches/batch.js";
import type { Task } from "../../generate/batches/schedule.js";
import type { PreparedTarget } from "../../generate/subject.js";
import { SpecificationError, type Span } from "../../ir/span.js";
import { writeGraph } from "../../output/package/graph.js";
import type { Origin } from "../origin.js";
import type { Images, RenderedProgram } from "../suite.js";
import type { Made, Maker } from "./maker.js";

export interface WorkerSetup {
  /** The target without its model, as `writeGraph` wrote it. */
  readonly graph: string;
  readonly origin: Origin;
  readonly images: Images;
}

/** An error loses its class on the way between threads. */
export type Reply =
  | { readonly programs: readonly RenderedProgram[]; readonly result: BatchResult }
  | { readonly fault: string; readonly span?: Span };

/** Batches asked for ahead of the one that is written next, for each thread. */
const AHEAD = 2;

/** A thread that ended for want of work would take what it has learnt with it. */
const IDLE_MS = 2 ** 31 - 1;

function* madeOf(reply: Reply): Made {
  if ("fault" in reply) throw new SpecificationError(reply.fault, reply.span);
  yield* reply.programs;
  return reply.result;
}

export function pooledMaker(
  jobs: number,
  { isa, mmu, code, platform, situations }: PreparedTarget,
  origin: Origin,
  images: Images,
): Maker {
  const graph = writeGraph({ isa, mmu, code, platform, situations });
  const pool = new Tinypool({
    filename: new URL(`worker${extname(import.meta.url)}`, import.meta.url).href,
    minThreads: 1,
    maxThreads: jobs,
    idleTimeout: IDLE_MS,
    workerData: { graph, origin, images } satisfies WorkerSetup,
  });
  return {
    async *make(tasks) {
      const asked: [Task, Promise<Reply>][] = [];
      const oldest = async (): Promise<[Task, Made]> => {
        const [task, reply] = asked.shift()!;
        return [task, madeOf(await reply)];
      };
      for (const task of tasks) {
        const reply = pool.run(task) as Promise<Reply>;
        // A failure is reported when its turn comes, if no earlier one has ended the run.
        reply.catch(() => {});
        if (asked.push([task, reply]) > AHEAD * jobs) yield await oldest();
      }
      while (asked.length > 0) yield await oldest();
    },
    close: () => pool.destroy(),
  };
}
