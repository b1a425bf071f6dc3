// Judges one solution of a written template with GNU binutils, QEMU and the model of cache-model.ts.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { stateText } from "../../src/cli/state-file.js";
import { writeLinkScript } from "../../src/output/link-script.js";
import type { Bench } from "../exact/solve-support.js";
import { writeAssembly } from "../support/assembly.js";
import { tempDir } from "../support/tools.js";
import { checkCaches, Ledger } from "./cache-claims.js";
import { geometryOf } from "./cache-geometry.js";
import { Cache } from "./cache-model.js";
import { expectClaimedAddresses, expectSameAsBinutils, symbolsOf } from "./suite.js";

/** The settings that make the checker's caches a target's. */
const GEOMETRY = {
  riscv64: [],
  mips64: ["LINE_BYTES=32", "L1_SETS=128", "L2_WAYS=4", "L2_SETS=4096"],
};

export function saved(bench: Bench, { program }) {
  const { code, platform } = bench.target;
  const dir = tempDir();
  const [source, elf] = ["test.s", "test.elf"].map((name) => join(dir, name));
  writeFileSync(join(dir, "link.ld"), writeLinkScript(platform));
  writeFileSync(source, writeAssembly(program, code, []));
  writeFileSync(elf, bench.elfOf(program));
  return { source, elf, cases: program.cases };
}

/** Replays the trace after `wayset_state` from the lines of `state.json`, in LRU caches. */
function fromState({ trace, symbols, cases: [testCase] }, { buffers }, { levels, lineBytes }) {
  const lineOf = (pa) => Math.floor(Number(pa) / lineBytes);
  const caches = levels.map((level) => {
    const cache = new Cache(level);
    for (const lines of Object.values<string[]>(buffers[level.name] ?? {}))
      for (const pa of lines.toReversed()) if (pa !== null) cache.access(lineOf(pa));
    return cache;
  });
  const uses = levels.map(() => testCase.accesses.map(() => undefined));
  for (const { pc, pa } of trace.filter(({ pc }) => pc >= symbols.get("wayset_state"))) {
    const position = testCase.accesses.findIndex(({ label }) => symbols.get(label) === pc);
    const line = lineOf(pa);
    for (const [l, cache] of caches.entries()) {
      const lookup = cache.access(line);
      if (position >= 0)
        uses[l][position] = { ...lookup, address: pa, line, set: line % levels[l].sets };
      if (lookup.hit) break;
    }
  }
  const ledger = new Ledger();
  for (const [l, { name }] of levels.entries())
    ledger.judge(testCase, name, uses[l], Infinity, "the state");
  return ledger.verdict();
}

/** The checker knows only write-back caches, which are what a line gets unless it asks for more. */
export function expectSound(name: keyof typeof GEOMETRY, bench: Bench, answer) {
  const files = saved(bench, answer);
  expectSameAsBinutils(name, files);
  // Other instructions may come between the accesses, so each stands alone.
  const alone = files.cases[0].accesses.map((access) => ({ accesses: [access] }));
  const trace = expectClaimedAddresses(name, files.elf, alone);
  const program = { ...files, trace, symbols: symbolsOf(name, files.elf) };
  const settings = GEOMETRY[name];
  const summary = { origin: { options: { start: "any" } } };
  const { disagreements } = answer.state
    ? fromState(program, JSON.parse(stateText(answer.state, bench.target)), geometryOf(settings))
    : checkCaches({ summary, programs: [program], settings }, { warmStarts: 5 });
  expect(disagreements).to.deep.equal([]);
}
