// Scores a suite in several threads, each of which takes a share of the mutants.
import { extname } from "node:path";
import { Tinypool } from "tinypool";
import { scoreOf, type MutationScore } from "../generate/mutants/mutate.js";
import { mutateTarget, type MutationOptions } from "./mutation.js";

export interface MutationTask {
  readonly name: string;
  readonly options: MutationOptions;
}

export async function mutateInThreads(
  name: string,
  options: MutationOptions,
  jobs: number,
): Promise<MutationScore> {
  const pool = new Tinypool({
    filename: new URL(`mutation-worker${extname(import.meta.url)}`, import.meta.url).href,
    minThreads: jobs,
    maxThreads: jobs,
  });
  const shares = Array.from({ length: jobs }, (_, share) => {
    const task: MutationTask = { name, options: { ...options, share: [share, jobs] } };
    return pool.run(task) as Promise<MutationScore>;
  });
  const scores = await Promise.all(shares).catch(() => undefined);
  await pool.destroy();
  // An error loses its class on the way between threads, so it is met again here.
  if (!scores) return mutateTarget(name, options);
  const length = scores.reduce((sum, { mutants }) => sum + mutants, 0);
  const results = Array.from({ length }, (_, i) => scores[i % jobs].results[Math.floor(i / jobs)]);
  return scoreOf(results, scores[0].suite);
}
