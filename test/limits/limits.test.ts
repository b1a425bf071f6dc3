import { expect } from "chai";
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../src/cli/errors.js";
import { loadSpecification, loadTarget } from "../../src/cli/load.js";
import { loadMap } from "../../src/cli/map-file.js";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { LONGEST_LINE } from "../../src/cli/report-logs.js";
import { MAX_STATE_BYTES, readState } from "../../src/cli/state-file.js";
import { loadTemplate } from "../../src/cli/template-file.js";
import { MAX_LINE_LENGTH } from "../../src/cli/trace-reader.js";
import { ACTION_PATH_LIMIT } from "../../src/coverage/actions/execute.js";
import { PATH_LIMIT } from "../../src/coverage/explore.js";
import { MAX_PROGRAM_BYTES } from "../../src/generate/adapt/listing.js";
import { MAX_MAP_BYTES } from "../../src/ir/memory-map.js";
import { positionOf } from "../../src/ir/position.js";
import { MAX_STATES } from "../../src/ir/protocol.js";
import { MOST_CORES } from "../../src/machine/model.js";
import { MOST_PROGRAM_CORES } from "../../src/multicore/programs/chip.js";
import { MOST_CORES as MOST_TOUR_CORES } from "../../src/multicore/tour/quotient.js";
import { MOST_IMAGE_BYTES, MOST_NAME_BYTES } from "../../src/output/elf-reader.js";
import * as checker from "../../src/semantics/limits.js";
import { MAX_TABLE_WAYS } from "../../src/semantics/policy-table.js";
import { MAX_HEIGHT, MAX_NESTING } from "../../src/syntax/grammar/expression.js";
import * as reader from "../../src/syntax/limits.js";
import { reportError } from "../support/errors.js";
import { expectDiagnostics } from "../support/spec.js";
import { ROOT, tempDir } from "../support/tools.js";
import { EXCESSES, FILES, layOut, VALUES } from "./excesses.js";

const TINY = join(ROOT, "samples/tiny");

describe("docs/limits.md", () => {
  const ROWS = {
    "Bytes in a file": [reader.MAX_FILE_BYTES],
    "Tokens in a root": [reader.MAX_TOKENS],
    "Characters in a name": [reader.MAX_TOKEN_LENGTH],
    "Files that": [reader.MAX_FILES],
    "Nested includes": [reader.MAX_INCLUDE_DEPTH],
    "Nested `#ifdef`s": [reader.MAX_CONDITIONAL_DEPTH],
    "Tokens from macros": [reader.MAX_REPLAYED_TOKENS],
    "Nested brackets": [MAX_NESTING],
    Levels: [MAX_HEIGHT],
    Branches: [checker.MAX_BRANCHES],
    Bits: [checker.MAX_WIDTH],
    Operations: [checker.MAX_OPERATIONS],
    Uses: [checker.MAX_RULE_USES],
    "Paths through an instruction": [ACTION_PATH_LIMIT],
    "Ways of a buffer": [checker.MAX_WAYS],
    "Ways of a policy": [MAX_TABLE_WAYS],
    Sets: [checker.MAX_SETS],
    "Statements in an MMU": [checker.MAX_STATEMENTS],
    "Paths through the MMU": [PATH_LIMIT],
    "Statements that a pattern": [checker.MAX_EXPANSION],
    "Bytes of an `align`": [checker.MAX_PADDING],
    "Bytes in a program": [MAX_PROGRAM_BYTES],
    "Cores in the simulator": [MOST_CORES, MOST_TOUR_CORES],
    "Cores in a program": [MOST_PROGRAM_CORES],
    States: [MAX_STATES],
    "Bytes in a memory map": [MAX_MAP_BYTES],
    "Bytes in a state": [MAX_STATE_BYTES],
    "Bytes that an ELF": [MOST_IMAGE_BYTES],
    "Bytes in an ELF symbol": [MOST_NAME_BYTES],
    "Characters in a line": [MAX_LINE_LENGTH, LONGEST_LINE],
  };

  it("has the values in the source", () => {
    const page = readFileSync(join(ROOT, "docs/limits.md"), "utf8");
    const rows = [...page.matchAll(/^\| (.*?) +\| +([\d,]+) \|$/gm)];
    expect(rows).to.have.length(Object.keys(ROWS).length);
    for (const [start, values] of Object.entries(ROWS)) {
      const stated = rows.find(([, what]) => what.startsWith(start))?.[2];
      for (const value of values) expect(stated, start).to.equal(value.toLocaleString("en-US"));
    }
  });
});

describe("input past a limit", () => {
  let dir, tiny;
  before(() => {
    layOut((dir = tempDir()));
    tiny = loadTarget(TINY);
  });

  function load(language, file) {
    if (language === "protocol") return loadProtocol(file);
    if (language === "map") return loadMap(file, tiny, 1);
    if (language === "tpl") return loadTemplate(file, tiny);
    return loadSpecification([dir]);
  }

  // The languages share their reader, so they take turns.
  for (const [number, { name, languages, make, message, heavy, unplaced }] of EXCESSES.entries()) {
    if (heavy) continue;
    const all = Object.keys(FILES);
    for (const language of languages ?? [all[number % all.length]]) {
      it(`is refused: ${name} in .${language}`, () => {
        const file = join(dir, FILES[language]);
        const sound = readFileSync(file);
        make(file, language);
        try {
          const refusal = expect(() => load(language, file)).to.throw(InputError, message);
          if (!unplaced) refusal.with.property("message").that.matches(/:\d+:\d+: error/);
        } finally {
          writeFileSync(file, sound);
        }
      });
    }
  }

  it("is refused in --set and -D", () => {
    const file = join(dir, "given.nml");
    writeFileSync(file, "let A = 1\n#ifdef B\nlet B = #B\n#endif");
    for (const { text, message } of VALUES) {
      for (const options of [{ set: [`A=${text}`] }, { define: [`B=${text}`] }])
        expect(() => loadSpecification([file], options)).to.throw(InputError, message);
    }
  });

  it("is refused in a state", () => {
    const file = join(dir, "state.json");
    writeFileSync(file, "");
    truncateSync(file, MAX_STATE_BYTES + 1);
    expect(() => readState(file, tiny.target)).to.throw(InputError, "limit of 67108864 bytes");
  });

  it("is named when it is the call stack's", () => {
    const endless = () => 1 + endless();
    try {
      endless();
    } catch (error) {
      expect(reportError(error, false).text).to.contain("over the limit of the call stack");
    }
  });
});

describe("positions", () => {
  it("count lines of every ending, and characters of two code units once", () => {
    const text = "\u{1f600}a\r\n\u{1f600}\u{1f600}b\rc\n";
    const places = [2, 3, 4, 5, 9, 11, 13, 99].map((at) => Object.values(positionOf(text, at)));
    expect(places.join(" ")).to.equal("1,2 1,3 1,3 2,1 2,3 3,1 4,1 4,1");
  });
});

describe("an attribute that starts with a brace", () => {
  it("is a repetition if an operand follows, and otherwise a block", () => {
    expectDiagnostics("op a(x: card(4), y: card(4)) image = [|wrong-kind:{4}x<0> :: y|]");
    expectDiagnostics('op a() init = {} action = { init; } syntax = "a" op b()');
  });
});
