// Gives each command inputs that are past a limit, under a cap on memory and CPU time.
// usage: npx tsx test/judge/limits.ts [--cli <main.js>] [--every-language] [a case's name ...]
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { EXCESSES, FILES, layOut, VALUES, type Language } from "../limits/excesses.js";
import { execute, ROOT, tempDir } from "../support/tools.js";

const HEAP_MEGABYTES = 1024;
const CPU_SECONDS = 20;

const { values, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: {
    cli: { type: "string", default: join(ROOT, "dist/cli/main.js") },
    "every-language": { type: "boolean" },
  },
});

const GENERATE = ["generate", ".", "--limit", "1", "-o", "out"];
const SOLVE = ["solve", ".", FILES.tpl, "-o", "out"];
const USERS = [
  GENERATE,
  ["situations", "."],
  ["compile", ".", "-o", "out"],
  SOLVE,
  ["mutate", ".", "--sample", "1"],
];
const OF_TARGETS = [
  ["check", "."],
  ...USERS,
  ["disassemble", ".", "--words", "0"],
  ["stress", ".", "--cores", "2", "-o", "out"],
];
const COMMANDS: Record<Language, string[][]> = {
  nml: OF_TARGETS,
  mmu: OF_TARGETS,
  pat: OF_TARGETS,
  plat: OF_TARGETS,
  protocol: [
    ["check", FILES.protocol],
    ["tour", FILES.protocol, "--cores", "2"],
    ["oracle", FILES.protocol, "/dev/null"],
  ],
  map: [["check", ".", FILES.map]],
  tpl: [["check", ".", FILES.tpl], SOLVE],
};

let [runs, faults, slowest] = [0, 0, 0];

function judge(name: string, cwd: string, args: string[], message: RegExp, placed = true): void {
  const script = `ulimit -t ${CPU_SECONDS}; "$@"; status=$?; times > times.txt; exit $status`;
  const node = [process.execPath, `--max-old-space-size=${HEAP_MEGABYTES}`, values.cli];
  const { status, stderr } = execute(["sh", "-c", script, "sh", ...node, ...args], { cwd });
  const used = readFileSync(join(cwd, "times.txt"), "utf8").matchAll(/(\d+)m([\d.]+)s/g);
  const seconds = [...used].reduce((sum, [, m, s]) => sum + 60 * Number(m) + Number(s), 0);
  const good =
    (status === 1 || status === 2) &&
    message.test(stderr) &&
    (!placed || /:\d+:\d+: error/.test(stderr)) &&
    !/bug in Wayset|\n +at /.test(stderr);
  [runs, faults, slowest] = [runs + 1, faults + Number(!good), Math.max(slowest, seconds)];
  if (good && seconds < 2) return;
  console.log(`${good ? "slow " : "FAULT"} ${name}: ${args[0]}, ${seconds.toFixed(1)} s`);
  if (!good) console.log(`      status ${status}: ${stderr.slice(0, 300)}`);
}

function fresh(): string {
  const dir = tempDir();
  layOut(dir);
  return dir;
}

const isWanted = (name: string) => wanted.length === 0 || wanted.includes(name);

// A limit is tried in one language or, on request, in each; the commands take turns.
let turn = 0;
for (const [number, excess] of EXCESSES.entries()) {
  const { name, make, message, late, lexical, unplaced } = excess;
  if (!isWanted(name)) continue;
  const all = excess.languages ?? (Object.keys(FILES) as Language[]);
  for (const language of values["every-language"] || name === "a file's size"
    ? all
    : [all[number % all.length]]) {
    const dir = fresh();
    make(join(dir, FILES[language]), language);
    const commands = late ? (language === "mmu" ? USERS : [GENERATE]) : COMMANDS[language];
    const chosen = [
      commands[turn++ % commands.length],
      ...(lexical ? [["fmt", FILES[language]]] : []),
    ];
    for (const args of chosen) judge(`${name} in .${language}`, dir, args, message, !unplaced);
  }
}

if (isWanted("options")) {
  const dir = fresh();
  writeFileSync(join(dir, FILES.pat), "let GIVEN = #GIVEN\n", { flag: "a" });
  for (const { name, text, message } of VALUES) {
    judge(
      `${name} in --set`,
      dir,
      [...GENERATE, "-D", "GIVEN=1", "--set", `L1_WAYS=${text}`],
      message,
    );
    judge(`${name} in -D`, dir, ["check", ".", "-D", `GIVEN=${text}`], message);
  }
}

if (isWanted("cores")) {
  const dir = fresh();
  for (const args of [
    ["check", "."],
    ["tour", "msi"],
    ["stress", "riscv64", "-o", "out"],
  ])
    judge("cores", dir, [...args, "--cores", "1000000000"], /\b(1,?024|12\d)\b/, false);
}

if (isWanted("states")) {
  const dir = fresh();
  const [file, args] = [join(dir, "s.json"), [...SOLVE, "--form", "known", "--state", "s.json"]];
  const deep = `${"[".repeat(1e6)}${"]".repeat(1e6)}`;
  writeFileSync(file, `{"format": 1, "buffers": {"L1": {"0": ${deep}}}}`);
  judge("a state's nesting", dir, args, /s\.json.*L1/, false);
  truncateSync(file, 2 ** 30);
  judge("a state's size", dir, args, /limit of \d+ bytes/, false);
}

console.log(`${runs} runs, ${faults} faults; the slowest took ${slowest.toFixed(1)} CPU s.`);
process.exitCode = Number(faults > 0);
