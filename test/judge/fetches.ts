// Judges the `fetches` of a suite by QEMU's own log. Nothing here comes from src/.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runOnQemu, tempDir } from "../support/tools.js";
import { expectClaimedAddresses, symbolsOf } from "./suite.js";

const PAGE = 0x1000n;

/** From the manuals: mcause, or for MIPS the vector's offset and ExcCode. */
const CAUSES = {
  InstructionAccessFault: "1",
  InstructionPageFault: "c",
  TLBRefill: "080 2",
  TLBInvalid: "180 2",
  AddressError: "180 4",
};

const number = (digits: string) => BigInt(`0x${digits}`);

/** Each instruction that ran, with the frame that QEMU last mapped its page to, and each trap. */
function eventsIn(log: string) {
  const frames = new Map();
  const events = [];
  const lines = log.split("\n");
  for (const [i, line] of lines.entries()) {
    let m;
    if ((m = /^Trace \d+: \w+ \[\w+\/(\w+)\//.exec(line))) {
      const pc = number(m[1]);
      events.push({ pc, pa: (frames.get(pc / PAGE) ?? 0n) * PAGE + (pc % PAGE) });
    } else if (line.startsWith("Stopped execution")) {
      // A request from another thread came first, and the instruction is begun again.
      events.pop();
    } else if ((m = /tlb_fill address=(\w+) (?:ret 0 )?physical (\w+)/.exec(line))) {
      frames.set(number(m[1]) / PAGE, number(m[2]) / PAGE);
    } else if ((m = /cause:0*(\w+), epc:0x(\w+), tval:0x(\w+)/.exec(line))) {
      events.push({ cause: m[1], epc: number(m[2]), bad: number(m[3]) });
    } else if ((m = /do_interrupt: PC \w+(\w{3}) EPC (\w+) cause (\d+)/.exec(line))) {
      const bad = number(/ A (\w+)/.exec(lines[i + 1])[1]);
      events.push({ cause: `${m[1]} ${m[3]}`, epc: number(m[2]), bad });
    }
  }
  return events;
}

/** Expects each label to be reached once, and to lead to the claimed code or the claimed fault. */
export function expectClaimedFetches(target, elf, cases) {
  const log = join(tempDir(), "fetches.log");
  const { status } = runOnQemu(target, elf, [
    "-singlestep",
    "-d",
    "exec,nochain,mmu,int",
    "-D",
    log,
  ]);
  expect(status, elf).to.equal(0);
  const events = eventsIn(readFileSync(log, "latin1"));
  const symbols = symbolsOf(target, elf);
  const [first, last] = ["_start", "wayset_names"].map((name) => symbols.get(name));
  const visits = new Map([...symbols.values()].map((address) => [address, []]));
  events.forEach(({ pc }, i) => visits.get(pc)?.push(i));
  for (const { label, va, pa, exception } of cases.flatMap(({ fetches }) => fetches)) {
    expect(visits.get(symbols.get(label)), label).to.have.length(1);
    let [i] = visits.get(symbols.get(label));
    while (events[i].pc >= first && events[i].pc < last) i++;
    // QEMU finds a misaligned address only once it has begun the instruction.
    if (exception && events[i].pc === BigInt(va) && BigInt(va) % 4n !== 0n) i++;
    expect(events[i], label).to.deep.equal(
      exception
        ? { cause: CAUSES[exception], epc: BigInt(va), bad: BigInt(va) }
        : { pc: BigInt(va), pa: BigInt(pa) },
    );
  }
}

export function expectClaimedFetchesAndAccesses(target, elf, cases) {
  expectClaimedFetches(target, elf, cases);
  expectClaimedAddresses(target, elf, cases);
}
