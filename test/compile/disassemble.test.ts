import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { disassembly } from "../../src/cli/disassembly.js";
import { InputError, UsageError } from "../../src/cli/errors.js";
import { loadTarget } from "../../src/cli/load.js";
import { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import { Disassembler } from "../../src/machine/disassembler.js";
import { sourceLines } from "../../src/output/disassembly.js";
import { writeLinkScript } from "../../src/output/link-script.js";
import { imageOf, randomInstance } from "../machine/support.js";
import { binutil, build, extractText, needs, ROOT, tempDir, wayset } from "../support/tools.js";

const TINY = join(ROOT, "samples/tiny");

function fileOf(name: string, contents: string | Uint8Array) {
  const file = join(tempDir(), name);
  writeFileSync(file, contents);
  return file;
}

const lines = (inputs, options = {}) => [...disassembly(inputs, options)];
const rows = (inputs, options = {}) =>
  JSON.parse(lines(inputs, { ...options, json: true }).join("\n")).lines;
const texts = (nml: string, bytes: number[], options = {}) =>
  rows([fileOf("isa.nml", nml), fileOf("code.bin", Uint8Array.from(bytes))], options).map(
    (row) => row.text,
  );

describe("disassembling", () => {
  for (const name of ["mips64", "riscv64", "riscv32"] as const) {
    it(`gives ${name} text that GNU as turns into the same bytes`, function () {
      needs(this, binutil(name, "as"));
      const { isa, mmu, code, platform } = loadTarget(name).target;
      const model = compileModel(isa, mmu);
      const disassembler = new Disassembler(model);
      const random = new Random(name);
      const words = Array.from({ length: 2000 }, (_, i) =>
        i % 4 === 0
          ? { value: random.bits(32), size: 4 }
          : model.encode(randomInstance(isa, "instruction", random)),
      );
      const image = imageOf(words, code.elf.bigEndian, platform.reset);
      const symbols = new Map(words.map((_, i) => [`at_${i}`, image.base + BigInt(4 * i)]));
      symbols.set("_start", image.base);
      const listed = [...disassembler.rows({ image, symbols })];
      const style = { ...code, addressDigits: 0, longest: 4 };
      const source = [...sourceLines(listed, style), ""];
      const script = fileOf("link.ld", writeLinkScript(platform));
      const elf = build(name, fileOf("again.s", source.join("\n")), script);

      const again = readFileSync(extractText(name, elf));
      const differing = listed.filter(
        ({ bytes }, i) => !again.subarray(4 * i, 4 * i + 4).equals(bytes),
      );
      expect([differing.slice(0, 3), again.length]).to.deep.equal([[], image.bytes.length]);
      const data = listed.filter(({ kind }, i) => i % 4 !== 0 && kind !== "instruction");
      expect(data.filter(({ note }) => !note?.includes("npredict"))).to.be.empty;
      expect(data).to.have.length.below(75);
      expect(source.filter((line) => /, at_\d+$/.test(line))).to.have.length.above(3);
    });
  }

  it("shows an ELF file's labels, targets, data and padding", function () {
    needs(this, binutil("riscv32", "as"));
    const source = `
      .globl _start
      _start: addi a0, zero, 3
      loop:   addi a0, a0, -1
              bne a0, zero, loop
              jal zero, loop+4
              .type table, STT_OBJECT
              .size table, 5
      table:  .byte 0x13, 0, 0, 0, 0x13, 0, 0, 0
              .zero 40
      end:    .word 0xffffffff
    `;
    const script = fileOf("link.ld", "SECTIONS { .text 0x1000 : { *(.text) } }");
    const elf = build("riscv32", fileOf("a.s", source), script);
    const listing = lines(["riscv32", elf]);
    expect(listing.slice(listing.indexOf("_start:"))).to.deep.equal([
      "_start:",
      "  1000:  13 05 30 00  addi a0, zero, 3",
      "loop:",
      "  1004:  13 05 f5 ff  addi a0, a0, -1",
      "  1008:  e3 1e 05 fe  bne a0, zero, loop",
      "  100c:  6f f0 df ff  jal zero, .-4  # 0x1008 <loop+0x4>",
      "table:",
      "  1010:  13 00 00 00  .byte 0x13, 0x00, 0x00, 0x00",
      "  1014:  13           .byte 0x13",
      "  1015:  00 ...       .zero 43",
      "end:",
      "  1040:  ff ff ff ff  .byte 0xff, 0xff, 0xff, 0xff",
    ]);
    expect(() => lines([TINY, elf])).to.throw(InputError, "32-bit machine 243");
    expect(() => lines([TINY, elf], { base: 0n })).to.throw(UsageError, "--base needs --raw");
    expect(rows([TINY, elf], { raw: true })[0].bytes).to.equal("7f454c46");
    const cut = fileOf("cut.elf", readFileSync(elf).subarray(0, 60));
    expect(() => lines([TINY, cut])).to.throw(InputError, "it is cut short");
  });

  const X = `reg R[8, card(8)] mode X(i: card(3)) = R[i] syntax = format("x%d", i) image = format("%s", i)`;

  it("follows lengths that vary, and goes on after bytes that are no instruction", () => {
    const nml = `${X}
      op inc(x: X) syntax = format("inc %s", x.syntax) image = format("00000%s", x.image)
      op put(x: X, k: card(16)) syntax = format("put %s, %d", x.syntax, k) image = format("00001%s%s", x.image, k)
      op instruction = inc | put`;
    expect(texts(nml, [1, 0x0a, 1, 2, 0xff, 3, 0x08, 0xf0])).to.deep.equal([
      ...["inc x1", "put x2, 258", ".byte 0xff", "inc x3"],
      ...[".byte 0x08", ".byte 0xf0"],
    ]);
    expect(texts(nml, [2, 1, 0x0a], { endian: "little" }).slice(0, 1)).to.deep.equal([
      "put x2, 258",
    ]);
    expect(texts(nml, [])).to.deep.equal([]);
  });

  it("takes the longer of two images that fix as many bits, if its bytes are there", () => {
    const nml = `${X}
      op neg(x: X) syntax = format("neg %s", x.syntax) image = format("11110%s", x.image)
      op nop() syntax = "nop" image = "11110000"
      op test(x: X, k: card(8)) syntax = format("test %s, %d", x.syntax, k) image = format("11110%s%s", x.image, k)
      op instruction = neg | nop | test`;
    expect(texts(nml, [0xf1, 9, 0xf0, 0xf2])).to.deep.equal(["test x1, 9", "nop", "neg x2"]);
  });

  it("prints a bundle as one line", () => {
    const nml = `${X}
      op inc(x: X) syntax = format("inc %s", x.syntax) image = format("000000001%s", x.image)
      op nop() syntax = "nop" image = "000000000000"
      op slot = inc | nop
      op instruction(a: slot, b: slot) syntax = format("{ %s; %s }", a.syntax, b.syntax) image = format("%s%s", a.image, b.image)`;
    expect(texts(nml, [0, 0xd0, 0, 0xff, 0, 0, 0, 0, 0x09])).to.deep.equal([
      ...["{ inc x5; nop }", ".byte 0xff, 0x00, 0x00", "{ nop; inc x1 }"],
    ]);
  });

  it("reads words from the command line", () => {
    expect(
      wayset(["disassemble", TINY, "--base", "0x20", "--words", "0x1300007", "05000020"]),
    ).to.deep.equal({
      status: 0,
      stdout: "  0020:  07 00 30 01  set r3, 7\n  0024:  20 00 00 05  jmp 0x20  # 0x20\n",
      stderr: "",
    });
  });

  it("says what is wrong with its input", () => {
    expect(() => lines([TINY])).to.throw(UsageError, "a file to disassemble, or --words");
    expect(() => lines([TINY, "absent.bin"])).to.throw(InputError, "Cannot read absent.bin");
    expect(() => lines([TINY], { words: ["0"], base: 0x10000n })).to.throw(UsageError, "16 bits");
    expect(() => texts(X, [0])).to.throw("op instruction, which is not declared");
  });
});
