import { expect } from "chai";
import { virtualHost } from "../../src/syntax/host.js";
import { parse } from "../../src/syntax/parse.js";
import { analysisOf, textOf } from "./support.js";

/** What is said of a library protocol after one edit: the code, the text underlined, the message. */
function after(name: string, from: string | RegExp, to: string, options = {}) {
  const text = textOf(name).replace(from, to);
  expect(text).not.to.equal(textOf(name));
  return analysisOf(text, options).diagnostics.map(
    ({ code, span, message }) => `${code} [${text.slice(span.start, span.end)}] ${message}`,
  );
}

/** One core counts the holders of A, so C0 never meets one; only true counts can tell. */
function counter(most: number) {
  const all = Array.from({ length: most + 1 }, (_, i) => `C${i}`);
  const moves = (by) => all.flatMap((c, i) => (all[i + by] ? `${c} -> ${all[i + by]};` : []));
  return `state I absent state A ${all.map((c) => `state ${c}`).join(" ")}
    let restart = alone || C${most}
    on load { I -> C0 sends flush when restart; I -> A sends up when !restart; A, ${all} stay; }
    on evict { A -> I sends down; ${all} -> I; }
    message flush { A, C${most} -> I; }
    message up { A stay; ${moves(1).join(" ")} }
    message down { A stay; ${moves(-1).join(" ")} }`;
}

describe("the protocol language", () => {
  // prettier-ignore
  const SLIPS = [
    ["msi", "I -> S sends", "I -> SS sends", "unknown-name [SS] There is no state 'SS'. Did you mean 'S'?"],
    ["msi", "sends upgrade", "sends upgarde", "unknown-name [upgarde] There is no message 'upgarde'. Did you mean 'upgrade'?"],
    ["msi", "on store", "on stoer", "unknown-operation [stoer] A core's operations are load, store and evict, not 'stoer'. Did you mean 'store'?"],
    ["msi", "I absent", "I absnt", "unknown-flag [absnt] A state may be absent, writable or dirty, not 'absnt'. Did you mean 'absent'?"],
    ["mesi", "!alone", "!alnoe", "unknown-name [alnoe] 'alnoe' is not declared. Did you mean 'alone'?"],
    ["mesi", "!alone", "held(S, m)", "unknown-name [m] There is no state 'm'. Did you mean 'M'?"],
    ["mesi", "!alone", "held(I)", "absent-state [held(I)] A core in 'I' does not hold the line, so it cannot be named in a condition."],
    ["msi", "I absent", "I", "missing [] A protocol needs a state for a core that does not hold the line, such as 'state I absent'."],
    ["msi", "state S", "state S absent", "duplicate [absent] Only one state can be absent, and 'I' already is."],
    ["msi", "state S", "state S state S", "duplicate [S] 'S' is already declared."],
    ["msi", "I absent", "I absent dirty", "absent-state [dirty] A core in 'I' does not hold the line, so it cannot be dirty."],
    ["msi", "S, M -> I", "I, S, M -> I", "absent-state [I] A core in 'I' does not hold the line, so it cannot evict it."],
    ["msi", "S, M -> S;", "S, M -> S; M -> I;", "ambiguous-rules [M] M already has a reaction to 'read'."],
    ["msi", "S, M -> S;", "S, M -> S when alone;", "misplaced [alone] A condition cannot be used in a reaction to a message."],
    ["msi", "state S", "state S" + [..."ABCDEFGHJK"].map((s) => ` state ${s}`).join(""), "limit [state M writable dirty] This protocol is over the limit of 12 states."],
    ["msi", "state S", "stat S", "syntax [stat] Expected a declaration, but found 'stat'. Did you mean 'state'?"],
    ["msi", "S, M stay;", "S, M stay", "syntax [] Expected ';', but found '}'."],
    ["msi", "S, M stay;\n}", "S, M stay;", "syntax [] Expected '}', but found 'on'."],
    ["msi", "I -> S sends", "I S sends", "syntax [S] Expected '->' or 'stay', but found 'S'."],
    ["msi", "sends upgrade", "send upgrade", "syntax [send] Expected 'sends', 'when' or ';', but found 'send'."],
    ["mesi", "!alone", "held(S, E)", "missing-transition [load] No rule covers a load in I while the line is held in M. Shown by: store 0, load 1."],
    ["msi", "S, M -> I", "S -> I", "missing-transition [evict] No rule covers an evict in M while no other core holds the line. Shown by: store 0, evict 0."],
    ["mosi", "S, O -> I;", "S -> I;", "missing-reaction [upgrade] A holder in O has no reaction to 'upgrade'. Shown by: store 0, load 1, store 1."],
    ["mesi", " when !alone", "", "ambiguous-rules [I] Both this rule and 'I -> E sends read when alone' cover a load in I while no other core holds the line. Shown by: load 0."],
    ["mesi", "E, M -> M", "E, M stay", "unfit-state [E, M stay;] This store ends in E, but it must end in a dirty state. Shown by: load 0, store 0."],
    ["si", "S -> I", "S stay", "unfit-state [S stay;] This evict ends in S, but it must end in the absent state, I. Shown by: load 0, evict 0."],
    ["msi", "Exclusive {\n  S, M -> I;", "Exclusive { S -> I; M stay;", "two-writers [M stay;] Two cores may write at once: core 0 in M and core 1 in M. Shown by: store 0, store 1."],
    ["msi", " sends upgrade", "", "writer-beside-reader [S -> M;] One core may write while another reads: core 0 in M and core 1 in S. Shown by: load 0, load 1, store 0."],
    ["mosi", "I -> S", "I -> O", "two-owners [I -> O sends read;] Two cores hold the line dirty: core 0 in O and core 1 in O. Shown by: load 0, load 1."],
    ["mesif", "I -> F", "I -> S", "unreachable-state [F] No sequence of steps brings a core into F."],
    ["msi", "  S -> I;", "  S, M -> I;", "unreachable-rule [M] No sequence of steps uses this rule for M."],
  ];
  for (const [name, from, to, said] of SLIPS)
    it(`says ${said.slice(0, 70)}`, () => expect(after(name, from, to)).to.deep.equal([said]));

  it("takes let, assert, settings and revisions", () => {
    const text = textOf("mesi")
      .replace(/when alone/, "when exclusive")
      .replace(/when !alone/, "when !exclusive")
      .replace("state I", "let USE_E = 1 assert(USE_E < 2) let exclusive = USE_E && alone state I")
      .replace("on evict {", "on evict { @rev(B) S -> I;");
    const codes = (options) => analysisOf(text, options).diagnostics.map(({ code }) => code);
    const set = (value) => ({ settings: new Map([["USE_E", value]]) });
    expect(codes({})).to.deep.equal([]);
    expect(codes(set("0"))).to.deep.equal(["unreachable-state", "unreachable-rule"]);
    expect(codes(set("2"))).to.deep.equal(["assertion"]);
    expect(codes({ revisions: new Set(["B"]) })).to.deep.equal(["ambiguous-rules"]);
  });

  it("numbers the absent state 0 wherever it is declared, and lets keywords be names", () => {
    const { protocol } = analysisOf(`state on state message absent
      on load { message -> on; on stay; } on evict { on -> message; }`);
    expect(protocol.states.map(({ name }) => name)).to.deep.equal(["message", "on"]);
  });

  it("does not report a fault that only inexact counts suggest", () => {
    expect(analysisOf(counter(3)).diagnostics).to.deep.equal([]);
  });

  it("says so when it can neither show a fault nor rule it out", () => {
    expect(analysisOf(counter(9)).diagnostics.map(({ code }) => code)).to.deep.equal(["undecided"]);
  });

  it("keeps comments, and the span of each name", () => {
    const text = "// why\non load { I,S->M sends get; /* how */ }";
    const { tree } = parse("protocol", "p", virtualHost({ p: text }));
    const [{ from, to, sends }] = tree.declarations[0].transitions;
    const texts = [...tree.comments, ...from, to, sends].map(({ span }) =>
      text.slice(span.start, span.end),
    );
    expect(texts).to.deep.equal(["// why", "/* how */", "I", "S", "M", "get"]);
  });

  it("gives a protocol or an error, whichever token is left out", () => {
    const text = textOf("mesi").replace(/\/\/.*/, "");
    for (const { 0: token, index } of text.matchAll(/\w+|->|\S/g)) {
      const { protocol, diagnostics } = analysisOf(
        text.slice(0, index) + text.slice(index + token.length),
      );
      expect(diagnostics.some(({ severity }) => severity === "error")).to.equal(!protocol);
    }
  });
});
