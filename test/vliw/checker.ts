// Judges Hexa's printed bundles by the manual alone. It imports nothing from src/.

const ARITHMETIC = ["nop", "addi", "append", "add", "sub", "xor", "mix"];
const ALSO = [
  ["cached load", "once load"],
  ["cached load", "once load", "direct load"],
  ["cached load", "cached store", "once load", "once store", "owned load", "owned store"],
  [
    "cached load",
    "cached store",
    "owned load",
    "owned store",
    "direct load",
    "direct store",
    "flush",
  ],
  ["catch", "get", "configure", "fence", "wait"],
  ["beq", "bne", "jmp", "jr", "halt"],
];
const BYTES = { b: 1, h: 2, w: 4, d: 8 };

/** Each kind of operation with a channel that takes it, as in `2 once store`. */
export const SEATS = ALSO.flatMap((kinds, channel) => kinds.map((kind) => `${channel} ${kind}`));

/** Operands are numbers: `ld r1, 8(r2)` has 1, 8 and 2. */
export function parse(bundle: string) {
  return bundle
    .slice(1, -1)
    .trim()
    .split(" | ")
    .map((text) => {
      const [, attribute, name, rest] = /^(?:(cached|once|owned|direct) )?(\w+)(.*)$/.exec(text);
      const kind = attribute ? `${attribute} ${name[0] === "l" ? "load" : "store"}` : name;
      const operands = (rest.match(/0x\w+|-?\d+/g) ?? []).map(Number);
      const writes = kind.endsWith("load") || [...ARITHMETIC.slice(1), "get"].includes(name);
      return { name, kind, attribute, operands, target: writes ? operands[0] : 0 };
    });
}

export function faultsOf(bundle: string): string[] {
  const ops = parse(bundle);
  if (ops.length === 1) return [];
  const faults = ops.flatMap(({ kind }, channel) =>
    ARITHMETIC.includes(kind) || ALSO[channel].includes(kind) ? [] : `${kind} in ${channel}`,
  );
  const targets = ops.map(({ target }) => target).filter((target) => target !== 0);
  if (new Set(targets).size < targets.length) faults.push("a register is written twice");
  if (ops.filter((op) => op.attribute === "direct").length > 1) faults.push("two are direct");
  if (ops.some((op) => op.attribute) && ops.some((op) => ["fence", "flush"].includes(op.name)))
    faults.push("an access is not ordered");
  return faults;
}

/** The registers after straight code on a flat memory. A bundle reads before it writes. */
export function registersAfter(bundles: readonly string[]): bigint[] {
  const r = Array<bigint>(32).fill(0n);
  const memory = new Map<number, bigint>();
  function read({ name, attribute, operands: [to, a, b] }): () => void {
    const set = (value: bigint) => () => void (r[to] = BigInt.asUintN(64, value));
    if (name === "addi") return set(r[a] + BigInt(b));
    if (name === "mix") return set((r[a] << 7n) + (r[a] >> 57n) + r[b]);
    if (!attribute) return () => {};
    const places = Array.from({ length: BYTES[name[1]] }, (_, i) => Number(r[b]) + a + i);
    const data = r[to];
    if (name[0] === "s")
      return () => places.forEach((at, i) => memory.set(at, (data >> BigInt(8 * i)) & 255n));
    const word = places.reduceRight((sum, at) => (sum << 8n) | (memory.get(at) ?? 0n), 0n);
    return set(name.endsWith("u") ? word : BigInt.asIntN(8 * places.length, word));
  }
  for (const bundle of bundles) for (const write of parse(bundle).map(read)) write();
  return r;
}
