// The main thread makes batches too: it is warm already, and a helper must first start and warm up.
import { availableParallelism } from "node:os";
import { extname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { Tinypool } from "tinypool";
import type { Task } from "../../generate/batches/schedule.js";
import type { Origin } from "../origin.js";
import { graphOf, type RestoredTarget } from "../saved-target.js";
import type { Images } from "../suite.js";
import type { Made, Make, Maker } from "./maker.js";
import { failure, madeOf, offerOf, replyOf, take } from "./offer.js";
import type { HelperSetup, Offer, Reply } from "./offer.js";

/** Batches on offer or waiting to be written, for each thread. */
const AHEAD = 4;

/** A thread that ended for want of work would take what it has learnt with it. */
const IDLE_MS = 2 ** 31 - 1;

interface Pending {
  readonly offer: Offer;
  /** Settles once a helper has made the batch or passed it over. */
  readonly answered: Promise<unknown>;
  /** It throws if the batch failed, so that a failure is reported in its turn. */
  outcome?: () => Reply;
}

export class Pool implements Maker {
  private readonly helpers: Tinypool;
  private readonly ahead: number;

  /** The helpers start at once, and prepare while this thread does. */
  constructor(jobs: number, target: RestoredTarget, origin: Origin, images: Images) {
    const saved = target.saved ?? { graph: graphOf(target) };
    this.ahead = AHEAD * jobs;
    this.helpers = new Tinypool({
      filename: new URL(`worker${extname(import.meta.url)}`, import.meta.url).href,
      // Those beyond the machine's cores start only if there are batches for them.
      minThreads: Math.max(1, Math.min(jobs, availableParallelism()) - 1),
      maxThreads: jobs - 1,
      idleTimeout: IDLE_MS,
      // A helper must find its next offer while this thread is busy with a batch.
      concurrentTasksPerWorker: Infinity,
      // With them, a helper would hold its replies back until it had been through all its offers.
      useAtomics: false,
      workerData: { saved, origin, images } satisfies HelperSetup,
    });
  }

  async *make(tasks: Iterable<Task>, here: Make): AsyncGenerator<[Task, Made]> {
    const queue: Pending[] = [];
    for (const task of tasks) {
      if (queue.push(this.offer(task)) === this.ahead) yield await oldestOf(queue, here);
    }
    while (queue.length > 0) yield await oldestOf(queue, here);
  }

  close(): Promise<void> {
    return this.helpers.destroy();
  }

  private offer(task: Task): Pending {
    const offer = offerOf(task);
    const answered = this.helpers.run(offer).then(
      (reply?: Reply) => reply && (pending.outcome = () => reply),
      (error) => (pending.outcome ??= failure(error)),
    );
    const pending: Pending = { offer, answered };
    return pending;
  }
}

/** Takes the first batch off the queue. Until that is ready, it makes any that no helper has begun. */
async function oldestOf(queue: Pending[], here: Make): Promise<[Task, Made]> {
  const [oldest] = queue;
  // The pause lets the helpers' replies in.
  for (await setImmediate(); !oldest.outcome; await setImmediate()) {
    const free = queue.find(({ offer }) => take(offer));
    if (free) free.outcome = attempt(here(free.offer.task));
    else await oldest.answered;
  }
  queue.shift();
  return [oldest.offer.task, madeOf(oldest.outcome())];
}

function attempt(made: Made): () => Reply {
  try {
    const reply = replyOf(made);
    return () => reply;
  } catch (error) {
    return failure(error);
  }
}
