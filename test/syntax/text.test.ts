import { expect } from "chai";
import { decodeSource } from "../../src/syntax/decode.js";
import { define, render } from "../../src/syntax/diagnostic.js";
import { activeRevisions } from "../../src/syntax/revisions.js";

describe("decodeSource", () => {
  const text = "// привет, мир\nlet X = 1\n";
  const utf16 = (source) => Buffer.from(source, "utf16le");
  const windows1251 = [...text].map((c) => c.charCodeAt(0) - (c > "~" ? 0x350 : 0));
  const encodings = {
    "UTF-8": Buffer.from(text),
    "UTF-8 with a BOM and CRLF": Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
    "UTF-16LE with a BOM": utf16(`\ufeff${text}`),
    "UTF-16BE with a BOM": utf16(`\ufeff${text}`).swap16(),
    "UTF-16LE": utf16(text),
    "UTF-16BE": utf16(text).swap16(),
    "Windows-1251": Buffer.from(windows1251),
  };
  for (const [name, bytes] of Object.entries(encodings)) {
    it(`reads ${name}`, () => expect(decodeSource(bytes)).to.equal(text));
  }

  it("reads Latin-1", () => {
    expect(decodeSource(Buffer.from("// déjà vu", "latin1"))).to.equal("// déjà vu");
  });

  it("reads UTF-16 that is nearly all comment", () => {
    const long = `// ${"я".repeat(5000)}\nlet X = 1`;
    expect(decodeSource(utf16(long))).to.equal(long);
  });

  it("does not take a stray zero for UTF-16", () => {
    expect(decodeSource(Buffer.from("let X = 1\0"))).to.equal("let X = 1\0");
    expect(decodeSource(Buffer.alloc(0))).to.equal("");
  });
});

describe("render", () => {
  const fault = define("some-code", () => "Wrong.");
  function rendered(marked) {
    const [before, within, after] = marked.split("|");
    const span = { file: "f", start: before.length, end: before.length + within.length };
    return render(fault(span), new Map([["f", before + within + after]])).split("\n");
  }

  it("shows the position, the line and an underline", () => {
    expect(rendered("one\r\nlet |X1| = 2\r\nthree")).to.eql([
      "f:2:5: error: Wrong. [some-code]",
      " 2 | let X1 = 2",
      "   |     ^^",
    ]);
  });

  it("counts columns in characters and aligns the underline in terminal cells", () => {
    expect(rendered("\t漢😀e\u0301\t|x|")).to.eql([
      "f:1:7: error: Wrong. [some-code]",
      " 1 |     漢😀e\u0301   x",
      `   | ${" ".repeat(12)}^`,
    ]);
  });

  it("underlines only the first line, and at least one cell", () => {
    expect(rendered("a |bc\nd|")[2]).to.equal("   |   ^^");
    expect(rendered("abc||")[2]).to.equal("   |    ^");
  });

  it("shortens long lines and hides control characters", () => {
    const [, source, underline] = rendered(`${"a".repeat(9000)}|X|\u001b[2J${"b".repeat(9000)}`);
    expect(source).to.have.length.below(300).and.not.to.contain("\u001b");
    expect(source[underline.indexOf("^")]).to.equal("X");
  });

  it("leaves out the position of a file that was never read", () => {
    const warning = define("odd", () => "Odd.", "warning")({ file: "f", start: 0, end: 0 });
    expect(render(warning, new Map())).to.equal("f: warning: Odd. [odd]");
  });
});

describe("activeRevisions", () => {
  const xml = `<?xml version="1.0"?>
    <revisions> <!-- <revision name="B"><includes name="HIDDEN"/></revision> -->
      <revision name="B"><includes name="A"/></revision>
      <revision name='C'><excludes name="FP"/><includes name="B"/></revision>
      <revision name="A"><includes name="FP" /></revision>
      <revision name="FP"><includes name="FP32"></includes></revision>
      <revision name="C"><includes name="X"/></revision>
    </revisions>`;

  it("adds what is included and then removes what is excluded", () => {
    const resolved = (name) => activeRevisions("r.xml", xml, name);
    expect([...resolved("B").active]).to.have.members(["B", "A", "FP", "FP32"]);
    expect([...resolved("C").active]).to.have.members(["C", "B", "A", "X"]);
    expect(resolved("OTHER")).to.eql({
      active: new Set(["OTHER"]),
      listed: ["B", "C", "A", "FP"],
      diagnostics: [],
    });
  });

  const faults = [
    [
      '<revisions><revision name="A">|<includes name="A"/></revision></revisions>',
      "revision-cycle",
    ],
    ["<revisions>|<revision/></revisions>"],
    ['<revisions>|<includes name="A"/></revisions>'],
    ['<revisions><revision name="A">|</revisions>'],
    ["<revisions>|<revision name=A/></revisions>"],
    ["|<revisions>"],
    ["<revisions/>|<!-- open"],
    ["|no markup"],
  ];
  for (const [marked, code = "bad-revisions"] of faults) {
    it(`rejects ${marked}`, () => {
      const { diagnostics } = activeRevisions("r.xml", marked.replace("|", ""), "A");
      expect(diagnostics.map((d) => [d.code, d.span.start])).to.eql([[code, marked.indexOf("|")]]);
    });
  }
});
