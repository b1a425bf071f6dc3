import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { GENERATED_FOLDERS, generatedFiles } from "../../grammar/tools/files.js";
import { SYNTAXES } from "../../grammar/tools/languages.js";
import { ROOT } from "../support/tools.js";
import { LIBRARY, parsedLibrary, parsedText, read } from "./library.js";
import { isToken, readEbnf, recogniser, type Node } from "./recogniser.js";

describe("the generated grammars and diagrams", () => {
  it("are up to date", () => {
    const files = generatedFiles();
    const present = GENERATED_FOLDERS.flatMap((folder) =>
      readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`),
    );
    const stale = [...files.keys()].filter((f) => !present.includes(f) || read(f) !== files.get(f));
    expect(stale, "Stale. Run `npm run grammar` and commit what it writes").to.deep.equal([]);
    expect(present, "Delete what `npm run grammar` does not write").to.have.members([
      ...files.keys(),
    ]);
  });
});

const MUTANTS = 25;
const SPELLINGS = { Name: "x", Word: "y", Number: "0x1F", String: '"s"', LineEnd: "\n" };

/** Templates' keywords ignore case. */
const wordsOf = ({ tokens }) =>
  tokens.map(({ image, tokenType: { name } }) =>
    name === "LineEnd" ? "\n" : /^'[A-Z]+'$/.test(name) ? image.toUpperCase() : image,
  );

const leavesOf = (node: Node): Node[] =>
  "text" in node ? [node] : "of" in node ? leavesOf(node.of) : node.parts.flatMap(leavesOf);

function randomBelow(seed: number) {
  return (bound: number) => (seed = (seed * 48271) % 2147483647) % bound;
}

/** The leaves on the way to a random sentence. Deep down, it takes the shortest way out. */
function derive(rules, node: Node, below, depth = 0): Node[] {
  const within = (part) => derive(rules, part, below, depth);
  if ("text" in node) {
    if (node.kind === "literal" || isToken(node)) return [node];
    const plain = node.text === "expression" && below(5) > 0;
    return [node, ...derive(rules, rules.get(node.text), below, plain ? Infinity : depth + 1)];
  }
  if (node.kind === "sequence") return node.parts.flatMap(within);
  if ("parts" in node) {
    const simple = node.parts.find(({ text }) => /^(nameOrCall|simpleStatement)$/.test(text));
    return within((depth > 9 && simple) || node.parts[below(node.parts.length)]);
  }
  const extra = depth > 9 ? 0 : below(node.kind === "?" ? 2 : 3);
  return Array.from({ length: extra + Number(node.kind === "+") }, () => within(node.of)).flat();
}

const textOf = (leaves: Node[]): string[] =>
  leaves.flatMap((leaf) => (leaf.kind === "literal" ? leaf.text : (SPELLINGS[leaf.text] ?? [])));

/** The restrictions that the EBNF states in comments. */
const isNoted = (words: string[], faults: string[]) =>
  /^Expected '=', but found ';'/.test(faults[0]) ||
  (words.includes("<") && words.some((word) => word.startsWith(">")));

describe("the EBNF", () => {
  const grammar = (syntax) => readEbnf(read(`grammar/ebnf/${syntax}.ebnf`));

  it("is tried on every file of the library and the samples", () => {
    const covered = new Set(parsedLibrary().flatMap(({ files }) => files));
    expect(Object.keys(LIBRARY).filter((file) => !covered.has(file))).to.deep.equal([]);
  });

  for (const syntax of Object.keys(SYNTAXES)) {
    it(`of ${syntax} accepts the library and the samples`, () => {
      const accepts = recogniser(grammar(syntax));
      const roots = parsedLibrary().filter((root) => root.syntax === syntax);
      expect(roots).not.to.be.empty;
      for (const root of roots) expect(accepts(wordsOf(root)), root.file).to.equal(true);
    });

    it(`of ${syntax} agrees with the parser on random sentences and their mutants`, () => {
      const [rules, below] = [grammar(syntax), randomBelow(1)];
      const accepts = recogniser(rules);
      // Expressions are the same in all the languages, so one covers them.
      const end = [...rules.keys()].indexOf(syntax === "template" ? "Name" : "expression");
      const own = [...rules].slice(0, end);
      const unseen = new Set(own.flatMap(([, body]) => leavesOf(body)));
      const vocabulary = textOf([...unseen]).filter((word) => !/^[a-zA-Z]{2}/.test(word));
      let refused = 0;
      for (let round = 0; round < MUTANTS || (unseen.size > 0 && round < 3000); round++) {
        const leaves = derive(rules, own[0][1], below);
        const words = textOf(leaves);
        const { faults } = parsedText(syntax, words.join(" "));
        if (faults.length > 0)
          expect(isNoted(words, faults), `${words.join(" ")}\n${faults}`).to.be.true;
        else for (const leaf of leaves) unseen.delete(leaf);
        if (round >= MUTANTS) continue;

        const inserted = below(2) ? [vocabulary[below(vocabulary.length)]] : [];
        const text = words.toSpliced(below(words.length + 1), below(2), ...inserted).join(" ");
        const mutant = parsedText(syntax, text);
        const accepted = accepts(wordsOf(mutant));
        if (!accepted) refused++;
        if (mutant.faults.length === 0) expect(accepted, text).to.be.true;
        else if (accepted)
          expect(isNoted(wordsOf(mutant), mutant.faults), `${text}\n${mutant.faults}`).to.be.true;
      }
      expect([...unseen], "never in a sentence that the parser took").to.deep.equal([]);
      expect(refused).to.be.greaterThan(MUTANTS / 5);
    });
  }
});
