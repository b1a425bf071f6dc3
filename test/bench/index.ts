// `generate` on one core, beside GNU as on its output and beside `--strategy exact`:
//   npm run bench -- [--limit N] [--exact-limit N] [--rounds N] [TARGET...]
// It times whole processes of dist/, and exits with 1 if a goal is missed. Needs taskset.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { binutil, execute, ROOT, tempDir, TOOLCHAINS, type TargetName } from "../support/tools.js";

const GOALS = { mostTimesAs: 3, leastExactRatio: 20 };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    limit: { type: "string", default: "20000" },
    "exact-limit": { type: "string", default: "5000" },
    rounds: { type: "string", default: "3" },
    main: { type: "string", default: join(ROOT, "dist/cli/main.js") },
  },
});
const targets = (positionals.length > 0 ? positionals : ["riscv64", "mips64"]) as TargetName[];
const core = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];

/** Runs a line of bash on one core, with `args` as `$@`. */
function timed(line: string, args: readonly string[]) {
  const script = `TIMEFORMAT="%R %U %S"; time { ${line}; }`;
  const command = ["taskset", "-c", core, "bash", "-ec", script, "bash", ...args];
  const env = { ...process.env, LC_ALL: "C" };
  const { status, stdout, stderr } = execute(command, { timeout: 0, env });
  if (status !== 0) throw new Error(`${args.join(" ")} failed:\n${stderr}`);
  const [wall, user, system] = stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return { wall, cpu: user + system, stdout };
}

function generate(target: TargetName, limit: string, ...more: string[]) {
  const dir = tempDir();
  const options = ["--length", "3", "--limit", limit, "--jobs", "1", "-o", dir, ...more];
  const time = timed('"$@"', [process.execPath, values.main, "generate", target, ...options]);
  const { cases } = JSON.parse(readFileSync(join(dir, "summary.json"), "utf8"));
  if (cases !== Number(limit)) throw new Error(`${target} has ${cases} cases, not ${limit}.`);
  const instructions = Number(/([\d,]+) instructions/.exec(time.stdout)[1].replaceAll(",", ""));
  return { ...time, dir, cases, instructions };
}

function assemble(target: TargetName, dir: string) {
  const sources = readdirSync(dir).filter((name) => name.endsWith(".s"));
  const as = `${binutil(target, "as")} ${TOOLCHAINS[target].as}`;
  const line = `for source; do ${as} "$source" -o "$source.o"; done`;
  return timed(
    line,
    sources.map((name) => join(dir, name)),
  );
}

/** Other work on the host only ever adds time, so each side counts with its best round. */
function sideBySide(target: TargetName) {
  const rounds = Array.from({ length: Number(values.rounds) }, () => {
    const suite = generate(target, values.limit);
    const as = assemble(target, suite.dir);
    rmSync(suite.dir, { recursive: true });
    return { suite, as };
  });
  const best = <T extends { cpu: number }>(times: T[]) => times.sort((a, b) => a.cpu - b.cpu)[0];
  return {
    suite: best(rounds.map(({ suite }) => suite)),
    as: best(rounds.map(({ as }) => as)),
    ratios: rounds.map(({ suite, as }) => (suite.cpu / as.cpu).toFixed(1)),
  };
}

const row = (cells: readonly string[]) => console.log(`| ${cells.join(" | ")} |`);

console.log(`${cpus()[0].model}, one core, Node ${process.versions.node}.`);
console.log(`Times are CPU seconds, with wall seconds in brackets. The last two columns compare`);
console.log(`runs of ${values["exact-limit"]} cases: whole, and less a run of one case.\n`);
const heads = ["Target", "Cases", "generate", "as", "Times as", "In each round"];
heads.push(
  "Cases a second",
  "Instructions a case",
  "Start-up",
  "Exact / default",
  "Without start-up",
);
row(heads);
row(heads.map(() => "---"));
for (const target of targets) {
  const { suite, as, ratios } = sideBySide(target);
  const startUp = generate(target, "1").cpu;
  const plain = generate(target, values["exact-limit"]).cpu;
  const exact = generate(target, values["exact-limit"], "--strategy", "exact").cpu;
  const exactRatio = (exact - startUp) / (plain - startUp);
  if (suite.cpu / as.cpu > GOALS.mostTimesAs || exactRatio < GOALS.leastExactRatio)
    process.exitCode = 1;
  row([
    target,
    suite.cases.toLocaleString("en-US"),
    ...[suite, as].map(({ cpu, wall }) => `${cpu.toFixed(1)} (${wall.toFixed(1)})`),
    (suite.cpu / as.cpu).toFixed(2),
    ratios.join(", "),
    ...[suite.cases / suite.cpu, suite.instructions / suite.cases].map((n) => n.toFixed(0)),
    ...[startUp, exact / plain, exactRatio].map((n) => n.toFixed(1)),
  ]);
}
console.log(
  `\nGoals: at most ${GOALS.mostTimesAs} times as; exact at least ${GOALS.leastExactRatio} times the default.`,
);
