import { expect } from "chai";
import { bitsOf, evaluate, mask } from "../../src/ir/evaluate.js";
import type { Expr, Location } from "../../src/ir/expr.js";
import { ADDRESS, DATA, SIZE } from "../../src/ir/mmu.js";
import { Random } from "../../src/ir/random.js";
import type { Statement } from "../../src/ir/statement.js";
import { valueAt } from "../../src/machine/walk.js";
import { machineOf } from "./support.js";

const WIDTHS = [1, 7, 32, 33, 64, 100, 200];
const ROUNDS = 20;

const NML = `mem M[2 ** 64, card(8)] reg R[card(64)] mode RESULT() = R
  op get(a: card(64)) action = { R = M[a, 8]; }`;

/** An MMU whose `read` moves, joins and compares fields of locals, with branches and returns. */
function randomMmu(random: Random) {
  const field = (width: number) => {
    const whole = random.pick(WIDTHS.filter((w) => w >= width));
    const lo = random.pick([0, whole - width, random.below(whole - width + 1)]);
    return `v${whole}<${lo + width - 1}..${lo}>`;
  };
  const anyWidth = () => random.pick([...WIDTHS, 1 + random.below(70)]);
  const value = (width: number, depth: number): string => {
    const choice = depth > 0 ? random.below(7) : 0;
    const [inner, part] = [() => value(width, depth - 1), 1 + random.below(width - 1)];
    if (choice === 1) return `k<${width - 1}..0>`;
    if (choice === 2) return `(${inner()} ${random.pick(["+", "^", "&", "-"])} ${inner()})`;
    if (choice === 3) return `(if ${test()} then ${inner()} else ${inner()} endif)`;
    if (choice < 4 || width === 1) return field(width);
    return `(${value(part, depth - 1)} :: ${value(width - part, depth - 1)})`;
  };
  const test = (width = random.pick([1, 2, anyWidth()])) =>
    `${value(width, 1)} ${random.pick(["==", "!=", "<"])} ${field(width)}`;
  const statements = (depth: number): string =>
    Array.from({ length: 1 + random.below(4) }, () => {
      const [choice, width] = [random.below(depth > 0 ? 10 : 6), anyWidth()];
      if (choice < 6) return `${field(width)} = ${value(width, 2)};`;
      const leave = ["", "", "return v64;", 'exception("Stop");'][choice - 6];
      return `if ${test()} then ${statements(depth - 1)} ${leave}
        else ${statements(depth - 1)} endif;`;
    }).join("\n");
  const names = WIDTHS.map((w) => `v${w}`);
  return `address A(v: 64)
    buffer M(a: A) ways = 1 sets = 2 ** 61 entry = (d: 64) index = 0 match = 0
    function mix(${WIDTHS.map((w) => `v${w}: ${w}`)}): 64 var k: 200; {
      k = ${random.bits(random.pick([0, 3, 40, 200]))};
      ${statements(3)} ${statements(3)} return v64 ^ v100<99..36>;
    }
    mmu U(a: A, size: 8) = (d: 64) ${WIDTHS.map((w) => `var v${w}: ${w};`).join(" ")}
      read = {
        v200 = a.v<7..0> :: a.v :: (~a.v) :: a.v;
        ${names
          .slice(0, -1)
          .map((name, i) => `${name} = v200<${WIDTHS[i] + i - 1}..${i}>;`)
          .join(" ")}
        d = mix(${names});
        d = d ^ v200<199..136> ^ v200<135..72> ^ v200<71..8> ^ v100<63..0> ^ (v32 :: v33<31..0>);
      }
      write = { M(a) = d; }`;
}

function interpret(body: readonly Statement[], address: bigint) {
  const locals = new Map([
    [ADDRESS, address],
    [SIZE, 8n],
  ]);
  const of = (e: Expr) => evaluate(e, (name) => locals.get(name) ?? 0n);
  const assign = (to: Location, value: bigint): void => {
    if (to.kind === "var") return void locals.set(to.name, value);
    if (to.kind !== "field") throw new Error(to.kind);
    const [old, lo] = [of(valueAt(to.of)), of(to.lo)];
    assign(to.of, bitsOf((old & ~(mask(to.width) << lo)) | (value << lo), 0, to.of.width));
  };
  const decisions: number[] = [];
  /** Gives the label or the exception that it leaves by. */
  const run = (statements: readonly Statement[]): string | undefined => {
    for (const s of statements) {
      let left;
      if (s.kind === "assign") assign(s.to, of(s.value));
      if (s.kind === "exit") left = s.label;
      if (s.kind === "exception") left = s.name;
      if (s.kind === "block" && (left = run(s.body)) === s.label) continue;
      if (s.kind === "if") {
        decisions.push(2 * s.id + Number(of(s.test)));
        left = run(of(s.test) ? s.then : s.otherwise);
      }
      if (left) return left;
    }
  };
  return { result: run(body) ?? locals.get(DATA), decisions };
}

describe("a compiled MMU procedure", () => {
  it("gives the data, exceptions and decisions of its statements", () => {
    const random = new Random("procedures");
    const outcomes = new Set();
    for (let round = 0; round < ROUNDS; round++) {
      const text = randomMmu(random);
      const { mmu, run, read, records } = machineOf(NML, text);
      for (let trial = 0; trial < 20; trial++) {
        const address = [0n, mask(64)][trial] ?? random.bits(64);
        const result = run("get", address) ?? read("RESULT");
        const { decisions } = records.at(-1)!;
        expect({ result, decisions }, text).to.deep.equal(interpret(mmu!.read.body, address));
        outcomes.add(typeof result);
      }
    }
    expect(outcomes).to.have.all.keys("string", "bigint");
  });

  it("keeps an entry whose wide tag is spread among its payload", () => {
    const { run, read, machine } = machineOf(
      NML,
      `address A(v: 64)
       buffer M(a: A) ways = 1 sets = 2 ** 61 entry = (d: 64) index = 0 match = 0
       buffer C(a: A) ways = 2 sets = 1 entry = (x: 41, p: 10, y: 50, q: 64, z: 5) index = 0
         match = x == a.v<63..23> && y == a.v<54..5> && z == a.v<4..0> policy = LRU
       mmu U(a: A, size: 8) = (d: 64) var e: C.entry;
         read = {
           if C(a).hit then d = C(a).q + C(a).p; else e.p = 3; e.q = ~a.v; C(a) = e; endif;
         }
         write = { M(a) = d; }`,
    );
    const address = 0xfedc_ba98_7654_3211n;
    const entryAt = (v: bigint) =>
      ((v >> 23n) << 129n) |
      (3n << 119n) |
      (bitsOf(v, 5, 50) << 69n) |
      ((v ^ mask(64)) << 5n) |
      (v & 31n);
    for (let bit = 0n; bit < 64n; bit++) {
      const other = address ^ (1n << bit);
      run("get", other);
      expect(read("RESULT")).to.equal(0n);
      run("get", address);
      expect(read("RESULT")).to.equal(bit === 0n ? 0n : (address ^ mask(64)) + 3n);
      expect(machine.lines("C", 0).slots).to.deep.equal([address, other].map(entryAt));
    }
  });

  it("follows a wide local that is set bit by bit on many ways", () => {
    const sets = Array.from(
      { length: 300 },
      (_, i) => `if a.v<${i % 64}> == 1 then w<${4 * i}> = 1; endif;`,
    );
    const { run, read } = machineOf(
      NML,
      `address A(v: 64)
       buffer M(a: A) ways = 1 sets = 2 ** 61 entry = (d: 64) index = 0 match = 0
       mmu U(a: A, size: 8) = (d: 64) var w: 1200;
         read = { ${sets.join("\n")} d = (w + 2)<63..0> ^ w<1087..1024>; } write = { M(a) = d; }`,
    );
    run("get", 5);
    expect(read("RESULT")).to.equal(2n);
  });
});
