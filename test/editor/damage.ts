// Small samples of each language, and ways to break them.
import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { ParseMemory } from "../../src/syntax/memory.js";
import { parse, parseTemplate, virtualHost } from "../../src/syntax/parse.js";
import { tiny } from "./tiny.js";

export const SAMPLES = [
  {
    name: "scrap/isa.nml",
    language: "nml",
    text: `#define N 4 // ширина 😀
type W = card(#N)
reg R[2, W]
mode M(i: card(1)) = R[i] image = format("%1s", i)
@rev(B) op c(a: M)
op b(a: M) action = {
#ifdef N
  if a<1..0> == 1 then a = 2; else a = a::a; endif;
#endif
}
op instruction = b`,
  },
  {
    name: "lone/memory.mmu",
    language: "mmu",
    text: `address A(value: 8) /* é */
buffer B(a: A) ways = 1 sets = 2 entry = (T: 7) index = a.value<0> match = T == a.value<7..1>
mmu m(a: A) = (d: 8)
  read = { if !B(a).hit then exception("E"); endif; }
  write = { }`,
  },
  {
    name: "tiny/other.pat",
    language: "pattern",
    text: `registers = REG(1..7) // é
access read(1) = ld
pattern p(r: REG, v: BYTE) { for i in 0..1 do set(r, v + i); endfor; }`,
  },
  {
    name: "tiny/platforms/other.plat",
    language: "pattern",
    text: `let RESET = 0 // é\nram = (0, 31)\nassert(RESET == 0, "no")`,
  },
  {
    name: "tiny/a.tpl",
    language: "template",
    text: `REGISTER a, b : 8; // é\nfirst: LD a, b @ l1Hit\nASSERT a != b`,
  },
  {
    name: "tiny/a.map",
    language: "map",
    text: `let N = 2 // é\narea a { buffer = L1; lines = N; ratio = 3:1; }`,
  },
  {
    name: "a.protocol",
    language: "protocol",
    text: `state I absent // é
state M writable dirty
on load { I -> M sends get; M stay; }
on store { I -> M sends get; M stay; }
on evict { M -> I; }
message get { M -> I; }`,
  },
].map((sample) => ({ ...sample, text: sample.text.replaceAll("\n", "\r\n") }));

/** What the samples are checked with. */
export const SURROUNDINGS = tiny("tiny");

const SCRAPS = `{ } ( ) < > .. ; = , " /* // \r \r\n 😀 \0 if endif op let @rev(A) 99999999999
  #ifdef #else #endif #define #N #include`
  .split(" ")
  .concat("\ud83d", '\n#include "isa.nml"\n');

export const truncations = (text: string) =>
  Array.from({ length: text.length + 1 }, (_, length) => text.slice(0, length));

/** Each text is an edit of the one before, with a fresh start now and then. */
export function* randomEdits(sample: string, seed: number, count: number) {
  const random = new Random(`edits ${seed}`);
  for (let i = 0, text = sample; i < count; i++) {
    if (i % 4 === 0) text = sample;
    const [at, from] = [random.below(text.length + 1), random.below(sample.length)];
    const scrap = random.pick(["", random.pick(SCRAPS), sample.slice(from, from + 12)]);
    yield (text = text.slice(0, at) + scrap + text.slice(at + random.below(6)));
  }
}

/** A parse with a memory of earlier texts must equal one without. The sample is read before and after. */
export function parseAlike({ language, text: sample }, texts: Iterable<string>) {
  const memory = new ParseMemory();
  const root = ["before", "edited", "after"].map((name) => `#include "${name}"\n`).join("");
  const read = (host) =>
    JSON.stringify(
      language === "template" ? parseTemplate("root", host) : parse(language, "root", host),
      (_, value) => (typeof value === "bigint" ? String(value) : value),
    );
  for (const edited of texts) {
    const host = virtualHost({ root, before: sample, edited, after: sample });
    expect(read({ ...host, memory }), edited).to.equal(read(host));
  }
}

/** Sends each text to the server, which must check it without a failure of its own. */
export async function serveAll(client, { name }, texts: Iterable<string>, requests = []) {
  for (const text of texts) {
    client.open(name, text);
    for (const { code, message, range } of await client.diagnostics(name)) {
      expect(code, `${message} in ${JSON.stringify(text)}`).not.to.equal("internal");
      expect(range.end.line).to.be.below(text.split(/\r\n|\r|\n/).length);
    }
    const position = { line: text.split("\n").length >> 1, character: text.length % 23 };
    const context = { diagnostics: client.published(name), includeDeclaration: true };
    const range = { start: position, end: position };
    for (const method of ["codeLens", ...requests])
      await client.ask(method, name, undefined, { position, range, context, options: {} });
    expect(client.received.filter(({ method }) => method === "window/logMessage")).to.eql([]);
    client.received.splice(0, client.received.length - 20);
  }
  client.close(name);
}
