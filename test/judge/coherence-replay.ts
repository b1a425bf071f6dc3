// Replays a tour's accesses on QEMU through private MESI caches. It shares no code with src/.
import { binutil, output, type TargetName } from "../support/tools.js";
import { traceOnQemu } from "../support/qemu-trace.js";

const LINE_BYTES = 64n;

export interface Geometry {
  cores: number;
  ways: number;
  sets: bigint;
  /** Whether a hit renews a line, as under LRU and not under FIFO. */
  renews: boolean;
}

/** Each is a state, then an operation and a core, as in `SSII evict 1`. */
export function transitionsOnQemu(
  target: TargetName,
  elf: string,
  line: bigint,
  { cores, ways, sets, renews }: Geometry,
): string[] {
  const symbols = new Map(
    output([binutil(target, "nm"), elf])
      .trim()
      .split("\n")
      .map((row) => [row.split(" ")[2], BigInt(`0x${row.split(" ")[0]}`)]),
  );
  const starts = Array.from({ length: cores }, (_, core) => symbols.get(`evict_${core}`)!);
  const { status, accesses } = traceOnQemu(target, elf, ["-smp", String(cores)]);
  if (status !== 0) throw new Error(`${elf} ended with ${status}.`);

  // Every core starts with the line as the newest of a full set.
  const held = starts.map(() => Array.from({ length: ways }, (_, i) => (i ? BigInt(-i) : line)));
  let state = starts.map(() => "S");
  const transitions: string[] = [];
  const setOf = (pa: bigint) => (pa / LINE_BYTES) % sets;
  for (const { pc, pa, op, device } of accesses) {
    if (device || setOf(pa) !== setOf(line)) continue;
    const core = starts.findLastIndex((start) => start <= pc);
    if (core < 0) throw new Error(`A wait uses the line's set, at 0x${pc.toString(16)}.`);
    const note = (what: string) => transitions.push(`${state.join("")} ${what} ${core}`);
    const hit = held[core].includes(pa);
    if (!hit || renews) held[core] = [pa, ...held[core].filter((other) => other !== pa)];
    if (held[core].length > ways && held[core].pop() === line) {
      note("evict");
      state[core] = "I";
    }
    if (pa !== line) continue;
    note(op === "read" ? "load" : "store");
    if (op === "write") {
      state = state.map((_, i) => (i === core ? "M" : "I"));
      held.forEach((set, i) => i === core || (held[i] = set.filter((other) => other !== line)));
    } else if (!hit) {
      const alone = state.every((own) => own === "I");
      state = state.map((own, i) => (i === core ? (alone ? "E" : "S") : own === "I" ? "I" : "S"));
    }
  }
  return transitions;
}
