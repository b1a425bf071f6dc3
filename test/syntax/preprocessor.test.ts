import { expect } from "chai";
import { parse, virtualHost } from "../../src/syntax/parse.js";
import { declarationsOf, expectMarked, namesOf, read, show } from "./support.js";

const values = (input, options = {}) =>
  declarationsOf("nml", input, options).map((d) => show(d.value));

describe("macros", () => {
  it("expand only after #, as tokens, with the definitions in force at the use", () => {
    const text = "#define A #B + 1 // why\n#define B 2\nlet X = #A * A\n#define B 3\nlet Y = #A";
    expect(values(text)).to.eql(["(2 + (1 * A))", "(3 + 1)"]);
  });

  it("come from options and active revisions", () => {
    const options = { defines: new Map([["N", "4 * 2"]]), revisions: new Set(["R"]) };
    expect(values("#ifdef R\nlet X = #N\n#endif", options)).to.eql(["(4 * 2)"]);
    expect(values("#define R\n@rev(R) let X = 1")).to.eql([]);
  });

  it("give their tokens the span of the use", () => {
    const text = "#define IN a + b\n#define OUT #IN\nlet X = #OUT";
    const { value } = declarationsOf("nml", text)[0];
    for (const { span } of [value, value.left, value.right]) {
      expect(text.slice(span.start, span.end)).to.equal("#OUT");
    }
    expectMarked("nml", "#define BAD 1 $\nlet X = [|stray-character:#BAD|]");
  });

  it("must be defined, and not in terms of themselves", () => {
    const { messages } = expectMarked(
      "nml",
      `#define A #B\n#define B #A\n#define GONE 1\n#undef GONE
      let X = [|recursive-macro:#A|] let Y = [|unknown-macro:#GONE|]
      [|unknown-macro:#inclde|] "file"`,
    );
    expect(messages[2]).to.contain("Did you mean '#include'?");
  });

  for (const seed of ["1 +", ""]) {
    it(`may not double "${seed}" without limit`, () => {
      const chain = Array.from({ length: 60 }, (_, i) => `#define M${i + 1} #M${i} #M${i}\n`);
      const use = "let X = [|runaway-expansion:#M60|] let Y = 1";
      const { declarations } = expectMarked("nml", `#define M0 ${seed}\n${chain.join("")}${use}`);
      expect(namesOf(declarations)).to.eql(["X", "Y"]);
    });
  }

  it("may form a long chain", () => {
    const chain = Array.from({ length: 20000 }, (_, i) => `#define M${i + 1} #M${i}\n`);
    expect(values(`#define M0 7\n${chain.join("")}let X = #M20000`)).to.eql(["7"]);
  });
});

describe("conditionals", () => {
  it("nest, and stand between any tokens", () => {
    const text = `#define ON
      let X = 1 #ifdef ON + #ifndef ON 2 #else 3 #endif #else - #ifdef ON 4 #else 5 #endif #endif`;
    expect(values(text)).to.eql(["(1 + 3)"]);
  });

  it("hide faults, includes and definitions, and are hidden by comments", () => {
    const text = `#ifdef OFF\n$ 1.5 "open\n#include "none"\n#define ON\n#UNKNOWN /* #endif */\n#endif
      #ifndef ON // #else\nlet X = 1\n#endif`;
    expect(values(text)).to.eql(["1"]);
  });

  it("must be well formed", () => {
    expectMarked("nml", "[|unmatched-directive:#else|] [|unmatched-directive:#endif|]");
    expectMarked("nml", "#ifdef A #else [|unmatched-directive:#else|] #endif");
    expectMarked("nml", "[|unterminated-ifdef:#ifndef|] A\nlet X = 1");
    expectMarked("nml", "[|bad-directive:#ifdef|]\n#endif\n[|bad-directive:#include|] <a>");
    expectMarked("nml", "[|bad-directive:#if|] A > 1\nlet X = 1\n#endif");
  });
});

describe("includes", () => {
  it("search beside the includer, the working directory, the given ones, then the root's", () => {
    const files = { "top/main": '#include "sub/a"', "top/sub/a": '#include "b"' };
    for (const place of ["top/b", "given/b", "b", "top/sub/b"]) {
      files[place] = `let X = "${place}"`;
      expect(values(files, { includeDirectories: ["given"] })).to.eql([`"${place}"`]);
    }
  });

  it("stand between any tokens, and are read each time", () => {
    expect(values({ main: 'let X = #include "n" + #include "n"', n: "4" })).to.eql(["(4 + 4)"]);
  });

  it("may be mutual under guards", () => {
    const guarded = (self, other) =>
      `#ifndef ${self}\n#define ${self}\n#include "${other}"\nlet ${self} = 1\n#endif`;
    const files = { A: guarded("A", "B"), B: guarded("B", "A") };
    expect(namesOf(declarationsOf("nml", files))).to.eql(["B", "A"]);
  });

  it("report cycles and missing files at the directive", () => {
    const { messages } = expectMarked("nml", {
      main: '#include "a"\n[|missing-file:#include "none"|]',
      a: '[|include-cycle:#include "main"|]',
    });
    expect(messages[1]).to.contain("main -> a -> main");
    expectMarked("nml", '#define A\n#undef A\n[|include-cycle:#include "main"|]');
  });

  it("may not double without limit", () => {
    const files = {};
    for (let i = 0; i < 60; i++) files[`f${i}`] = `#include "f${i + 1}"\n`.repeat(2);
    const { diagnostics } = read("nml", { ...files, f60: "let X = 1" });
    expect(diagnostics.map((d) => d.code)).to.eql(["runaway-expansion"]);
  });

  it("report a fault once in a file that is read twice", () => {
    expectMarked("nml", { main: '#include "a"\n#include "a"', a: "let X [|1|]" });
  });

  it("report an unreadable root", () => {
    const { tree, diagnostics } = parse("nml", "none", virtualHost({}));
    expect(tree.declarations).to.eql([]);
    expect(diagnostics.map((d) => d.code)).to.eql(["unreadable-file"]);
  });
});

describe("text outside the tree", () => {
  it("is kept with its spans, once for each file", () => {
    const files = {
      main: '#include "a" // one\n#include "a"\n#ifdef X /* two */ #endif\nlet Y = #N',
      a: "#define N 1 + 2 // three",
    };
    const { tree, sources } = read("nml", files);
    const texts = (nodes) => nodes.map(({ span }) => files[span.file].slice(span.start, span.end));
    expect(Object.fromEntries(sources)).to.eql(files);
    expect(texts(tree.comments)).to.eql(["// one", "/* two */", "// three"]);
    expect(texts(tree.directives)).to.eql([
      '#include "a"',
      "#define N 1 + 2",
      '#include "a"',
      "#ifdef X",
      "#endif",
      "#N",
    ]);
  });
});
