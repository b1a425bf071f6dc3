// Judges a suite on disk with GNU binutils and QEMU alone. Nothing here comes from src/.
import { expect } from "chai";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { traceOnQemu } from "../support/qemu-trace.js";
import { binutil, build, extractText, output, runOnQemu, tempDir } from "../support/tools.js";

const json = (file) => JSON.parse(readFileSync(file, "utf8"));

export function programsOf(dir: string) {
  const { programs } = json(join(dir, "summary.json"));
  return programs.map((name) => ({
    source: join(dir, `${name}.s`),
    elf: join(dir, `${name}.elf`),
    cases: json(join(dir, `${name}.json`)).cases,
  }));
}

export function symbolsOf(target, elf): Map<string, bigint> {
  const lines = output([binutil(target, "nm"), elf])
    .trim()
    .split("\n");
  return new Map(
    lines.map((line) => line.split(" ")).map(([at, , name]) => [name, BigInt(`0x${at}`)]),
  );
}

/** Builds a program with binutils, and expects our ELF file to have the same code and symbols. */
export function expectSameAsBinutils(target, { source, elf, cases }): string {
  const theirs = build(target, source);
  const [ours, gnu] = [elf, theirs].map((file) => readFileSync(extractText(target, file)));
  expect(ours.equals(gnu), `the code of ${elf}`).to.equal(true);
  const [mine, other] = [elf, theirs].map((file) => symbolsOf(target, file));
  for (const { label } of cases.flatMap((c) => c.accesses)) {
    expect(mine.get(label), label).to.be.a("bigint").and.to.equal(other.get(label));
  }
  return theirs;
}

/** Expects a pass on QEMU, with the claimed accesses, once each and back to back, in its trace. */
export function expectClaimedAddresses(target, elf, cases) {
  const { status, printed, accesses: trace } = traceOnQemu(target, elf);
  expect(status, `${elf}: ${printed}`).to.equal(0);
  const symbols = symbolsOf(target, elf);
  const byPc = new Map();
  for (const access of trace) byPc.set(access.pc, [...(byPc.get(access.pc) ?? []), access]);
  for (const { accesses } of cases) {
    for (const [i, { label, op, size, va, pa, exception }] of accesses.entries()) {
      const pc = symbols.get(label);
      expect(pc - symbols.get(accesses[0].label), label).to.equal(4n * BigInt(i));
      const seen = (byPc.get(pc) ?? []).map((a) => [a.op, a.size, a.va, a.pa]);
      expect(seen, label).to.deep.equal(
        exception ? [] : [[op, BigInt(size), BigInt(va), BigInt(pa)]],
      );
    }
  }
  return trace;
}

/** A copy of an ELF file with one instruction replaced by a no-op. */
export function withoutAccess(target, elf, label): string {
  const sections = output([binutil(target, "objdump"), "-h", elf]);
  const [, address, offset] = /\.text +\w+ +(\w+) +\w+ +(\w+)/.exec(sections);
  const at = symbolsOf(target, elf).get(label) - BigInt(`0x${address}`) + BigInt(`0x${offset}`);
  const bytes = readFileSync(elf);
  bytes.writeUInt32LE(target === "mips64" ? 0 : 0x13, Number(at));
  const copy = join(tempDir(), "sabotaged.elf");
  writeFileSync(copy, bytes);
  return copy;
}

/** Expects the very case to fail on QEMU when one of its accesses is left out. */
export function expectMissed(target, elf, testCase, access) {
  const { status } = runOnQemu(target, withoutAccess(target, elf, access.label));
  expect(status, `without ${access.label}`).to.equal(testCase.status);
}
