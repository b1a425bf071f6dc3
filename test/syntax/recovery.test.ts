import { expect } from "chai";
import { expectMarked, namesOf, read } from "./support.js";

const kindsOf = (nodes) => nodes.map((node) => node.kind);
const action = (op) => op.attributes.at(-1).value.statements;

describe("syntax errors", () => {
  const cases = [
    ["nml", "let X [|3|]", "Expected '=', but found '3'."],
    ["nml", "let [|mode|] = 3", "Expected a name, but found the reserved word 'mode'."],
    ["nml", "let X = (1[||]", "Expected ')', but found the end of the text."],
    ["nml", "let X = f(1 [|2|])", "Expected ',' or ')', but found '2'."],
    ["nml", "let X = x<7..0[|;|]", "Expected '>', but found ';'."],
    ["nml", "let X = if a then 1 [|endif|]", "Expected 'else', but found 'endif'."],
    ["nml", "op o [|{|] }", "Expected '(' or '=', but found '{'."],
    ["nml", "[|tpye|] T = U", "Expected a declaration, but found 'tpye'. Did you mean 'type'?"],
    ["nml", 'op o() image = "1"[|;|]', "Expected an attribute or a declaration, but found ';'."],
    ["nml", "op o() action = { a + 1[|;|] }", "Expected '=', but found ';'."],
    ["nml", "op o() action = { [|endif|]; }", "Expected a statement, but found 'endif'."],
    [
      "mmu",
      "buffer B(a: A) [|wavs|] = 4",
      "Expected 'entry', 'ways', 'sets', 'index', 'match', 'tag', 'policy' or 'next', but found 'wavs'. Did you mean 'ways'?",
    ],
    [
      "nml",
      "op o() action = { if a then else if b then endif; [|}|]",
      "Expected 'endif', but found '}'. Unlike 'elif', 'else if' needs one of its own.",
    ],
    ["nml", "let X = [|type|]", "Expected an expression, but found the reserved word 'type'."],
    ["pattern", "access [|store|](1) = lb", "Expected 'read' or 'write', but found 'store'."],
  ];
  for (const [language, text, message] of cases) {
    it(message, () => expect(expectMarked(language, text).messages).to.eql([message]));
  }
});

describe("recovery", () => {
  it("keeps the statements around broken ones", () => {
    const { declarations } = expectMarked(
      "nml",
      `op o() action = {
        a = [|;|]
        b = 1[||]
        c = if x + [|then|] 1 else 2 endif;
        if d [|=|] 1 then e = [|)|]; f = 1; else g = {2}h + [|]|]; endif;
        iff [|x|] then i = 1; j = 2; endif;
        k = 1 [|2|] }
      let LAST = 1`,
    );
    const statements = action(declarations[0]);
    expect(kindsOf(statements)).to.eql(["error", "assign", "error", "if", "error", "error"]);
    expect(kindsOf(statements[3].branches[0].then)).to.eql(["error", "assign"]);
    expect(namesOf(declarations)).to.eql(["o", "LAST"]);
  });

  it("supplies a missing then, endif or brace", () => {
    const { declarations } = expectMarked(
      "nml",
      `op a() action = { if x[||]
        y = 1; endif; }
      op b() action = { if x then y = 1; [|}|]
      op c() action = { if x then y = 1;[||]
      op d() init = { y = 1;[||]
        action = { z = 1; }`,
    );
    expect(declarations.map((op) => kindsOf(action(op)))).to.eql([
      ["if"],
      ["if"],
      ["if"],
      ["assign"],
    ]);
    expect(kindsOf(action(declarations[0])[0].branches[0].then)).to.eql(["assign"]);
  });

  it("keeps the attributes around broken ones, and their names", () => {
    const { declarations } = expectMarked(
      "nml",
      `op o() syntax = format("%d" [|x|]) image = "1" init [|{|] a = 1; b = 2; } action = {} op p()`,
    );
    const attributes = declarations[0].attributes.map((a) => `${a.name.text} ${a.value.kind}`);
    expect(attributes).to.eql(["syntax error", "image string", "init error", "action block"]);
  });

  it("does not take the next attribute for a missing value", () => {
    const { declarations } = expectMarked("nml", 'op o() syntax = [|image|] = "1"');
    expect(declarations[0].attributes.map((a) => a.value.kind)).to.eql(["error", "string"]);
    const [buffer] = expectMarked("mmu", "buffer B(a: A) ways = 2 * [|sets|] = 1").declarations;
    expect(kindsOf(buffer.properties)).to.eql(["error", "sets"]);
  });

  it("keeps the names of broken declarations", () => {
    const { declarations } = expectMarked(
      "nml",
      `let A = [|let|] B = 1
      shared reg R[8 [|T|]]
      op good() image = "0"
      [|opp|] typo(a: T) image = "1"
      pseudo op p(a [|T|]) action = { x = 1; }
      type T = card(8)`,
    );
    expect(namesOf(declarations)).to.eql(["A", "B", "R", "good", "typo", "p", "T"]);
    expect(kindsOf(declarations)).to.eql(["error", "let", "error", "op", "error", "error", "type"]);
  });

  it("goes on to the body of a declaration after a broken parameter type", () => {
    const { declarations } = expectMarked(
      "nml",
      "op o(a: card(8 [|9|]), b: [|,|] c: T) action = { x = [|;|] }",
    );
    expect(declarations[0].parameters.map((p) => p.type.kind)).to.eql(["error", "error", "name"]);
  });

  it("recovers within MMU declarations", () => {
    const { declarations } = expectMarked(
      "mmu",
      `buffer B(a: A) entry = (v: 1 = [|,|] w: N = 0) ways = 1
      mmu U(a: A) var x [|8|]; var y: 8[||]
        read = { return [|=|] 1; } write = {}
      function f() var z: [|;|] var w: 1; { }`,
    );
    const [buffer, unit, f] = declarations;
    expect(kindsOf(buffer.properties)).to.eql(["error", "ways"]);
    expect(namesOf([...unit.variables, ...unit.attributes])).to.eql(["x", "y", "read", "write"]);
    expect(namesOf(f.variables)).to.eql(["z", "w"]);
  });

  it("recovers within patterns", () => {
    const { declarations } = expectMarked(
      "pattern",
      `pattern a([|1|]) { let x = 1; }
      let B = 1
      pattern c() { for i in 0 [|to|] 3 do nop(); nop(); endfor; nop([|;|] }
      pattern d() { for i in 0..3 do nop(); [|}|]
      ram = (0, 1)`,
    );
    expect(kindsOf(declarations)).to.eql(["error", "let", "pattern", "pattern", "ram"]);
  });

  it("reports a lexical fault once, with no syntax error after it", () => {
    const { messages } = expectMarked(
      "nml",
      `let A = 1 [|stray-character:–|] 2
      let B = [|bad-number:3.14|] + [|bad-number:0xZ|] + [|bad-number:12ab|]
      let C = [|unterminated-string:"open|]
      let D = [|bad-string:"é"|]
      op o() action = { if a then [|unterminated-comment:/*|] endif; }`,
    );
    expect(messages[0]).to.equal("The character '–' (U+2013) has no meaning here.");
  });

  it("gives up after a hundred errors", () => {
    const { tree, diagnostics } = read("nml", `op o() action = { ${"a = ; ".repeat(5000)} }`);
    expect(diagnostics).to.have.length(101);
    expect(diagnostics.at(-1).code).to.equal("too-many-errors");
    expect(action(tree.declarations[0])).to.have.length(101);
  });
});
