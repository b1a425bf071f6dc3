// Judges a RISC-V suite's claims about the DTLB. The access trace lacks faulting accesses, fences and
// table contents, so this reads QEMU's registers before every instruction, and walks the tables itself.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { binutil, output, runOnQemu, tempDir } from "../support/tools.js";
import { Ledger, type TracedSuite, type Use, type Verdict } from "./cache-claims.js";
import { geometryOf } from "./cache-geometry.js";
import { Cache, INVALID, seeded } from "./cache-model.js";

/** By XLEN and satp.MODE. */
const SCHEMES = {
  "32 1": { levels: 2n, indexBits: 10n, entryBytes: 4n },
  "64 8": { levels: 3n, indexBits: 9n, entryBytes: 8n },
  "64 9": { levels: 4n, indexBits: 9n, entryBytes: 8n },
};
const SIZES = { b: 1n, h: 2n, w: 4n, d: 8n };
const ACCESSED = 0x40n;

/** A translated access. The DTLB holds whole leaves: `page` names the leaf's, or else a base page. */
interface Translation {
  pc: bigint;
  va: bigint;
  page: string;
  /** A well-formed leaf is kept once its A bit is set, even if it forbids the access. */
  fills: boolean;
}

const bits = (value: bigint, low: bigint, count: bigint) =>
  BigInt.asUintN(Number(count), value >> low);

/** Each load, store and `sfence.vma` that QEMU starts, with a reader of the registers before it. */
function* executed(target, elf: string) {
  const listing = output([binutil(target, "objdump"), "-d", "-M", "numeric,no-aliases", elf]);
  const pattern =
    /^ *(\w+):\t\w+ *\t(?:(sfence\.vma)|([ls])([bhwd])u?\t(x\d+),(-?\d+)\((x\d+)\))/gm;
  const instructions = new Map([...listing.matchAll(pattern)].map((m) => [BigInt(`0x${m[1]}`), m]));
  const log = join(tempDir(), "registers.txt");
  const { status } = runOnQemu(target, elf, ["-singlestep", "-d", "cpu,nochain", "-D", log]);
  if (status !== 0) throw new Error(`${elf} ended with ${status} on QEMU.`);
  const dumps = readFileSync(log, "latin1").split(/(?= pc )/);
  rmSync(log);
  for (const dump of dumps.filter((text) => text.startsWith(" pc "))) {
    const read = (name: string) =>
      BigInt(`0x${RegExp(` ${name}(?:/\\w+)? +(\\w+)`).exec(dump)[1]}`);
    const pc = read("pc");
    if (!instructions.has(pc)) continue;
    const [, , fence, op, size, data, offset, base] = instructions.get(pc);
    yield { pc, read, fence, isStore: op === "s", size: SIZES[size], data, offset, base };
  }
}

/** The privileged specification's walk. Nothing is looked up for a non-canonical address. */
function walk(scheme, root: bigint, va: bigint, memory: Map<bigint, bigint>) {
  const { levels, indexBits, entryBytes } = scheme;
  const width = Number(12n + levels * indexBits);
  if (entryBytes === 8n && BigInt.asIntN(width, va) !== BigInt.asIntN(64, va)) return undefined;
  for (let level = levels - 1n, table = root; level >= 0n; level--) {
    const shift = 12n + level * indexBits;
    const at = (table << 12n) + bits(va, shift, indexBits) * entryBytes;
    let entry = 0n;
    for (let i = 0n; i < entryBytes; i++) entry |= (memory.get(at + i) ?? 0n) << (8n * i);
    const [valid, readable, writable, executable] = [0n, 1n, 2n, 3n].map((i) => bits(entry, i, 1n));
    if (!valid || (writable && !readable) || entry >> 54n) break;
    table = entry >> 10n;
    if (readable || executable) {
      if (bits(table, 0n, level * indexBits)) break;
      return { page: `${level} ${va >> shift}`, leaf: { at, entry } };
    }
    // U, A and D are reserved in a pointer.
    if (entry & 0xd0n) break;
  }
  return { page: `0 ${va >> 12n}` };
}

function permits(entry: bigint, mstatus: bigint, isStore: boolean): boolean {
  const [readable, writable, executable, user] = [1n, 2n, 3n, 4n].map((i) => bits(entry, i, 1n));
  const [supervisor, sum, mxr] = [11n, 18n, 19n].map((i) => bits(mstatus, i, 1n));
  if (supervisor ? user && !sum : !user) return false;
  return Boolean(isStore ? writable : readable || (executable && mxr));
}

/** The program's lookups and fences. It runs in machine mode, so only MPRV makes it translate. */
function lookupsOf(target, elf: string): (Translation | "fence")[] {
  const xlen = target === "riscv32" ? 32 : 64;
  const memory = new Map<bigint, bigint>();
  const lookups = [];
  for (const { pc, read, fence, isStore, size, data, offset, base } of executed(target, elf)) {
    if (fence) {
      lookups.push("fence");
      continue;
    }
    const va = BigInt.asUintN(xlen, read(base) + BigInt(offset));
    const [mstatus, satp] = [read("mstatus"), read("satp")];
    const mode = satp >> (xlen === 32 ? 31n : 60n);
    if (mode && bits(mstatus, 17n, 1n) && bits(mstatus, 11n, 2n) !== 3n) {
      const root = bits(satp, 0n, xlen === 32 ? 22n : 44n);
      const found = walk(SCHEMES[`${xlen} ${mode}`], root, va, memory);
      if (!found) continue;
      const { page, leaf } = found;
      if (leaf && permits(leaf.entry, mstatus, isStore)) {
        memory.set(leaf.at, memory.get(leaf.at) | ACCESSED);
      }
      lookups.push({ pc, va, page, fills: Boolean(leaf && memory.get(leaf.at) & ACCESSED) });
    } else if (isStore) {
      for (let i = 0n; i < size; i++) memory.set(va + i, bits(read(data), 8n * i, 8n));
    }
  }
  return lookups;
}

/** What the access at each address did. A fence clears the entries, and leaves the policy's state. */
function replay(lookups: (Translation | "fence")[], tlb: Cache): Map<bigint, Use> {
  const numbers = new Map<string, number>();
  const uses = new Map<bigint, Use>();
  for (const lookup of lookups) {
    if (lookup === "fence") {
      tlb.invalidate();
      continue;
    }
    if (!numbers.has(lookup.page)) numbers.set(lookup.page, numbers.size);
    const line = numbers.get(lookup.page);
    const { hit, evicted } = lookup.fills ? tlb.access(line) : { hit: false, evicted: INVALID };
    uses.set(lookup.pc, { hit, evicted, line, set: 0, address: lookup.va });
  }
  return uses;
}

/**
 * Only a DTLB of one set can be judged: nothing outside the target says which set holds a superpage.
 * It starts empty, in the reset state of its policy and in random ones.
 */
export function checkTlb(suite: TracedSuite, geometry = geometryOf(suite.settings)): Verdict {
  const level = geometry.tlb;
  if (level.sets !== 1) throw new Error("The checker knows only a DTLB of one set.");
  const { start, depth } = suite.summary.origin.options;
  const ledger = new Ledger();
  for (const { elf, cases, symbols } of suite.programs) {
    const lookups = lookupsOf(suite.summary.target, elf);
    for (let seed = 0; seed <= (start === "cold" ? 0 : 10); seed++) {
      const empty = { random: seeded(seed), lines: () => Array(level.ways).fill(INVALID) };
      const uses = replay(lookups, new Cache(level, seed ? empty : undefined));
      const from = seed ? `policy state ${seed}` : "reset";
      for (const testCase of cases) {
        const used = testCase.accesses.map(({ label }) => uses.get(symbols.get(label)));
        ledger.judge(testCase, level.name, used, depth ?? Infinity, from);
      }
    }
  }
  return ledger.verdict();
}
