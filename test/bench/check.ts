// Times `check` on generated specifications of 10,000 and 100,000 lines: npx tsx test/bench/check.ts
import { withWarnings } from "../../src/coverage/warnings/index.js";
import { analysisOf } from "../support/spec.js";
import { longIsa } from "./long-isa.js";

/** Processor time, so that other work on the machine matters less. */
function secondsFor(lines: number) {
  const { head, ops, tail } = longIsa(lines);
  const nml = [head, ...ops, tail].join("\n");
  const start = process.cpuUsage();
  const diagnostics = withWarnings(analysisOf({ nml }));
  const { user, system } = process.cpuUsage(start);
  if (diagnostics.length > 0) throw new Error(diagnostics[0].message);
  return (user + system) / 1e6;
}

secondsFor(10_000); // Warms the compiler up, which would otherwise flatter the ratio.
const [small, large] = [10_000, 100_000].map((lines) => {
  const seconds = secondsFor(lines);
  console.log(`${lines.toLocaleString("en")} lines: ${seconds.toFixed(2)} s`);
  return seconds;
});
console.log(`Ten times the lines take ${(large / small).toFixed(1)} times as long.`);
