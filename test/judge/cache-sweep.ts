// Judges the cache claims of more suites than the tests have time for:
//   npx tsx test/judge/cache-sweep.ts [--first 1] [--count 60] [--limit 100] [--target T]
//                                     [--timeout 300] [--warm 100]
//   npx tsx test/judge/cache-sweep.ts DIR [--warm 100]
// The first form makes a suite for each seeded geometry, and passes what follows `--` on to
// `generate`. Exits with 1 after a disagreement, a crash or an undecided template.
import { rmSync } from "node:fs";
import { parseArgs } from "node:util";
import { tempDir, wayset } from "../support/tools.js";
import { addCounts, checkCaches, traceSuite } from "./cache-claims.js";
import { geometryOf, randomSuite } from "./cache-geometry.js";
import { checkTlb } from "./cache-tlb.js";

const dashes = process.argv.includes("--") ? process.argv.indexOf("--") : process.argv.length;
const { values, positionals } = parseArgs({
  args: process.argv.slice(2, dashes),
  allowPositionals: true,
  options: {
    target: { type: "string" },
    first: { type: "string", default: "1" },
    count: { type: "string", default: "60" },
    limit: { type: "string", default: "100" },
    timeout: { type: "string", default: "300" },
    warm: { type: "string", default: "100" },
  },
});
const NUMBERS = ["first", "count", "limit", "warm", "timeout"];
const [first, count, limit, warm, timeout] = NUMBERS.map((name) => {
  if (/^\d+$/.test(values[name])) return Number(values[name]);
  console.error(`--${name} takes a whole number.`);
  return process.exit(2);
});
const totals = { suites: 0, "suites with findings": 0, disagreements: 0, undecided: 0 };

function findingsIn(dir: string): string[] {
  const suite = traceSuite(dir);
  const { origin, templates, undecided } = suite.summary;
  const warmStarts = origin.options.start === "cold" ? 0 : warm;
  const verdicts = [checkCaches(suite, { warmStarts })];
  if (geometryOf(suite.settings).tlb.sets === 1) verdicts.push(checkTlb(suite));
  else addCounts(totals, { "suites whose DTLB was not judged": 1 });
  for (const { counts } of verdicts) addCounts(totals, counts);
  const disagreements = verdicts.flatMap((verdict) => verdict.disagreements);
  addCounts(totals, { disagreements: disagreements.length, undecided: templates.undecided });
  return [...undecided.map((u) => `${u.templates} undecided: ${u.reason}`), ...disagreements];
}

function report(title: string, judge: () => string[]): void {
  let findings: string[];
  try {
    findings = judge();
  } catch (error) {
    findings = [error.message];
  }
  addCounts(totals, { suites: 1, "suites with findings": Number(findings.length > 0) });
  console.log(`${findings.length > 0 ? "FAIL" : "ok  "} ${title}`);
  for (const finding of findings.slice(0, 5)) console.log(`     ${finding}`);
  if (findings.length > 5) console.log(`     and ${findings.length - 5} more`);
}

for (const dir of positionals) report(dir, () => findingsIn(dir));
for (let n = first; positionals.length === 0 && n < first + count; n++) {
  const args = [
    "generate",
    ...randomSuite(n, limit, values.target),
    ...process.argv.slice(dashes + 1),
  ];
  const dir = tempDir();
  report(`wayset ${args.join(" ")}`, () => {
    const { status, stderr } = wayset([...args, "-o", dir], { timeout: 1000 * timeout });
    if (status === 0) return findingsIn(dir);
    return [
      status === null ? `no suite after ${timeout} s` : `generate ended with ${status}: ${stderr}`,
    ];
  });
  rmSync(dir, { recursive: true });
}
console.table(Object.fromEntries(Object.entries(totals).sort(([a], [b]) => a.localeCompare(b))));
process.exitCode = totals["suites with findings"] > 0 ? 1 : 0;
