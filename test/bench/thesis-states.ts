// The two kinds of starting state in section 5.1 of Kornykhin's thesis, for r10000.
import { parseState } from "../../src/cli/state-file.js";
import { Random } from "../../src/ir/random.js";

export type Kind = "random" | "prepared";

const PAGE_BYTES = 4096;
const LINE_BYTES = 32;
const PHYSICAL_BYTES = 2 ** 36;
const WRITE_BACK = 3;

/** 64 MiB of the platform's RAM, clear of the program. */
const FRAMES = { first: 0x8000, count: 0x4000 };

/** The thesis says only that a prepared tag is more likely to lie in a mapped frame. */
const PREPARED_PERCENT = 50;

function distinct(count: number, draw: () => number): number[] {
  const drawn = new Set<number>();
  while (drawn.size < count) drawn.add(draw());
  return [...drawn];
}

/**
 * The TLBs are full of different, valid, writable and cached pages of 4 KiB, and L1 is full. L2 is
 * empty: no template names it, so its lines would cost time and change no answer.
 */
export function stateOf({ target, roles }, kind: Kind, seed: number) {
  const random = new Random(`thesis ${seed}`);
  const { JTLB, DTLB, L1 } = Object.fromEntries(
    [...target.mmu.buffers.values()].map((buffer) => [buffer.name, buffer]),
  );
  const frames = distinct(2 * JTLB.ways, () => FRAMES.first + random.below(FRAMES.count));
  const entries = distinct(JTLB.ways, () => random.below(2 ** 27)).map((VPN2, i) => ({
    ...{ VPN2, G: 1 },
    ...{ PFN0: frames[2 * i], C0: WRITE_BACK, D0: 1, V0: 1 },
    ...{ PFN1: frames[2 * i + 1], C1: WRITE_BACK, D1: 1, V1: 1 },
  }));
  const recent = random.shuffled(entries).slice(0, DTLB.ways);

  function contentsOf(cache) {
    const [sets, wayBytes] = [Number(cache.sets), Number(cache.sets) * LINE_BYTES];
    const linesOf = (set: number) => {
      const offset = set * LINE_BYTES;
      const mapped = frames
        .map((frame) => frame * PAGE_BYTES + (offset % PAGE_BYTES))
        .filter((address) => address % wayBytes === offset);
      return distinct(cache.ways, () =>
        kind === "prepared" && mapped.length > 0 && random.below(100) < PREPARED_PERCENT
          ? random.pick(mapped)
          : random.below(PHYSICAL_BYTES / wayBytes) * wayBytes + offset,
      );
    };
    return Object.fromEntries(Array.from({ length: sets }, (_, set) => [set, linesOf(set)]));
  }

  const buffers = {
    JTLB: { 0: entries },
    DTLB: { 0: recent },
    L1: contentsOf(L1),
  };
  return parseState(`${kind} ${seed}`, JSON.stringify({ format: 1, buffers }), target, roles);
}
