import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import fc from "fast-check";
import { ElfError, readElf } from "../../src/output/elf-reader.js";
import { writeElf } from "../../src/output/elf-writer.js";
import { writeSuite } from "../cli/suites.js";
import * as tools from "../support/tools.js";
import { exiting, ProgramBuilder, TARGETS } from "./programs.js";

for (const name of Object.keys(TARGETS)) {
  describe(`a ${name} program, judged by binutils and QEMU`, () => {
    const tool = (which, ...args) => tools.output([tools.binutil(name, which), ...args]);
    const text = (elf) => readFileSync(tools.extractText(name, elf));
    let dir, ours, theirs;

    before(function () {
      tools.needs(this, ...tools.toolsOf(name));
      dir = writeSuite(name, [exiting(name, 9)], { images: { bin: true } });
      ours = join(dir, "test_0001.elf");
      theirs = tools.build(name, join(dir, "test_0001.s"));
    });

    it("has the code that GNU as makes of its text", () => {
      expect(text(ours)).to.deep.equal(text(theirs));
      expect(readFileSync(join(dir, "test_0001.bin"))).to.deep.equal(text(theirs));
    });

    it("has the symbols that GNU ld gives it", () => {
      expect(tool("nm", "-g", ours)).to.equal(tool("nm", "-g", theirs));
      expect(tool("nm", ours)).to.contain("T case_9f2c01_0").and.not.contain("over");
    });

    it("loads one segment, at the same addresses", () => {
      const segments = (elf) =>
        [...tool("readelf", "-lW", elf).matchAll(/^ +(\w+) +0x\w+((?: 0x\w+){4})/gm)].map(
          ([, type, place]) => type + place,
        );
      expect(segments(ours)).to.have.length(1).and.deep.equal(segments(theirs));
    });

    it("is read by readelf and objdump without a warning", () => {
      expect(tool("readelf", "--all", "--lint", ours)).to.contain("EXEC");
      expect(tool("objdump", "-d", ours)).to.match(/<wayset_pass>:\n.*\t(sdbbp|sw)\t/);
    });

    it("exits with its status, whoever linked it", () => {
      expect([ours, theirs].map((elf) => tools.runOnQemu(name, elf).status)).to.deep.equal([9, 9]);
    });

    it("is read back alike, whoever linked it", () => {
      const [a, b] = [ours, theirs].map((elf) => readElf(readFileSync(elf)));
      expect(a.format).to.deep.equal(TARGETS[name].code.elf);
      expect([a.format, a.entry, a.image]).to.deep.equal([b.format, b.entry, b.image]);
      expect([...b.symbols]).to.deep.include.members([...a.symbols]);
      expect(Buffer.from(a.image.bytes)).to.deep.equal(text(theirs));
    });

    it("keeps random data and comments as they are, at an odd link address", () => {
      const target = structuredClone(TARGETS[name]);
      target.platform.reset += 0x104n;
      target.platform.resetPhysical += 0x104n;
      const builder = new ProgramBuilder(target.platform.reset).label("_start");
      const chunk = fc.oneof(
        fc.uint8Array(),
        fc.string().map((s) => `${s}\0`),
        fc.nat(40).map((n) => new Uint8Array(n)),
      );
      const parts = fc.tuple(chunk, fc.string({ unit: "binary-ascii" }));
      for (const [bytes, comment] of fc.sample(parts, { seed: 1, numRuns: 500 })) {
        builder.comment(comment).data(bytes);
      }
      const suite = writeSuite(name, [builder.build()], { target });
      const linked = tools.build(name, join(suite, "test_0001.s"));
      const written = join(suite, "test_0001.elf");
      expect(text(linked).subarray(0, builder.bytes.length)).to.deep.equal(
        Buffer.from(builder.bytes),
      );
      expect(readElf(readFileSync(linked)).image).to.deep.equal(
        readElf(readFileSync(written)).image,
      );
    });

    it("is refused before it is linked", () => {
      const object = tools.assemble(name, join(dir, "test_0001.s"));
      expect(() => readElf(readFileSync(object))).to.throw(ElfError, "not a linked executable");
    });
  });
}

describe("ELF files", () => {
  const file = writeElf(exiting("mips64"), TARGETS.mips64.code.elf, 0x100000n);

  for (const bits of [32, 64]) {
    for (const bigEndian of [false, true]) {
      it(`may be ${bits}-bit and ${bigEndian ? "big" : "little"}-endian`, function () {
        const readelf = tools.binutil("mips64", "readelf");
        tools.needs(this, readelf);
        const program = new ProgramBuilder(0x1000n).data([1, 2]).label("_start").data([3]).build();
        const path = join(tools.tempDir(), "a.elf");
        writeFileSync(path, writeElf(program, { bits, bigEndian, machine: 8, flags: 0 }, 0x20n));
        expect(tools.output([readelf, "-aW", "--lint", path]))
          .to.contain(`ELF${bits}`)
          .and.contain(`${bigEndian ? "big" : "little"} endian`)
          .and.match(/Entry point address: +0x1002\n/)
          .and.match(/LOAD +0x\w+ 0x0*1000 0x0*20 0x0*3 0x0*3 R E/)
          .and.match(/0*1002 +0 NOTYPE +GLOBAL DEFAULT +1 _start/);
      });
    }
  }

  it("of 32 bits keep the low word of sign-extended addresses", () => {
    const program = new ProgramBuilder(0xffffffff80100004n).data([1, 2]).label("_start").build();
    const format = { ...TARGETS.mips64.code.elf, bits: 32 };
    const { entry, image, symbols } = readElf(writeElf(program, format, 0x100004n));
    const addresses = [image.base, entry, symbols.get("_start")];
    expect(addresses).to.deep.equal([0x80100004n, 0x80100006n, 0x80100006n]);
  });

  it("are refused if cut short anywhere", () => {
    for (let length = 4; length < file.length; length++) {
      expect(() => readElf(file.subarray(0, length))).to.throw(ElfError, "cut short");
    }
  });

  it("are refused if foreign", () => {
    expect(() => readElf(Buffer.from("#!/bin/sh\n"))).to.throw(ElfError, "not an ELF file");
    expect(() => readElf(file.with(4, 3))).to.throw(ElfError, "word size");
  });

  it("give no other error, whichever byte is damaged", () => {
    let refused = 0;
    for (let i = 0; i < file.length; i++) {
      try {
        readElf(file.with(i, file[i] ^ 0xff));
      } catch (error) {
        expect(error).to.be.instanceOf(ElfError);
        refused++;
      }
    }
    expect(refused).to.be.greaterThan(50);
  });
});
