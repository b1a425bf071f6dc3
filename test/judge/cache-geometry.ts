// The settings of the RISC-V reference caches, and seeded random ones.
import { pick, seeded, type Level } from "./cache-model.js";

/** The documented defaults. They are repeated here so that a change to the target is noticed. */
const DEFAULTS = {
  LINE_BYTES: "64",
  L1_WAYS: "4",
  L1_SETS: "64",
  L1_POLICY: "LRU",
  HAS_L2: "1",
  L2_WAYS: "8",
  L2_SETS: "512",
  L2_POLICY: "LRU",
  DTLB_WAYS: "4",
  DTLB_SETS: "1",
  DTLB_POLICY: "LRU",
  WRITE_THROUGH: "0",
  WALKS_USE_CACHES: "0",
};

export interface Geometry {
  lineBytes: number;
  /** Nearest to the processor first. */
  levels: Level[];
  writeThrough: boolean;
  tlb: Level;
}

/** From settings written `NAME=VALUE`, of which the last counts. */
export function geometryOf(settings: readonly string[]): Geometry {
  const values = { ...DEFAULTS, ...Object.fromEntries(settings.map((s) => s.split("="))) };
  if (Number(values.WALKS_USE_CACHES)) {
    throw new Error("QEMU's trace has no page-table walks, so WALKS_USE_CACHES cannot be judged.");
  }
  const level = (name: string) => ({
    name,
    ways: Number(values[`${name}_WAYS`]),
    sets: Number(values[`${name}_SETS`]),
    policy: values[`${name}_POLICY`],
  });
  return {
    lineBytes: Number(values.LINE_BYTES),
    levels: (Number(values.HAS_L2) ? ["L1", "L2"] : ["L1"]).map(level),
    writeThrough: Number(values.WRITE_THROUGH) === 1,
    tlb: level("DTLB"),
  };
}

const POLICIES = ["LRU", "FIFO", "TREE_PLRU"];

/**
 * `generate`'s arguments for the n-th random geometry. Any nine in a row have each pair of
 * policies, and any two both targets. L2 is not always the larger cache.
 */
export function randomSuite(n: number, limit: number, target?: string): string[] {
  const random = seeded(n);
  const level = (name: string, policy: string, setBits: number) => {
    const shape = pick(["direct-mapped", "fully associative", "other", "other", "other"], random);
    const ways = policy === "TREE_PLRU" ? 2 << random(4) : 2 + random(15);
    return [
      `${name}_WAYS=${shape === "direct-mapped" ? 1 : ways}`,
      `${name}_SETS=${shape === "fully associative" ? 1 : 2 << random(setBits)}`,
      `${name}_POLICY=${policy}`,
    ];
  };
  const settings = [
    `LINE_BYTES=${16 << random(4)}`,
    ...level("L1", POLICIES[n % 3], 8),
    ...(random(6) === 0 ? ["HAS_L2=0"] : level("L2", POLICIES[Math.floor(n / 3) % 3], 11)),
  ];
  const length = 2 + random(3);
  if (random(2)) {
    const policy = pick(POLICIES, random);
    settings.push(`DTLB_WAYS=${policy === "TREE_PLRU" ? 1 << random(5) : 1 + random(16)}`);
    settings.push(`DTLB_POLICY=${policy}`);
  }
  return [
    target ?? (n % 2 ? "riscv32" : "riscv64"),
    ...`--seed ${n} --length ${length} --limit ${limit}`.split(" "),
    ...settings.flatMap((setting) => ["--set", setting]),
  ];
}
