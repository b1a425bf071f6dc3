import { expect } from "chai";
import { expectDiagnostics, specificationOf } from "../support/spec.js";

const nml = `
  type WORD = card(16)
  reg PC[WORD] reg r[8, WORD] reg asid[card(4)] reg TLB[2, card(12)] mem MEM[2**15, WORD]
  mode R(i: card(3)) = r[i]
  label mode TO(to: WORD, from: WORD) = to - from
  op li(x: R, k: card(8)) op ld(x: R, base: R) op st(x: R, base: R, k: int(4)) op go(to: TO) op fence(k: card(2))
  op stray()
  op transfer = ld | st
  op memory(x: transfer)
  op any = li | memory | go | fence
  op instruction(x: any)`;

const mmu = `
  address A(value: 16) extern ASID = asid
  register buffer TLB(a: A) ways = 2 sets = 1 entry = (page: 8, frame: 4) index = 0 match = page == a.value<15..8>
  buffer MEM(a: A) ways = 1 sets = 2**15 entry = (data: 16) index = 0 match = 0
  mmu U(a: A) = (d: 16) read = { if TLB(a).hit then d = MEM(a); endif; } write = { MEM(a) = d; }`;

const platform = "ram = (0, 0x7fff) let RESET = 0x100 pattern pass() { } pattern fail() { }";

const HOOKS = {
  boot: "begin: label",
  start: "",
  begin_case: "status: WORD",
  constant: "x: R, value: WORD",
  compare: "x: R, value: WORD",
  jump: "to: label",
  load: "x: R, pa: WORD, cached: card(1)",
  store: "x: R, pa: WORD, cached: card(1)",
  arm: "handler: label",
  inspect: "",
  resume: "to: label",
  unexpected: "",
  place_TLB: "way: card(1), page: card(8)",
  clear_TLB: "way: card(1)",
};

const HEAD = `let ELF_BITS = 32 let ELF_MACHINE = 7 let ELF_FLAGS = 0 let BIG_ENDIAN = 1
  registers = R(1..3, 6) access read(2) = ld access write(2) = st directive ".text"`;

function targetWith(text, hooks = {}, head = HEAD) {
  const given = Object.entries({ ...HOOKS, ...hooks }).filter(
    ([, parameters]) => parameters !== null,
  );
  const patterns = given.map(([name, parameters]) => `pattern ${name}(${parameters}) { }`);
  return { nml, mmu, platform, code: [head, ...patterns, text].join("\n") };
}

function argumentText(arg) {
  if (arg.kind === "instance") return instanceText(arg.instance);
  if (arg.kind === "operand") return arg.path.join(".");
  return arg.value.name ?? arg.value.path?.join(".") ?? String(arg.value.value);
}

const instanceText = ({ rule, args }) => `${rule}(${args.map(argumentText).join(", ")})`;

const lowered = (text, name = "p") => specificationOf(targetWith(text)).code.patterns.get(name);

const outline = (body) =>
  body.map((s) => (s.instance ? `${s.kind} ${instanceText(s.instance)}` : s.kind));

describe("patterns", () => {
  it("describe the target", () => {
    const { code, platform } = specificationOf(targetWith(""), { RESET: "0x200" });
    expect(code.registers).to.eql({ mode: "R", numbers: [1n, 2n, 3n, 6n] });
    expect(code.accesses[1]).to.eql({
      op: "write",
      size: 2,
      rule: "st",
      wrappers: ["memory", "instruction"],
    });
    expect(code.elf).to.eql({ bits: 32, bigEndian: true, machine: 7, flags: 0 });
    expect([code.directives, code.comment]).to.eql([[".text"], "#"]);
    expect(platform).to.deep.include({
      name: "test",
      reset: 0x200n,
      resetPhysical: 0x200n,
      ram: [{ first: 0n, last: 0x7fffn }],
    });
  });

  it("wrap each op up to the root, and pass operands and labels on", () => {
    const { body, localLabels } = lowered(`let SCRATCH = R(7) pattern p(x: R) {
      li(R(x.i), -1); ld(x, SCRATCH); li(R(SCRATCH.i), 0); go(TO(end)); later(x, shared); jump(wayset_fail); end: }
      pattern later(x: R, to: label) { global shared: }`);
    expect(outline(body)).to.eql([
      "emit instruction(li(R(x.i), 255))",
      "emit instruction(memory(ld(x, R(7))))",
      "emit instruction(li(R(7), 0))",
      "emit instruction(go(TO(end, $here)))",
      "expand later(x, shared)",
      "expand jump(wayset_fail)",
      "label",
    ]);
    expect(localLabels).to.eql(["end"]);
  });

  it("keep what depends on parameters, and settle the rest", () => {
    const { body } = lowered(`pattern p(k: WORD) {
      let fixed = 3; let low = k<7..0>;
      if fixed == 3 then comment("live"); else li(R(9), k); endif;
      if low == 0 then align(4); else origin(8); endif;
      for i in 1..fixed do data(i); endfor; for i in 0..-1 do data(i); endfor;
      check(R(1), "one"); text("done\\n"); }`);
    expect(outline(body)).to.eql(["let", "comment", "if", "for", "check", "text"]);
    expect(body[3]).to.include({ first: 1n, last: 3n });
  });

  it("emit the op of their own name", () => {
    const text = "pattern fence() { fence(1); } pattern p() { fence(); fence(2); }";
    expect(outline(lowered(text, "fence").body)).to.eql(["emit instruction(fence(1))"]);
    expect(outline(lowered(text).body)).to.eql(["expand fence()", "emit instruction(fence(2))"]);
  });

  it("report bad statements", () => {
    expectDiagnostics(
      targetWith(`
      pattern p(x: R, k: WORD) {
        li(x, [|width-mismatch:k|]); li([|wrong-kind:1|], 1); [|argument-count:li(x)|]; [|unknown-name:lii|](x, 1);
        [|not-instruction:stray|](); go(TO([|wrong-kind:k|])); jump([|unknown-name:nowhere|]);
        constant(x, [|misplaced:x|]); constant(x, [|misplaced:r[0]|]); [|misplaced:k = 1;|]
        let [|duplicate:k|] = 1; for i in 0..[|not-constant:k|] do [|misplaced:inside:|] endfor;
        align([|out-of-range:3|]); data([|untyped:1|]); data([|out-of-range:x.i|]); check([|wrong-kind:k|], "k");
      }
      pattern [|recursion:a|]() { b(); } pattern b() { a(); }
      pattern c() { global [|duplicate:wayset_pass|]: twice: [|duplicate:twice|]: }`),
    );
  });

  it("use a later label only in instructions and data", () => {
    expectDiagnostics(
      targetWith(`pattern p(x: R) {
      before: constant(x, before + here); li(x, behind<7..0>); data(behind); jump(behind);
      constant(x, [|later-label:behind|]); let size = [|later-label:behind - before|];
      if [|later-label:wayset_names == 0|] then endif; behind: }`),
    );
  });

  it("keep line breaks out of the assembly", () => {
    expectDiagnostics(
      targetWith(`[|line-break:directive ".a\\n.b"|] let COMMENT = [|line-break:"#\\n"|]
      pattern p(x: R) { comment([|line-break:"a\\nb"|]); check(x, [|line-break:"a\\rb"|]); }`),
    );
  });

  it("refuse an expansion without end in sight", () => {
    expectDiagnostics(
      targetWith(
        "pattern [|limit:p|]() { for i in 0..2**31 do fence(0); endfor; } pattern q() { p(); }",
      ),
    );
  });

  it("must offer what the generator calls", () => {
    const hooks = {
      jump: "[|signature:to: WORD|]",
      constant: "x: R, [|signature:value: card(8)|]",
      enter: "[|unknown-member:ASDI: card(4)|]",
      select_space: "[|width-mismatch:ASID: card(5)|]",
      place_TLB: "way: card(1), [|width-mismatch:page: card(7)|], [|unknown-member:fram: card(4)|]",
      start: null,
    };
    expectDiagnostics(targetWith("pattern [|signature:start|](k: WORD) { }", hooks));
    const messages = expectDiagnostics({
      ...targetWith(
        "",
        { clear_TLB: null, inspect: null, inspet: "" },
        `[|missing:|][|missing:|]${HEAD}`,
      ),
      platform: `[|missing:|]${platform.replace("pattern fail() { }", "")}`,
    });
    expect(messages).to.have.members([
      "A platform needs the pattern 'fail'.",
      "The code file needs the pattern 'inspect' (there is 'inspet').",
      "The code file needs the pattern 'clear_TLB'.",
    ]);
  });

  it("need sane declarations and a sane memory map", () => {
    const head = `[|missing:|]let ELF_BITS = [|out-of-range:48|] let ELF_MACHINE = 7 let BIG_ENDIAN = [|out-of-range:2|]
      registers = R(1..[|out-of-range:8|], 0, [|duplicate:0|])
      access read([|out-of-range:4|]) = [|signature:li|] | [|wrong-kind:transfer|] [|misplaced:ram = (0, 1)|]`;
    expectDiagnostics({
      ...targetWith("", {}, head),
      platform: `ram = (0, 0xff) [|memory-map:ram = (0xff, 0x1ff)|] [|memory-map:ram = (0x200, 0x10000)|]
        uncached = (2, [|out-of-range:1|]) let RESET = [|out-of-range:0x10000|] pattern pass() { } pattern fail() { }`,
    });
  });
});
