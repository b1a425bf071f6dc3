import { join } from "node:path";
import { loadTarget } from "../../src/cli/load.js";
import { generate } from "../../src/generate/generate.js";
import { ROOT } from "../support/tools.js";

export const TINY = join(ROOT, "samples/tiny");

export function targetOf(name: string, settings = {}, platform?: string) {
  const set = Object.entries(settings).map(([key, value]) => `${key}=${value}`);
  return loadTarget(name, { set, platform }).target;
}

/** A whole suite, in memory. */
export function suiteOf(target, options = {}) {
  const programs = [];
  const stream = generate(target, options);
  for (let next = stream.next(); ; next = stream.next()) {
    if (next.done) return { programs, cases: programs.flatMap((p) => p.cases), ...next.value };
    programs.push(next.value);
  }
}
