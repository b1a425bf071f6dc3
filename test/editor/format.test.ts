import { expect } from "chai";
import { formatText } from "../../src/editor/format/index.js";
import { meansTheSame } from "../../src/editor/format/guard.js";
import { survey } from "../../src/editor/format/survey.js";
import { render } from "../../src/ir/position.js";
import { formatted, lexemesOf, scrambled } from "./format-support.js";

/** `text` is the layout that it gets however it is spaced. */
function expectLayout(file, text, options?) {
  const layout = `${text.slice(1).trimEnd()}\n`;
  for (const seed of [1, 2]) {
    expect(formatted(scrambled(layout, file, seed), file, options)).to.equal(layout);
  }
}

describe("the formatter", () => {
  it("lays out nML", () =>
    expectLayout(
      "a.nml",
      `
let A = 1      // one
let LONG = 2   // two

op a(x: card(8), y: int(4))
  @rev(V2) syntax = format("%s", -x)
  image = y :: {4}x<0>
  decode = { if x < y && y > -1 then unpredicted; endif; }
  action = {
    if x<y<1..0>> == 0 then
      M[x + 1]<7..0> = ~x;
    else
      /* why */ f(x).action;
    endif;

    if x == 1 then y = 1;
    elif x == 2 then y = 2;
    elif x == 3 then y = 3;
    endif;
  }`,
    ));

  it("wraps long lines", () =>
    expectLayout(
      "a.nml",
      `
op all = first | second | third | fourth
       | fifth
struct S(first: BIT, second: BIT,
         third: BIT)
let NAME =
  if first then second
  elif third then fourth
  else fifth endif
let TEST = first && second
  || third && fourth
  || fifth`,
      { printWidth: 40 },
    ));

  it("keeps directives in field lists and if-chains, and formats every branch", () =>
    expectLayout(
      "a.mmu",
      `
#define FAST
#define PART + 1 +
#define BITS va<3..0> + 1
struct S(a: 1,
#ifdef WIDE
         b: 2,   // wide
#else
#include "narrow.inc"
#endif
         c: 3
#ifdef MORE
         , d: 4
#endif
)

function f(a: 1)
  var b: 1;
{
#ifdef FAST
  if a == 1 then
#else
  if a == #ELSEWHERE then
#endif
    #STATEMENTS
#ifndef SMALL
  elif b then
    return (a);
#endif
  endif;
}`,
    ));

  it("lays out patterns, protocols, maps and templates", () => {
    expectLayout(
      "a.plat",
      `
pattern p(r: REG) {
again:
  global entry:
  for i in 0..3 do
    jump(again);
  endfor;
}`,
    );
    expectLayout("a.protocol", "\nstate M writable\non load {\n  I, S -> M when (a);\n}");
    expectLayout("a.map", "\narea a { size = 1..4; ratio = 1:3; }");
    expectLayout(
      "a.tpl",
      `
REGISTER a : 64 IS $t0; CONST c = -1;
first: LD a, (c), -8 @ l1Hit and not (x or !y)
       fence.i
b:     SD a, f(c)
ASSERT first.va<3..0> < 3;`,
    );
  });

  it("breaks a template's line only where it goes on", () => {
    const text = formatted("LD alpha, beta, gamma @ l1Hit, l2Miss or dtlbHit\nNOP", "a.tpl", {
      printWidth: 20,
    });
    expect(text).to.equal("LD alpha, beta,\n    gamma\n  @ l1Hit, l2Miss or\n    dtlbHit\nNOP\n");
    const inline = "LD #ifdef A x #else y #endif, z\n";
    expect(formatted(inline, "a.tpl")).to.equal(inline);
  });

  it("tells the end of a bit field from an operator", () => {
    expect(formatted("op a() action={x<7..0>=y<1..0>==1;z=a<b>>c;}")).to.equal(
      "op a()\n  action = { x<7..0> = y<1..0> == 1; z = a < b >> c; }\n",
    );
    expect(formatted("let a=x<y<1..0> >+1")).to.equal("let a = x<y<1..0> > + 1\n");
  });

  it("finds out what an included file holds", () => {
    for (const [text, layout] of [
      ["a:1,b:2,", "a: 1, b: 2,\n"],
      ["x=1;if x then f();g();endif;", "x = 1;\nif x then\n  f();\n  g();\nendif;\n"],
      ["ways=1 entry=(a:1)", "ways = 1\nentry = (a: 1)\n"],
      ["I->S;", "I -> S;\n"],
      ["|a|b", "| a | b\n"],
      ["LD a,b@hit\n  NOP", "LD a, b @ hit\nNOP\n"],
      ["#ifdef A\n address  VA(v:8)\n#endif", "#ifdef A\naddress VA(v: 8)\n#endif\n"],
    ]) {
      expect(formatted(text, "a.inc")).to.equal(layout);
    }
  });

  it("keeps an inactive region that is not code as it is", () => {
    const region = "#ifdef NOTES\n  it's   not code\n#endif\n";
    expect(formatted(`${region}let  a=1`)).to.equal(`${region}let a = 1\n`);
  });

  it("takes a comment or a directive between tokens", () => {
    const text = "op a ( x : T ) action = { if x < 1 .. 0 > then f ( - x , 2 ) ; endif ; }";
    const words = text.split(" ");
    const asides = ["// c\n", "/* c */", "\n\n/* c\n */", "#ifdef A #endif"];
    for (const [kind, aside] of asides.entries()) {
      for (let at = kind % 2; at <= words.length; at += 2) {
        const given = words.toSpliced(at, 0, aside).join(" ");
        expect(lexemesOf(formatted(given))).to.deep.equal(lexemesOf(given));
      }
    }
  });

  it("keeps single blank lines, a byte-order mark and line ends", () => {
    expect(formatted("\ufeff\r\n\r\nlet a=1\r\n\r\n\r\nlet b=2")).to.equal(
      "\ufefflet a = 1\r\n\r\nlet b = 2\r\n",
    );
    expect(formatted(" \n")).to.equal("");
  });

  for (const [file, text, message] of [
    ["a.nml", "let a=1\r\nlet b=)", "a.nml:2:7: error: Expected an expression, but found ')'."],
    ["a.mmu", "#ifdef A\nlet a=1", "a.mmu:1:1: error: This '#ifdef' has no '#endif'"],
    ["a.pat", "let a=1 /* open", "a.pat:1:9: error: This comment has no closing"],
    ["a.nml", "#ifndef A\nlet =1\n#endif", "a.nml:2:5: error: Expected a name"],
    ["a.nml", "#if A\n#endif", "a.nml:1:1: error: There is no '#if'"],
    ["a.tpl", "LD a b", "a.tpl:1:6: error: Expected ',', '@' or the end of the line"],
    ["a.inc", "address VA(v:8)\nbuffer B(", "a.inc:2:10: error: Expected a name"],
  ]) {
    it(`refuses ${JSON.stringify(text)}`, () => {
      const result = formatText(text, file);
      expect(result.text).to.equal(text);
      expect(render(result.diagnostics[0], new Map([[file, text]]))).to.contain(message);
    });
  }

  it("has a guard that sees a lost comment, a changed macro and a moved line end", () => {
    const found = survey("#define A 1\nNOP\nWFI // c\n", "template");
    expect(meansTheSame(found, "#define A  1\n NOP\nWFI   // c")).to.equal(true);
    for (const text of ["1\nNOP\nWFI", "\n1\nNOP\nWFI // c", "1\nNOP WFI // c"]) {
      expect(meansTheSame(found, `#define A ${text}`), text).to.equal(false);
    }
  });
});
