// The command line of `solve`, mostly called in this process.
import { expect } from "chai";
import { Command } from "commander";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { register } from "../../src/cli/commands/solve.js";
import { errorReport } from "../../src/cli/error-report.js";
import { regenerateCommand } from "../../src/cli/origin.js";
import { TINY } from "../generate/support.js";
import { needs, output, tempDir, wayset } from "../support/tools.js";
import { fileOf } from "./solve-support.js";

const FEASIBLE = "REGISTER a, b, d;\nst d, a @ l1Miss\nld d, b @ l1Hit\nld d, a @ l1Hit\n";
const INFEASIBLE = "REGISTER a, b, d;\nld d, b @ l1Hit\nld d, a\nld d, a @ l1Miss\n";
const HIT = "REGISTER a, d;\nld d, a @ l1Hit\n";
/** Only an SMT solver finds the factors. */
const HARD =
  "REGISTER a, d; CONST p : 12; CONST q : 12;\nld d, a\nASSERT zero_extend(24, p) * q == 3001 * 4001;\n";

async function command(args: string[]) {
  const program = new Command().exitOverride();
  register(program);
  const { log, error } = console;
  const result = { status: 0, stdout: "", stderr: "" };
  console.log = (text) => (result.stdout += `${text}\n`);
  console.error = (text) => (result.stderr += `${text}\n`);
  try {
    await program.parseAsync(args, { from: "user" });
    result.status = Number(process.exitCode ?? 0);
  } catch (thrown) {
    const { text, status } = errorReport(thrown, false, (file) => readFileSync(file, "utf8"));
    Object.assign(result, { status, stderr: text });
  } finally {
    Object.assign(console, { log, error });
    process.exitCode = undefined;
  }
  return result;
}

/** Expects a folder just if the template is solved. */
async function solve(text: string, ...options: string[]) {
  const dir = join(tempDir(), "out");
  const result = await command(["solve", TINY, fileOf(text), "-o", dir, ...options]);
  expect(existsSync(dir), result.stderr).to.equal(result.status === 0);
  return { ...result, dir };
}

const contentsOf = (dir: string) =>
  readdirSync(dir).map((name) => [name, readFileSync(join(dir, name), "hex")]);
const emptyState = () => fileOf('{ "format": 1, "buffers": {} }', "empty.json");

function script(body: string): string {
  const file = join(tempDir(), "solver");
  writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return file;
}

describe("wayset solve", () => {
  it("writes a suite that passes, in each form", async () => {
    for (const form of ["mirror", "initial", "known", "mixed"]) {
      const state = ["known", "mixed"].includes(form) ? ["--state", emptyState()] : [];
      const text = form === "known" ? "REGISTER a, d;\nld d, a @ l1Miss" : FEASIBLE;
      const { status, stdout, dir } = await solve(text, "--form", form, ...state, "--json");
      expect(status).to.equal(0);
      const answer = JSON.parse(stdout);
      expect(answer).to.include({ verdict: "solved", needsState: form !== "mirror" });
      expect(answer.accesses[0].events.L1).to.equal("miss");
      expect(existsSync(join(dir, "state.json"))).to.equal(answer.needsState);
      if (form === "initial") expect(wayset(["run", dir]).status).to.equal(0);
    }
  });

  it("gives the same bytes for a seed, also by the command that regenerates the case", async () => {
    const { dir } = await solve(
      FEASIBLE,
      "--seed",
      "7",
      "--set",
      "L1_POLICY=FIFO",
      "--encoding",
      "table",
    );
    const { origin } = JSON.parse(readFileSync(join(dir, "summary.json"), "utf8"));
    const words = output([
      "sh",
      "-c",
      `wayset() { printf '%s\\n' "$@"; }; ${regenerateCommand(origin, "x", dir)}`,
    ]);
    expect(await command(words.trim().split("\n"))).to.include({ status: 0 });
    expect(contentsOf(`${dir}-x`)).to.deep.equal(contentsOf(dir));
    const [one, other] = [
      dir,
      (await solve(FEASIBLE, "--set", "L1_POLICY=FIFO", "--encoding", "table")).dir,
    ];
    expect(readFileSync(join(one, "test_0001.elf"))).not.to.deep.equal(
      readFileSync(join(other, "test_0001.elf")),
    );
  });

  it("ends with 3 and the lines that conflict", () => {
    const dir = join(tempDir(), "out");
    const { status, stdout, stderr } = wayset(["solve", TINY, fileOf(INFEASIBLE), "-o", dir]);
    expect(status).to.equal(3);
    expect(stdout).to.equal("The template is infeasible from every state. Conflicting lines: 4.\n");
    expect(stderr).to.contain("t.tpl:4:1: error: This line cannot hold.");
    expect(existsSync(dir)).to.equal(false);
  });

  it("says when only the state is to blame", async () => {
    const { status, stdout } = await solve(
      HIT,
      "--form",
      "known",
      "--state",
      emptyState(),
      "--json",
    );
    expect(status).to.equal(3);
    expect(JSON.parse(stdout)).to.include({ onlyInThisForm: true, minimal: true });
    expect(JSON.parse(stdout).lines[0]).to.include({ line: 2 });
  });

  it("says when mixed gives the mirror program", async () => {
    const text = "REGISTER a, d;\nld d, a @ utlbHit";
    const { stdout } = await solve(text, "--form", "mixed", "--state", emptyState());
    expect(stdout).to.contain("this is the mirror form's program");
  });

  it("ends with 4 at a limit, and solves the template without it", async () => {
    const { status, stdout } = await solve(HARD, "--effort", "10", "--json");
    expect([status, JSON.parse(stdout).verdict]).to.deep.equal([4, "undecided"]);
    const { values } = JSON.parse((await solve(HARD, "--json")).stdout);
    expect([values.p, values.q].map(Number)).to.have.members([3001, 4001]);
  });

  for (const [options, cause] of [
    ["--form known", "needs --state"],
    ["--state s.json", "--state goes with"],
    ["--form initial --start cold", "--start cold goes with"],
    ["--solver z3 --effort 5", "not a --solver"],
    ["--encoding ranges --set L1_POLICY=MRU --form initial", "not MRU"],
  ]) {
    it(`ends with 2 on ${options}`, async () => {
      const { status, stderr } = await solve(HIT, ...options.split(" "));
      expect([status, stderr.includes(cause)], stderr).to.deep.equal([2, true]);
    });
  }

  const registers = Array.from({ length: 12 }, (_, k) => `r${k}`).join(", ");
  for (const [text, message] of [
    ["REGISTER a, d;\nld d, a @ l1Mis", /:2:11: error: 'l1Mis' is not .*'l1Miss'/],
    ["REGISTER a;\nset a, 1 @ l1Hit", /:2:12: error: set has no situation 'l1Hit'/],
    ["map 0, 0", /:1:1: error: .*map, which acts on the MMU's buffers/],
    ["REGISTER a, d;\nbne a, d, 0", /:2:\d+: error: 'bne' cannot be used/],
    ["REGISTER a;\nhalt a", /:2:1: error: .*halt, which changes PC/],
    [`REGISTER ${registers};\nld r0, r1`, /:1:55: error: .*at most 11 registers/],
    ["", /:1:1: error: A template needs an instruction/],
  ] as const) {
    it(`ends with 1 on ${JSON.stringify(text.slice(-16))}, and leaves nothing`, async () => {
      const folder = join(tempDir(), "dumps");
      const { status, stderr } = await solve(text, "--smtlib", join(folder, "p.smt2"));
      expect(status).to.equal(1);
      expect(stderr, stderr).to.match(message);
      expect(existsSync(folder)).to.equal(false);
    });
  }

  it("solves a template with no access", async () => {
    const { stdout } = await solve("REGISTER a; CONST c : 8;\nset a, c\nASSERT a == 9;", "--json");
    expect(JSON.parse(stdout))
      .to.deep.include({ accesses: [], preparation: 0 })
      .and.nested.include({ "values.c": "0x9" });
  });

  it("dumps a problem on which z3 agrees, and takes z3's answers", async function () {
    needs(this, "z3");
    // Long enough for the default encoding to leave the policy out at first.
    const more = "ld d, b\n".repeat(6);
    for (const [text, verdict, status] of [
      [FEASIBLE + more, "sat", 0],
      [INFEASIBLE + more, "unsat", 3],
    ] as const) {
      const dump = join(tempDir(), "p.smt2");
      expect(await solve(text, "--smtlib", dump)).to.include({ status });
      expect(output(["z3", dump])).to.equal(`${verdict}\n`);
      expect(await solve(text, "--solver", "z3")).to.include({ status });
    }
  });

  it("does not overwrite another's file with a dump", async () => {
    const mine = fileOf("mine", "mine.smt2");
    expect((await solve(HIT, "--smtlib", mine)).stderr).to.contain("is in the way");
    expect(readFileSync(mine, "utf8")).to.equal("mine");
  });

  for (const [body, status, message] of [
    [undefined, 1, "Cannot run the solver"],
    ["echo unsat is a word", 1, "gave no answer. It said: unsat is a word"],
    ["exit 3", 1, "It said: nothing"],
    ["echo sat", 1, "values that are no solution"],
    ["echo unknown", 4, "undecided"],
  ] as const) {
    it(`ends with ${status} on a solver that ${body ? `does \`${body}\`` : "is missing"}`, async () => {
      const result = await solve(HIT, "--solver", body ? script(body) : join(tempDir(), "none"));
      expect(result.status).to.equal(status);
      expect(result.stdout + result.stderr).to.contain(message);
    });
  }
});
