// Judges a RISC-V suite's claims about L1 and L2 by replaying QEMU's trace through cache-model.ts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { traceOnQemu } from "../support/qemu-trace.js";
import { geometryOf, type Geometry } from "./cache-geometry.js";
import { Cache, seeded, type Level, type Lookup, type Warmth } from "./cache-model.js";
import { warmthFor } from "./cache-warmth.js";
import { programsOf, symbolsOf } from "./suite.js";

/** An access to one line of RAM. */
interface Step {
  pa: number;
  line: number;
  isStore: boolean;
  /** Its label, if it is under test. */
  label?: string;
}

/** What an access under test did in a buffer. */
export interface Use extends Pick<Lookup, "hit" | "evicted"> {
  address: number | bigint;
  line: number;
  set: number;
}

export interface Verdict {
  /** Each claim that did not hold, once, with the first start that showed it. */
  disagreements: string[];
  /** Claims such as `L1 hit` and `L2 TagReplaced` count once, and only if they held every time. */
  counts: Record<string, number>;
}

export function addCounts(total: Verdict["counts"], more: Verdict["counts"]): void {
  for (const [name, count] of Object.entries(more)) total[name] = (total[name] ?? 0) + count;
}

/** Reads a suite, and runs each program once on QEMU. */
export function traceSuite(dir: string) {
  const summary = JSON.parse(readFileSync(join(dir, "summary.json"), "utf8"));
  if (!/^riscv(32|64)$/.test(summary.target)) {
    throw new Error(`${dir} is for ${summary.target}; the checker knows riscv32 and riscv64.`);
  }
  const programs = programsOf(dir).map((program) => {
    const { status, printed, accesses } = traceOnQemu(summary.target, program.elf);
    if (status !== 0) throw new Error(`${program.elf} ended with ${status} on QEMU. ${printed}`);
    return { ...program, trace: accesses, symbols: symbolsOf(summary.target, program.elf) };
  });
  return { summary, programs, settings: summary.origin.set ?? [] };
}

export type TracedSuite = ReturnType<typeof traceSuite>;

/** Gathers the outcomes of claims, each of which may be judged from many starts. */
export class Ledger {
  readonly counts: Verdict["counts"] = {};
  private readonly held = new Map<string, string>();
  private readonly broken = new Map<string, string>();

  disagree(subject: string, why: string): void {
    if (!this.broken.has(subject)) this.broken.set(subject, `${subject}: ${why}`);
  }

  /** Compares a case's events and conflicts in a buffer with each access's use of it, if any. */
  judge(testCase, buffer: string, uses: (Use | undefined)[], depth: number, start: string): void {
    const compare = (subject: string, claimed?: string, seen?: string) => {
      if (claimed !== seen) {
        const why = `claimed ${claimed ?? "nothing"}, saw ${seen ?? "no lookup"}, from ${start}`;
        this.disagree(subject, why);
      } else if (seen) this.held.set(subject, `${buffer} ${seen}`);
    };
    const claims = testCase.dependencies.filter((claim) => claim.buffer === buffer);
    let matched = 0;
    for (const [to, later] of uses.entries()) {
      const { label, events } = testCase.accesses[to];
      if (testCase.accesses[to].unclaimed?.includes(buffer)) continue;
      compare(`${label} ${buffer}`, events[buffer], later && (later.hit ? "hit" : "miss"));
      for (const [from, earlier] of uses.slice(0, to).entries()) {
        const claim = claims.find((each) => each.from === from && each.to === to);
        if (claim) matched++;
        else if (to - from > depth || testCase.accesses[from].unclaimed?.includes(buffer)) continue;
        const seen = earlier && later && conflictOf(earlier, later);
        compare(`case_${testCase.id} ${buffer} ${from}->${to}`, claim?.conflict, seen);
      }
    }
    if (matched < claims.length) {
      this.disagree(`case_${testCase.id} ${buffer}`, "a conflict is repeated or names no pair");
    }
  }

  verdict(): Verdict {
    const counts = { ...this.counts };
    for (const [subject, kind] of this.held) {
      if (!this.broken.has(subject)) addCounts(counts, { [kind]: 1 });
    }
    return { disagreements: [...this.broken.values()], counts };
  }
}

function conflictOf(earlier: Use, later: Use): string {
  if (earlier.address === later.address) return "AddrEqual";
  if (earlier.line === later.line) return "TagEqual";
  if (earlier.set !== later.set) return "IndexNotEqual";
  return earlier.evicted === later.line ? "TagReplaced" : "TagNotReplaced";
}

/** The program's accesses to RAM, line by line. Those under test must be as claimed. */
function stepsOf({ trace, symbols, cases }, lineBytes: number, ledger: Ledger): Step[] {
  const claims = cases.flatMap((testCase) => testCase.accesses);
  const labels = new Map<bigint, string>(claims.map(({ label }) => [symbols.get(label), label]));
  const seen = new Map<string, string[]>(claims.map(({ label }) => [label, []]));
  const steps: Step[] = [];
  for (const { pc, op, size, device, pa: physical } of trace) {
    const [pa, label] = [Number(physical), labels.get(pc)];
    seen.get(label)?.push(`${op} of ${size} at 0x${pa.toString(16)}`);
    if (device) continue;
    const [first, last] = [pa, pa + Number(size) - 1].map((at) => Math.floor(at / lineBytes));
    if (label && first !== last) ledger.disagree(label, "uses two lines, but claims one lookup");
    for (let line = first; line <= last; line++) {
      steps.push({ pa, line, isStore: op === "write", label });
    }
  }
  for (const { label, op, size, pa, exception } of claims) {
    const claimed = exception ? "no access" : `${op} of ${size} at 0x${BigInt(pa).toString(16)}`;
    const traced = seen.get(label).join(" and ") || "no access";
    if (!symbols.has(label)) ledger.disagree(label, "is not a symbol of the program");
    if (claimed !== traced) ledger.disagree(label, `claimed ${claimed}, saw ${traced}`);
  }
  return steps;
}

/** For each level, what the accesses under test did there, by label. */
function replay(steps: Step[], caches: Cache[], writeThrough: boolean, ledger: Ledger) {
  const uses: Record<string, Map<string, Use>> = { L1: new Map(), L2: new Map() };
  const inherited = caches.map(() => 0);
  for (const { pa, line, isStore, label } of steps) {
    for (let i = 0; i < caches.length; i++) {
      const { name, sets } = caches[i].level;
      const lookup = caches[i].access(line);
      if (lookup.inherited) inherited[i]++;
      if (label) uses[name].set(label, { ...lookup, address: pa, line, set: line % sets });
      if (lookup.hit && !(isStore && writeThrough)) break;
    }
  }
  for (const [i, { level }] of caches.entries()) {
    addCounts(ledger.counts, { [`${level.name} hits on warm lines`]: inherited[i] });
  }
  return uses;
}

/** Every way to build the levels: hardware with a tree may or may not fill invalid ways first. */
function variantsOf([level, ...rest]: Level[]): Level[][] {
  if (!level) return [[]];
  const own = [level];
  if (level.policy === "TREE_PLRU") own.push({ ...level, policy: "TREE_PLRU_INVALID_FIRST" });
  return own.flatMap((first) => variantsOf(rest).map((others) => [first, ...others]));
}

export interface Options {
  /** By default, what the suite was made for. */
  geometry?: Geometry;
  /** For each program and variant. By default 40, or none if the suite assumes a cold start. */
  warmStarts?: number;
}

export function checkCaches(suite: TracedSuite, options: Options = {}): Verdict {
  const { start, depth } = suite.summary.origin.options;
  const { geometry = geometryOf(suite.settings), warmStarts = start === "cold" ? 0 : 40 } = options;
  // A cold suite relies on how empty ways fill, which the language defines for each policy.
  const variants = start === "cold" ? [geometry.levels] : variantsOf(geometry.levels);
  const ledger = new Ledger();
  for (const program of suite.programs) {
    const steps = stepsOf(program, geometry.lineBytes, ledger);
    const lines = steps.map(({ line }) => line);
    const underTest = new Set(steps.filter(({ label }) => label).map(({ line }) => line));
    const warmers = geometry.levels.map((level) => warmthFor(level, lines, underTest));

    const judge = (levels: Level[], warmth: (Warmth | undefined)[], name: string) => {
      const caches = levels.map((level, i) => new Cache(level, warmth[i]));
      const uses = replay(steps, caches, geometry.writeThrough, ledger);
      const from = `${name} (${levels.map(({ policy }) => policy).join(", ")})`;
      for (const testCase of program.cases) {
        for (const [buffer, byLabel] of Object.entries(uses)) {
          const used = testCase.accesses.map(({ label }) => byLabel.get(label));
          ledger.judge(testCase, buffer, used, depth ?? Infinity, from);
        }
      }
      addCounts(ledger.counts, { replays: 1 });
    };

    for (const levels of variants) {
      judge(levels, [], "empty caches");
      for (let seed = 1; seed <= warmStarts; seed++) {
        const random = seeded(seed);
        const warmth = warmers.map((warmer) => warmer(random));
        judge(levels, warmth, `warm start ${seed}`);
      }
    }
    addCounts(ledger.counts, { programs: 1, cases: program.cases.length, accesses: steps.length });
  }
  return ledger.verdict();
}
