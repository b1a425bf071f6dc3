import { readdirSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import { expect } from "chai";
import { fileHost, rootsOf } from "../../src/cli/load.js";
import { EXTENSIONS, formatText } from "../../src/editor/format/index.js";
import { analyze } from "../../src/semantics/analyze.js";
import { hasErrors } from "../../src/syntax/diagnostic.js";
import { ROOT } from "../support/tools.js";
import { irOf, lexemesOf, scrambled } from "./format-support.js";

const FILES = ["stdlib", "samples"]
  .flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(ROOT, folder, name)),
  )
  .filter((file) => EXTENSIONS.includes(extname(file)))
  .sort();

/** The files of the targets whose IR is compared, and those of the small languages. */
const SCRAMBLED = /\/(samples|stdlib\/(pentium3|model))\/|\.protocol$/;

describe("formatting the library and the samples", () => {
  const results = new Map<string, string>();

  before(() => {
    FILES.forEach((file, seed) => {
      const original = readFileSync(file, "utf8");
      const given = SCRAMBLED.test(file) ? scrambled(original, file, seed + 1) : original;
      const { text, diagnostics } = formatText(given, file);
      expect(diagnostics, file).to.deep.equal([]);
      results.set(file, text);
    });
  });

  it("would change no file; `npm run format` mends those that it would", () => {
    const untidy = FILES.filter((file) => results.get(file) !== readFileSync(file, "utf8"));
    expect(untidy).to.deep.equal([]);
  });

  it("keeps tokens and comments", () => {
    expect(results.size).to.be.above(100);
    for (const [file, text] of results) {
      const original = readFileSync(file, "utf8");
      expect(lexemesOf(text).join("\n"), file).to.equal(lexemesOf(original).join("\n"));
    }
  });

  it("gives one layout however the text was spaced, and then leaves it alone", () => {
    for (const [file, text] of results) {
      const original = readFileSync(file, "utf8");
      if (!SCRAMBLED.test(file) && text === original) continue;
      for (const given of new Set([SCRAMBLED.test(file) ? original : text, text])) {
        expect(formatText(given, file), file).to.deep.equal({ text, diagnostics: [] });
      }
    }
  });

  it("keeps the IR", () => {
    const host = { ...fileHost, read: (file) => results.get(file) };
    for (const target of ["pentium3", join(ROOT, "samples/tiny")]) {
      const { roots } = rootsOf([target], undefined);
      const [before, after] = [analyze(roots, fileHost), analyze(roots, host)];
      expect(hasErrors(after.diagnostics), target).to.equal(false);
      expect(irOf(after.specification) === irOf(before.specification), target).to.equal(true);
    }
  });
});
