import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { loadMap, optionsBesideMaps } from "../../src/cli/map-file.js";
import { isCoherent } from "../../src/ir/memory-map.js";
import { defaultMap, unusedRam } from "../../src/multicore/maps/index.js";
import { expectDiagnostics, specificationOf } from "../support/spec.js";
import { ROOT, tempDir } from "../support/tools.js";
import { byAddress, described, expectMarked, mips, sectionOf, UNCACHED } from "./support.js";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const tinyTexts = () => ({
  nml: read("samples/tiny/isa.nml"),
  mmu: read("samples/tiny/memory.mmu"),
  code: read("samples/tiny/code.pat"),
  platform: read("samples/tiny/platforms/rom.plat"),
});
const lengths = (section) => section.map(({ first, last }) => Number(last - first) + 1);
const namesOf = ({ attributes }) => attributes.map(({ name }) => name).join();

describe("memory maps", () => {
  it("have a default for every property", () => {
    const { areas, fragments } = described("area a {} fragment {}", 3);
    const usual = { ops: ["load", "store"], sizes: [1, 2, 4, 8], ratio: { stores: 1, loads: 1 } };
    expect(areas[0]).to.deep.include({ ...usual, owners: [0, 1, 2], pieces: [1, 2, 4, 8, 16] });
    expect(areas[0].ranges).to.eql([{ first: 0xfffffe0n, last: 0xfffffffn }]);
    expect(fragments[0]).to.deep.include({ ...usual, owner: 0, priority: 1 });
    expect(fragments[0]).to.include({ first: 0xfffffc0n, last: 0xfffffc7n });
    expect([areas[0], fragments[0]].map(namesOf)).to.eql(["cached", "cached"]);
  });

  it("merge neighbours that are equal, however they are written", () => {
    const text = `fragment { at = FREE_RAM; ratio = 2:4; sizes = 2, 1; }
      fragment { at = FREE_RAM + 8..FREE_RAM + 39; ratio = 1:2; sizes = 1, 2; }
      fragment { at = FREE_RAM + 40; ratio = 1:2; sizes = 1, 2; priority = 2; }`;
    expect(lengths(sectionOf(described(text)))).to.eql([40, 8]);
  });

  it("cut areas into the pieces asked for, anew in each section", () => {
    const description = described("area a { size = 8 * LINE_BYTES; pieces = 4, 16; }", 64);
    const [first, second, again] = [1, 2, 1].map((seed) => sectionOf(description, seed));
    expect([...new Set(lengths(first))]).to.have.members([4, 16]);
    expect(lengths(first)).not.to.eql(lengths(second));
    expect(again).to.eql(first);
  });

  it("place areas clear of all else, and others within them", () => {
    const description = described(`area a { size = 40; } area off { when = CORES > 2; }
      area b { within = a; offset = 8; } area c { within = off; } fragment { at = 0xfffffe8; }`);
    expect(description.areas.map(({ ranges }) => ranges)).to.eql([
      [{ first: 0xfffffa0n, last: 0xfffffc7n }],
      [{ first: 0xfffffa8n, last: 0xfffffc7n }],
    ]);
    expect(unusedRam(description, mips())).to.eql([{ first: 0x140000n, last: 0xfffff9fn }]);
  });

  it("let the address decide where the target declares no attribute", () => {
    const text = "area a {} area b { attributes = uncached; } area c { at = UNCACHED_RAM; }";
    const { areas } = described(text, 2, byAddress());
    expect(areas.map(namesOf)).to.eql(["cached", "uncached", "uncached"]);
    expect(areas.map(({ ranges }) => ranges[0].first >= UNCACHED.first)).to.eql([
      false,
      true,
      true,
    ]);
    expectMarked(
      `area a { at = FREE_RAM; [|no-attribute:attributes = uncached;|] }
       area b { at = UNCACHED_RAM; [|no-attribute:attributes = coherent;|] }
       area [|no-attribute:c|] { at = UNCACHED_RAM - 8; }
       area d { [|unused-attribute:attributes = cached, uncached;|] }`,
      1,
      byAddress(),
    );
    expectMarked(
      `area a { attributes = [|unknown-name:uncached|]; }
       area b { [|no-attribute:attributes = noncoherent;|] }`,
      1,
      byAddress([]),
    );
  });

  it("find lines of one set, whatever the index", () => {
    const texts = tinyTexts();
    const mmu = texts.mmu.replace("pa.value<4..1> % L1_SETS", "pa.value<4> ^ pa.value<2>");
    const tiny = specificationOf({ ...texts, mmu });
    for (const set of [0, 1]) {
      const [{ ranges }] = described(`area a { buffer = L1; set = ${set}; }`, 2, tiny).areas;
      const lines = [...new Set(ranges.map(({ first }) => Number(first)))];
      expect(lines.map((pa) => ((pa >> 4) ^ (pa >> 2)) & 1)).to.eql([set, set, set, set]);
    }
    expectMarked("area a { buffer = L1; [|no-room:lines = 9;|] }", 1, tiny);
    expect(defaultMap(tiny, 2).areas.map(({ name }) => name)).to.include("evict_L1");
  });

  it("name both areas of a conflict", () => {
    const messages = expectMarked(`area a { at = FREE_RAM; size = 8; }
area [|coherence-conflict:b|] { at = FREE_RAM + 24; size = 64; attributes = uncached; }`);
    expect(messages[0]).to.contain(
      "0x140000 must be coherent for area 'a' (test.map:1:6) and non-coherent for area 'b' (test.map:2:6)",
    );
  });

  it("warn of cores that can own nothing", () => {
    const messages = expectMarked("[|idle-core:|]area a { owners = 1, 5; }", 6);
    expect(messages).to.eql(["Nothing can belong to cores 0, 2..4."]);
  });

  for (const marked of [
    "[|missing:|]",
    "area a { at = [|outside-ram:0|]; }",
    "area a { at = [|over-program:FREE_RAM - 1|]; }",
    "area a { [|limit:size = 2 ** 60;|] }",
    "area a { size = 2 ** 20; } area b { [|limit:within = a;|] }",
    "area a { buffer = L1; [|limit:lines = 2 ** 20;|] }",
    "area a { owners = [|no-such-core:0..2 ** 40|]; } fragment { owner = [|no-such-core:1|]; }",
    "area a { sizes = 1, [|no-such-size:3|], [|no-such-size:16|]; }",
    "area a { ops = [|unknown-name:read|]; attributes = [|unknown-name:cache|]; }",
    "area a { buffer = [|unknown-name:L9|]; } let n = ways([|unknown-name:MEM|])",
    "area a { buffer = L1; [|few-lines:lines = ways(L1);|] set = [|out-of-range:sets(L1)|]; }",
    "area a { buffer = L1; [|misplaced:at|] = 0; } area b { [|misplaced:set|] = 0; }",
    "area a { within = [|unknown-name:a|]; }",
    "area a {} area b { within = a; [|outside-area:offset = 32;|] }",
    "area a { sizes = 4; [|misaligned:size = 6;|] } area b { sizes = 4; pieces = [|misaligned:2|]; }",
    "area a { pieces = [|out-of-range:0|], [|out-of-range:8..64|]; priority = [|out-of-range:0|]; }",
    "area a { ops = load; [|no-op:ratio = 1:0;|] } area b { ratio = [|property-form:2|]; }",
    "area a { size = 1, [|property-form:2|]; [|unknown-member:owner|] = 0; }",
    "area a { size = 1; [|duplicate:size|] = 2; } area [|duplicate:a|] {} let [|duplicate:CORES|] = 2",
    "fragment { at = FREE_RAM; } [|fragment-overlap:fragment|] { at = FREE_RAM + 7; }",
    "area a { size = [|syntax:;|] sizes = [|no-such-size:5|]; } area b { within = a; }",
    "[|syntax:arae|] a { size = 1; } fragment { within = a; owner = [|no-such-core:3|]; }",
    "area a { size = 8 [|syntax:priority|] = 2; [|syntax:area|] b {}",
    "assert([|assertion:CORES > 1|]) area a {}",
  ])
    it(`report ${marked}`, () => void expectMarked(marked));

  it("have a default that shares lines, overfills a set of each cache and bypasses them", () => {
    const description = defaultMap(mips(), 8);
    const section = sectionOf(description);
    const linesOf = (fragments) => [...new Set(fragments.map(({ first }) => first / 32n))];
    const ownersOf = (line) => section.filter((f) => f.first / 32n === line).map((f) => f.owner);
    expect(Math.max(...linesOf(section).map((l) => new Set(ownersOf(l)).size))).to.be.above(3);
    const cached = linesOf(section.filter(isCoherent)) as bigint[];
    for (const { sets, ways } of ["L1", "L2"].map((name) => mips().mmu.buffers.get(name))) {
      const rivals = cached.map((line) => cached.filter((l) => l % sets === line % sets).length);
      expect(Math.max(...rivals)).to.be.above(ways);
    }
    expect(cached.length).to.be.below(linesOf(section).length);
    expect(defaultMap(byAddress(), 2).areas.map(namesOf)).to.include("uncached");
    expect(defaultMap(byAddress([]), 2).areas.map(namesOf)).not.to.include("uncached");
  });

  it("load from the samples and the manual without a remark", () => {
    for (const name of ["false-sharing", "evictions", "non-coherent"]) {
      const path = join(ROOT, `samples/maps/${name}.map`);
      for (const target of [mips(), byAddress([])])
        expect(loadMap(path, { target }, 3).diagnostics, name).to.eql([]);
    }
    expectMarked(/```\n([^]*?)```/.exec(read("docs/memory-maps.md"))![1], 4);
    expect(() => loadMap("none.map", { target: mips() }, 2)).to.throw("Cannot read the memory map");
  });

  it("share --set with the target", () => {
    const path = join(tempDir(), "my.map");
    writeFileSync(path, "let N = 1 let L1_WAYS = 1 area a { size = N + L1_WAYS; }");
    const options = { set: ["N=3", "L1_WAYS=4", "SLIP=1"] };
    expect(lengths(loadMap(path, { target: mips() }, 1, options).areas[0].ranges)).to.eql([7]);
    const { set } = optionsBesideMaps([join(ROOT, "samples/tiny")], [path], options);
    expect(set).to.eql(["L1_WAYS=4", "SLIP=1"]);
  });
});

describe("a target's attributes", () => {
  const withCode = (text: string) => ({ ...tinyTexts(), code: `${tinyTexts().code}\n${text}` });

  it("have a kind and a number, which patterns can name", () => {
    const { code } = specificationOf(
      withCode("attribute wb = 3 coherent attribute io = wb + 1 noncoherent in uncached"),
    );
    expect(code!.attributes).to.eql([
      { name: "wb", value: 3n, coherent: true, tied: false },
      { name: "io", value: 4n, coherent: false, tied: true },
    ]);
  });

  it("are checked", () => {
    expectDiagnostics(
      withCode(`attribute wb = 1 coherent [|misplaced:in uncached|]
        attribute [|duplicate:wb|] = 2 coherent  attribute [|misplaced:coherent|] = 3 coherent
        attribute io = [|out-of-range:-1|] noncoherent`),
    );
  });
});
