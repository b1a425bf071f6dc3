import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SuiteWriter } from "../../src/cli/suite.js";
import { originOf, OUTCOME, TARGETS } from "../output/programs.js";
import { tempDir } from "../support/tools.js";

/** Writes hand-built programs as a suite, and returns its folder. */
export function writeSuite(name, programs, options = {}) {
  const { dir = tempDir(), images, origin = originOf(name), target = TARGETS[name] } = options;
  const writer = new SuiteWriter(dir, target, origin, images);
  for (const program of programs) writer.add(program);
  writer.finish(options.outcome ?? OUTCOME);
  return dir;
}

export function contentsOf(dir) {
  return Object.fromEntries(readdirSync(dir).map((n) => [n, readFileSync(join(dir, n), "latin1")]));
}
