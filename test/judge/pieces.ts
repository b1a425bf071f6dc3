// Judges claims of instructions that QEMU may carry out in several pieces. Nothing here comes from src/.
import { expect } from "chai";
import { traceOnQemu } from "../support/qemu-trace.js";
import { symbolsOf } from "./suite.js";

/**
 * Expects a pass, and of each claimed instruction that it stays in its claimed doubleword, and
 * writes if and only if it claims a store that neither faults nor fails.
 */
export function expectReached(target, elf, cases, extra: string[] = []) {
  const { status, printed, accesses: trace } = traceOnQemu(target, elf, extra);
  expect(status, `${elf}: ${printed}`).to.equal(0);
  const symbols = symbolsOf(target, elf);
  for (const { label, op, va, pa, exception, fails } of cases.flatMap((c) => c.accesses)) {
    const pieces = trace.filter(({ pc }) => pc === symbols.get(label));
    const completes = !exception && !fails;
    const writes = pieces.some((piece) => piece.op === "write");
    expect(writes, `whether ${label} writes`).to.equal(completes && op === "write");
    if (!completes) continue;
    const places = new Set(pieces.map((piece) => `${piece.va / 8n} ${piece.pa / 8n}`));
    expect([...places], label).to.deep.equal([`${BigInt(va) / 8n} ${BigInt(pa) / 8n}`]);
  }
}
