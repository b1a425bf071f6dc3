// Seeded damage to text, JSON and bytes.
import type { Random } from "../../src/ir/random.js";

const PIECE = /\s+|\/\/.*|"[^"\n]*"|#?\w+|\.\.|::|[<>=!&|*-][<>=&|*]?|[^]/g;

const NUMBERS = [
  ...["0", "1", "2", "3", "7", "31", "32", "33", "53", "64", "65", "255", "4096", "65536", "-1"],
  ...["0x7fffffff", "0x100000000", "0x20000000000001", "0xffffffffffffffff", "(1 << 200)"],
];
const ODDITIES = [
  ...["constructor", "__proto__", "toString", '""', '"%"', '"\\n"', "\0", "\u{1f600}", "/*"],
  ...["\n#ifdef A\n", "\n#else\n", "\n#endif\n", "\n#define A #A\n", "@rev(A)", "{2}", "<0>"],
];

const kindOf = (piece: string) =>
  /^\d/.test(piece) ? "number" : /^\w/.test(piece) ? "word" : /^"/.test(piece) ? "text" : "sign";

/** Most edits keep a token's kind, so that many results get past the parser and the checker. */
export function mutatedText(text: string, random: Random): string {
  const pieces: string[] = text.match(PIECE) ?? [];
  const tokens = pieces.filter((piece) => !/^(\s|\/\/)/.test(piece));
  for (let edits = 1 + random.below(2); edits > 0; edits--) {
    const way = random.below(10);
    const fits = (piece: string) => (way < 3 ? /^\d/.test(piece) : !/^(\s|\/\/|$)/.test(piece));
    const at = random.pick([...pieces.keys()].filter((i) => fits(pieces[i]))) ?? 0;
    const old = pieces[at] ?? "";
    if (way < 3) pieces[at] = random.pick(NUMBERS);
    else if (way < 6) pieces[at] = random.pick(tokens.filter((t) => kindOf(t) === kindOf(old)));
    else if (way === 6) pieces[at] = random.pick(ODDITIES);
    else if (way === 7) pieces.splice(at, 1 + random.below(6));
    else {
      const lines = pieces.join("").split("\n");
      const copies = way === 8 ? [] : [random.pick(lines)];
      lines.splice(random.below(lines.length), 1 - copies.length, ...copies);
      return lines.join("\n");
    }
  }
  return pieces.join("");
}

const VALUES = [
  ...[null, true, 0, 1, -1, 0.5, 4096, 2 ** 32, 2 ** 53, 1e308, "", "0x", "0x0", "x", "__proto__"],
  ...["constructor", `0x${"f".repeat(40)}`, [], [[]], [null], {}, { toString: 1 }, undefined],
];

/** Replaces, removes or renames one part. Shallow parts are as likely as the many deep ones. */
export function mutatedJson(text: string, random: Random): string {
  const root = { value: JSON.parse(text) };
  let [holder, key]: [object, string] = [root, "value"];
  const isFull = (value: unknown) => typeof value === "object" && Object.keys(value ?? {}).length;
  while (isFull(holder[key]) && random.below(12) > 0)
    [holder, key] = [holder[key], random.pick(Object.keys(holder[key]))];
  const way = random.below(8);
  if (way === 0)
    holder[String(random.pick(["constructor", "toString", "-1", "1e9"]))] = holder[key];
  else holder[key] = random.pick(way === 1 ? Object.values(holder) : VALUES);
  return JSON.stringify(root.value) ?? "";
}

export function mutatedBytes(bytes: Uint8Array, random: Random): Uint8Array {
  if (random.below(10) === 0) return bytes.slice(0, random.below(bytes.length));
  const copy = Uint8Array.from(bytes);
  for (let edits = 1 + random.below(4); edits > 0; edits--) {
    // Headers and tables lie at the two ends.
    const near = random.below(Math.min(copy.length, 256));
    const at = random.pick([near, copy.length - 1 - near, random.below(copy.length)]);
    copy.fill(random.pick([0, 1, 0x7f, 0xff, random.below(256)]), at, at + 2 ** random.below(4));
  }
  return copy;
}

export function mutatedJsonLines(text: string, random: Random): Uint8Array {
  if (random.below(6) === 0) return mutatedBytes(Buffer.from(text), random);
  const lines = text.trim().split("\n");
  const at = random.below(lines.length);
  lines[at] = mutatedJson(lines[at], random);
  if (random.below(3) === 0) lines.splice(random.below(lines.length), 1, random.pick(lines));
  return Buffer.from(lines.join("\n"));
}
