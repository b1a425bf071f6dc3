// Judges a stress program by QEMU's trace of its accesses. Nothing here comes from src/.
// Each judge returns its findings, and none if all is well.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { realThreads, traceOnQemu } from "../support/qemu-trace.js";
import { symbolsOf } from "./suite.js";

export const LINE_BYTES = 64;
const INSTRUCTION_BYTES = 4;

export interface Access {
  core: number;
  pc: number;
  va: number;
  pa: number;
  size: number;
  op: "read" | "write";
  /** From 1. The initialisation is 0, and the final check follows the last section. */
  section: number;
  /** The core whose code it is, by the symbols. */
  author: number;
  /** How often its instruction had run before. */
  round: number;
}

export const hex = (n: number) => `0x${n.toString(16)}`;
export const bytesOf = ({ pa, size }: Access) => Array.from({ length: size }, (_, i) => pa + i);
const lineOf = ({ pa }: Access) => pa - (pa % LINE_BYTES);
const describe = (a: Access) => `core ${a.core}'s ${a.op} of ${hex(a.pa)} at ${hex(a.pc)}`;
export const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);

export function groupsOf<T>(items: T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}

/** Runs a program with real threads, and expects a pass. */
export function traceStress(dir: string, name = "test_0001") {
  const claims = JSON.parse(readFileSync(join(dir, `${name}.json`), "utf8"));
  const elf = join(dir, `${name}.elf`);
  const { status, accesses: trace } = traceOnQemu(claims.target, elf, realThreads(claims.cores));
  if (status !== 0) throw new Error(`${elf} ended with ${status}.`);

  const symbols = symbolsOf(claims.target, elf);
  const stages = ["initialise", ...claims.sections.map((_, i) => `section_${i + 1}`), "verify"];
  const spans = stages.flatMap((stage, section) =>
    Array.from({ length: claims.cores }, (_, author) => {
      const [begin, end] = ["", "_end"].map((s) => symbols.get(`${stage}_core_${author}${s}`));
      return { section, author, begin, end };
    }),
  );
  const visits = new Map<bigint, number>();
  const accesses: Access[] = [];
  for (const { core, op, ...wide } of trace) {
    const span = spans.find(({ begin, end }) => begin <= wide.pc && wide.pc < end);
    if (!span) continue;
    const round = visits.get(wide.pc) ?? 0;
    visits.set(wide.pc, round + 1);
    const [pc, va, pa, size] = [wide.pc, wide.va, wide.pa, wide.size].map(Number);
    accesses.push({
      core,
      pc,
      va,
      pa,
      size,
      op,
      section: span.section,
      author: span.author,
      round,
    });
  }
  return { elf, claims, accesses };
}

export type Run = ReturnType<typeof traceStress>;

/** The accesses of the sections, without the initialisation and the final check. */
export const testedOf = ({ claims, accesses }: Run) =>
  accesses.filter(({ section }) => section >= 1 && section <= claims.sections.length);

export const firstRoundOf = (run: Run) => testedOf(run).filter(({ round }) => round === 0);
const sectionsOf = (run: Run) => groupsOf(testedOf(run), (a) => `${a.round} ${a.section}`);
const coresOf = (accesses: Access[]) => new Set(accesses.map(({ core }) => core)).size;
const isUnaligned = ({ pa, size }: Access) => pa % size !== 0;
const claimed = ({ claims }: Run, count: string) =>
  sum(claims.sections.flatMap(({ cores }) => cores.map((share) => share[count])));

/** Each load, with the stores that gave it its bytes; undefined for a byte that none wrote. */
export function sourcesOf({ accesses }: Run): Map<Access, (Access | undefined)[]> {
  const latest = new Map<number, Access>();
  const sources = new Map();
  for (const access of accesses) {
    const bytes = bytesOf(access);
    if (access.op === "write") for (const byte of bytes) latest.set(byte, access);
    else sources.set(access, [...new Set(bytes.map((byte) => latest.get(byte)))]);
  }
  return sources;
}

/** The accesses to each line that one core writes and another touches, section by section. */
export const sharedLines = (run: Run) =>
  sectionsOf(run)
    .flatMap((section) => groupsOf(section, lineOf))
    .filter((line) => coresOf(line) > 1 && line.some(({ op }) => op === "write"));

/** The sections' loads of what another core stored in an earlier section. */
export function handovers(run: Run): Access[] {
  const sources = sourcesOf(run);
  return testedOf(run).filter((load) =>
    sources
      .get(load)
      ?.some((s) => s?.section >= 1 && s.section < load.section && s.core !== load.core),
  );
}

/** The stores whose address and size a load has, that many instructions later. */
export function bypassPairs(run: Run, [nearest, furthest]: readonly number[]): Access[] {
  const accesses = firstRoundOf(run);
  const loads = new Map(accesses.filter(({ op }) => op === "read").map((a) => [a.pc, a]));
  return accesses.filter(({ op, pc, va, size }) => {
    for (let distance = nearest; op === "write" && distance <= furthest; distance++) {
      const load = loads.get(pc + distance * INSTRUCTION_BYTES);
      if (load?.va === va && load.size === size) return true;
    }
    return false;
  });
}

/** What the command was asked for. */
export interface Asked {
  accesses: number;
  loops: number;
  bypassDistance: readonly number[];
  unaligned: number;
  translate: boolean;
}

export const JUDGES: Record<string, (run: Run, asked: Asked) => string[]> = {
  counts(run, asked) {
    const made = firstRoundOf(run);
    const findings = made.length === asked.accesses ? [] : [`${made.length} accesses`];
    for (const { section, cores } of run.claims.sections) {
      for (const { core, loads, stores } of cores) {
        const own = made.filter((a) => a.section === section && a.core === core);
        const written = own.filter(({ op }) => op === "write").length;
        if (written === stores && own.length - written === loads) continue;
        findings.push(`section ${section}, core ${core}: ${written} stores in ${own.length}`);
      }
    }
    return findings;
  },

  "own code": ({ accesses }) => accesses.filter((a) => a.core !== a.author).map(describe),

  barriers({ accesses, claims }) {
    const stageOf = (a: Access) => a.round * (claims.sections.length + 2) + a.section;
    return accesses.filter((a, i) => i && stageOf(a) < stageOf(accesses[i - 1])).map(describe);
  },

  "shared lines"(run) {
    const sharing = new Set(sharedLines(run).map(([{ section }]) => section));
    return run.claims.sections
      .filter(({ section }) => !sharing.has(section))
      .map(({ section }) => `none in section ${section}`);
  },

  "private bytes": (run) =>
    groupsOf(run.accesses, (a) => `${a.round} ${a.section}`).flatMap((section) => {
      const users = new Map<number, number>();
      const takes = (core: number, byte: number) =>
        (users.get(byte) ?? users.set(byte, core).get(byte)) === core;
      return section.filter((a) => !bytesOf(a).every((byte) => takes(a.core, byte))).map(describe);
    }),

  handovers: (run) => (handovers(run).length > 0 ? [] : ["no core loads what another stored"]),

  "initialised memory": (run) =>
    [...sourcesOf(run)]
      .filter(([load, stores]) => stores.some((store) => store?.round !== load.round))
      .map(([load]) => describe(load)),

  "final check"(run) {
    const last = run.accesses.filter((a) => a.section > run.claims.sections.length);
    const checked = new Set(last.filter(({ op }) => op === "read").flatMap(bytesOf));
    return firstRoundOf(run)
      .filter((a) => a.op === "write" && !bytesOf(a).every((byte) => checked.has(byte)))
      .map(describe);
  },

  // Chance makes further pairs.
  bypasses(run, { bypassDistance }) {
    const [found, wanted] = [bypassPairs(run, bypassDistance).length, claimed(run, "bypasses")];
    return found >= wanted ? [] : [`${found} pairs, and ${wanted} are claimed`];
  },

  alignment(run, { unaligned }) {
    if (unaligned === 0) return run.accesses.filter(isUnaligned).map(describe);
    const found = firstRoundOf(run).filter(isUnaligned).length;
    return found > 0 && found === claimed(run, "unaligned") ? [] : [`${found} are unaligned`];
  },

  translation(run, { translate }) {
    if (!translate) return run.accesses.filter(({ va, pa }) => va !== pa).map(describe);
    const alike = groupsOf(run.accesses, (a) => `${lineOf(a)} ${a.va - a.pa}`);
    return alike
      .filter((group) => coresOf(group) > 1 || group[0].va === group[0].pa)
      .map(([access]) => describe(access));
  },

  loops: ({ accesses }, { loops }) =>
    groupsOf(accesses, ({ pc }) => pc)
      .filter((visits) => visits.length !== loops || visits.some(({ pa }) => pa !== visits[0].pa))
      .map((visits) => `${describe(visits[0])} is made ${visits.length} times`),
};

export function judgeTrace(run: Run, asked: Asked): string[] {
  return Object.entries(JUDGES).flatMap(([name, judge]) =>
    judge(run, asked).map((finding) => `${name}: ${finding}`),
  );
}
