import { expect } from "chai";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../src/cli/errors.js";
import { examine, libraryProtocols, libraryTargets, loadTarget } from "../../src/cli/load.js";
import { examineProtocol, loadProtocol, meansProtocol } from "../../src/cli/protocol-file.js";
import { ROOT, tempDir, wayset } from "../support/tools.js";
import { analysisOf, MESIF, textOf } from "./support.js";

/** Walks the IR's global automaton, shows `visit` each step by state names, and counts. */
function walk({ states, messages, moves }, count, visit = (..._: unknown[]) => _.length) {
  const names = (cores) => cores.map((state) => states[state].name);
  const reached = new Map([["0".repeat(count), new Array(count).fill(0)]]);
  let transitions = 0;
  for (const cores of reached.values()) {
    for (let core = 0; core < count; core++) {
      const mask = cores.reduce((m, s, i) => (s && i !== core ? m | (1 << (s - 1)) : m), 0);
      for (const op of ["load", "store", "evict"]) {
        const move = moves[op][cores[core]][mask];
        if (!move) continue;
        const react = (s) =>
          s && move.sends !== undefined ? messages[move.sends].reactions[s].to : s;
        const next = cores.map((s, i) => (i === core ? move.to : react(s)));
        visit(names(cores), op, core, names(next));
        reached.set(next.join(""), next);
        transitions++;
      }
    }
  }
  return [reached.size, transitions];
}

describe("the library's protocols", () => {
  const SIZES = {
    si: [256, 3072],
    msi: [264, 5256],
    mesi: [272, 5392],
    mosi: [1288, 26248],
    moesi: [1296, 26384],
  };

  for (const [name, size] of Object.entries(SIZES)) {
    it(`${name} is clean, moves as defined, and has the known size for 8 cores`, () => {
      const { protocol, diagnostics } = examineProtocol(name);
      expect(diagnostics).to.deep.equal([]);
      expect(protocol.name).to.equal(name);
      expect(walk(protocol, 8)).to.deep.equal(size);
      walk(protocol, 3, (before, op, core, after) => {
        const own = name.includes("e") && before.every((s) => s === "I") ? "E" : "S";
        const demoted = { E: "S", M: name.includes("o") ? "O" : "S" };
        const expected = before.map((s, i) => {
          if (op === "store") return i === core ? "M" : "I";
          if (op === "evict") return i === core ? "I" : s;
          if (before[core] !== "I") return s;
          return i === core ? own : (demoted[s] ?? s);
        });
        expect(after).to.deep.equal(expected);
      });
    });
  }

  it("MESIF has at most one forwarder, and never n sharers without one", () => {
    expect(examineProtocol(MESIF).diagnostics).to.deep.equal([]);
    expect(walk(loadProtocol(MESIF), 4)[0]).to.equal(2 ** 4 - 1 + 4 * 2 ** 3 + 2 * 4);
  });

  it("the manual's example is the library's MESI", () => {
    const [, text] = /```\n([^]*?)```/.exec(readFileSync(join(ROOT, "docs/protocols.md"), "utf8"));
    expect(walk(analysisOf(text).protocol, 8)).to.deep.equal(SIZES.mesi);
  });
});

describe("protocols on the command line", () => {
  const written = (name, text) => {
    const path = join(tempDir(), name);
    writeFileSync(path, text);
    return path;
  };

  it("reads a path with any extension, and refuses a faulty one with its position", () => {
    const path = written("mine.txt", textOf("msi"));
    expect(meansProtocol(path)).to.equal(true);
    expect(loadProtocol(path).name).to.equal("mine");
    const faulty = written("bad.protocol", "state I absent\n");
    expect(() => loadProtocol(faulty)).to.throw(
      InputError,
      /bad.protocol:1:7: error: No rule covers a load/,
    );
  });

  it("tells protocols from targets", () => {
    expect(libraryProtocols()).to.have.members(["si", "msi", "mesi", "mosi", "moesi"]);
    expect([...libraryTargets(), "riscv46", "cpu.nml"].filter(meansProtocol)).to.deep.equal([]);
    expect(meansProtocol("meosi")).to.equal(true);
    expect(() => loadTarget("mesi")).to.throw(InputError, "'mesi' is a coherence protocol");
    expect(() => examine([MESIF])).to.throw(InputError, "is a coherence protocol");
    expect(() => loadProtocol("riscv64")).to.throw(
      InputError,
      "is a target, not a coherence protocol",
    );
    expect(() => loadProtocol("meosi")).to.throw(InputError, /Did you mean 'm\w+'/);
    expect(() => loadProtocol("none.protocol")).to.throw(InputError, "there is no such file");
  });

  it("check --json gives each fault's line and column", () => {
    const path = written("bad.protocol", textOf("msi").replace(" sends upgrade", ""));
    const { status, stdout } = wayset(["check", path, "--json"]);
    const { errors, diagnostics } = JSON.parse(stdout);
    expect([status, errors]).to.deep.equal([1, 1]);
    expect(diagnostics[0]).to.include({
      file: path,
      line: 14,
      column: 3,
      code: "writer-beside-reader",
    });
  });
});
