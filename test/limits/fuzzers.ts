// Each fuzzer damages one sound input and reads it. Only a refusal may be thrown.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { InputError, UsageError } from "../../src/cli/errors.js";
import { loadTarget, targetOf } from "../../src/cli/load.js";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { compareLogs } from "../../src/cli/report-logs.js";
import { regenerateCommand } from "../../src/cli/origin.js";
import { simulate } from "../../src/cli/run/simulate.js";
import { parseState } from "../../src/cli/state-file.js";
import { readClaims, readProgram, readSummary } from "../../src/cli/suite-reader.js";
import { SuiteWriter } from "../../src/cli/suite.js";
import { checkTrace } from "../../src/cli/trace-reader.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { withWarnings } from "../../src/coverage/warnings/index.js";
import { formatText } from "../../src/editor/format/index.js";
import { generate } from "../../src/generate/generate.js";
import { DEFAULT_OPTIONS, OptionError } from "../../src/generate/options.js";
import { Random } from "../../src/ir/random.js";
import { SpecificationError } from "../../src/ir/span.js";
import { compileModel } from "../../src/machine/compile.js";
import { analyzeMap } from "../../src/multicore/maps/index.js";
import { Oracle } from "../../src/multicore/oracle/oracle.js";
import { quotientOf } from "../../src/multicore/tour/quotient.js";
import { ElfError, readElf } from "../../src/output/elf-reader.js";
import { writeElf } from "../../src/output/elf-writer.js";
import { explain } from "../../src/output/failure.js";
import { analyzeProtocol } from "../../src/semantics/protocol/analyze.js";
import { analyzeTemplate } from "../../src/semantics/template.js";
import { hasErrors, render } from "../../src/syntax/diagnostic.js";
import { virtualHost } from "../../src/syntax/host.js";
import { writeAssembly } from "../support/assembly.js";
import { analysisOf } from "../support/spec.js";
import { ROOT, tempDir } from "../support/tools.js";
import { mutatedBytes, mutatedJson, mutatedJsonLines, mutatedText } from "./mutation.js";

const REFUSALS = [InputError, UsageError, OptionError, SpecificationError, ElfError];

const read = (...path: string[]) => readFileSync(join(ROOT, ...path), "utf8");

function once<T>(make: () => T): () => T {
  let made: T;
  return () => (made ??= make());
}

const TINY = {
  nml: read("samples/tiny/isa.nml"),
  mmu: read("samples/tiny/memory.mmu"),
  code: read("samples/tiny/code.pat"),
  platform: read("samples/tiny/platforms/rom.plat"),
};
const tiny = once(() => loadTarget(join(ROOT, "samples/tiny")).target);
const riscv = once(() => loadTarget("riscv64").target);
const model = once(() => compileModel(tiny().isa, tiny().mmu));
const situations = once(() => situationsOf(tiny().mmu));
const mesi = once(() => loadProtocol("mesi"));

const suite = once(() => {
  const [dir, options] = [tempDir(), { ...DEFAULT_OPTIONS, limit: 3 }];
  const writer = new SuiteWriter(dir, tiny(), { target: "tiny", options });
  const programs = generate(tiny(), options);
  let next = programs.next();
  for (; !next.done; next = programs.next()) writer.add(next.value);
  writer.finish(next.value);
  return dir;
});

/** Whether there is no error. Every diagnostic must be printable at its place. */
function isClean({ diagnostics, sources }): boolean {
  for (const diagnostic of diagnostics) {
    const { start, end } = diagnostic.span;
    if (!(start >= 0 && start <= end) || /\bundefined\b|NaN|\[object /.test(diagnostic.message))
      throw new Error(`A bad diagnostic: ${JSON.stringify(diagnostic)}`);
    render(diagnostic, sources);
  }
  return !hasErrors(diagnostics);
}

/** Is given each damaged input, before it is read. */
type Note = <T extends string | Uint8Array>(input: T) => T;

const specification = (part: keyof typeof TINY) => (random: Random, note: Note) => {
  const analysis = analysisOf({ ...TINY, [part]: note(mutatedText(TINY[part], random)) });
  if (!isClean({ ...analysis, diagnostics: withWarnings(analysis) })) return false;
  const target = targetOf({ ...analysis, name: "tiny", roots: {} });
  for (const program of generate(target, { limit: 2 })) {
    writeAssembly(program, target.code, []);
    writeElf(program, target.code.elf, target.platform.resetPhysical);
  }
  return true;
};

function inSuite<T>(name: string, damage: (old: Buffer) => string | Uint8Array, use: () => T): T {
  const path = join(suite(), name);
  const old = readFileSync(path);
  writeFileSync(path, damage(old));
  try {
    return use();
  } finally {
    writeFileSync(path, old);
  }
}

function run(): boolean {
  const [elf, { cases }] = [readProgram(suite(), "test_0001"), readClaims(suite(), "test_0001")];
  const failure = simulate(tiny(), model(), elf, cases, 0.05);
  if (failure) explain(failure, undefined);
  return true;
}

const log = once(() => {
  const { symbols } = readProgram(suite(), "test_0001");
  const accesses = readClaims(suite(), "test_0001").cases.flatMap((c) => c.accesses);
  return accesses
    .map(({ label, events }) => JSON.stringify({ pc: symbols.get(label)!.toString(16), ...events }))
    .join("\n");
});

const STATE = JSON.stringify({
  format: 1,
  buffers: {
    TLB: { 0: [{ USED: 1, PAGE: 1, FRAME: 2, VALID: 1 }, null] },
    L1: { 0: [0, "0x4"], 1: { lines: [2] } },
  },
});
const TRACE = read("docs/oracle.md")
  .match(/^\{"event".*$/gm)!
  .join("\n");
const PROTOCOLS = ["stdlib/msi", "stdlib/moesi", "samples/protocols/mesif"];
const MAPS = ["evictions", "false-sharing", "non-coherent"];
const TEMPLATES = ["written/riscv64-same-set", "papers/hit-miss-hit", "papers/loaded-address"];

/** Each tells whether its input was accepted. */
const FUZZERS: Record<string, (random: Random, note: Note) => boolean | Promise<boolean>> = {
  nml: specification("nml"),
  mmu: specification("mmu"),
  pattern: specification("code"),
  platform: specification("platform"),
  protocol(random, note) {
    const p = note(mutatedText(read(`${random.pick(PROTOCOLS)}.protocol`), random));
    const analysis = analyzeProtocol("p", virtualHost({ p }));
    return isClean(analysis) && Boolean(quotientOf(analysis.protocol!, 3));
  },
  map(random, note) {
    const m = note(mutatedText(read(`samples/maps/${random.pick(MAPS)}.map`), random));
    return isClean(analyzeMap("m", virtualHost({ m }), riscv(), 2));
  },
  template(random, note) {
    const name = random.pick(TEMPLATES);
    const t = note(mutatedText(read(`samples/${name}.tpl`), random));
    return isClean(analyzeTemplate("t", virtualHost({ t }), /riscv/.test(name) ? riscv() : tiny()));
  },
  formatter(random, note) {
    const part = random.pick(["nml", "mmu"] as const);
    return formatText(note(mutatedText(TINY[part], random)), `a.${part}`).diagnostics.length === 0;
  },
  elf(random, note) {
    const sound = readFileSync(join(suite(), "test_0001.elf"));
    return Boolean(readElf(note(mutatedBytes(sound, random))));
  },
  program: (random, note) =>
    inSuite("test_0001.elf", (old) => note(mutatedBytes(old, random)), run),
  claims: (random, note) =>
    inSuite("test_0001.json", (old) => note(mutatedJson(String(old), random)), run),
  summary: (random, note) =>
    inSuite(
      "summary.json",
      (old) => note(mutatedJson(String(old), random)),
      () => regenerateCommand(readSummary(suite()).origin, "1", suite()) !== "",
    ),
  state: (random, note) => Boolean(parseState("s", note(mutatedJson(STATE, random)), tiny())),
  log(random, note) {
    const file = join(suite(), "test_0001.log");
    writeFileSync(file, note(mutatedJsonLines(log(), random)));
    return Boolean(compareLogs([file], suite(), readSummary(suite()), situations()));
  },
  async trace(random, note) {
    const bytes = Readable.from([note(mutatedJsonLines(TRACE, random))]);
    return (await checkTrace(new Oracle(mesi()), bytes)).verdict !== "malformed";
  },
};

export const FUZZER_NAMES = Object.keys(FUZZERS);

export async function fuzz(name: string, seed: number, note: Note = (input) => input) {
  try {
    return await FUZZERS[name](new Random(`${name} ${seed}`), note);
  } catch (error) {
    if (REFUSALS.some((kind) => error instanceof kind)) return false;
    throw new Error(`The fuzzer ${name} fails at seed ${seed}: ${error}`, { cause: error });
  }
}
