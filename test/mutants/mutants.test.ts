import { readFileSync } from "node:fs";
import { expect } from "chai";
import { Command } from "commander";
import { register } from "../../src/cli/commands/mutate.js";
import { addGenerationOptions } from "../../src/cli/generation.js";
import { fileHost, rootsOf } from "../../src/cli/load.js";
import { simulate } from "../../src/cli/run/simulate.js";
import { generate } from "../../src/generate/generate.js";
import { mutantsOf } from "../../src/generate/mutants/catalogue.js";
import { Prover } from "../../src/generate/mutants/equivalence.js";
import { withFlaw } from "../../src/generate/mutants/faulty-cache.js";
import { MUTANT_KINDS, type Mutant } from "../../src/generate/mutants/mutant.js";
import { mutate, sampleOf, type MutationScore } from "../../src/generate/mutants/mutate.js";
import { Rig } from "../../src/generate/mutants/rig.js";
import { loaded, Trial } from "../../src/generate/mutants/trial.js";
import type { Program } from "../../src/generate/program.js";
import type { Target } from "../../src/ir/target.js";
import { compileModel } from "../../src/machine/compile.js";
import { renderScore } from "../../src/output/mutants.js";
import { analyze } from "../../src/semantics/analyze.js";
import { hasErrors } from "../../src/syntax/diagnostic.js";

const { roots } = rootsOf(["samples/tiny"], undefined);
const SOURCE = readFileSync(roots.mmu!, "utf8");

function tiny(settings: Record<string, string> = {}, text = SOURCE) {
  const host = { ...fileHost, read: (f: string) => (f === roots.mmu ? text : fileHost.read(f)) };
  const options = { settings: new Map(Object.entries(settings)) };
  const { specification, diagnostics } = analyze(roots, host, options);
  expect(hasErrors(diagnostics), diagnostics[0]?.message).to.equal(false);
  const target = specification as Target;
  return {
    target,
    get mutants() {
      return mutantsOf(target, roots, host, options);
    },
  };
}

/** Adds an assertion, a mark, and an invalidation with a condition. */
const RICHER = SOURCE.replace("invalidate(UTLB)", "invalidate(UTLB, USED == 1 || PAGE == 2)")
  .replace("page = UTLB(va);", '$& if page.FRAME == 1 then mark("One"); endif;')
  .replace("return pa;", "assert(PAGED(va).hit || pa.value == va.value<4..0>); $&");

describe("mutants", () => {
  let [target, mutants, programs, score] = [] as unknown as [
    Target,
    Mutant[],
    Program[],
    MutationScore,
  ];
  const named = (text: string) => score.results.filter((r) => r.description.includes(text));

  before(() => {
    ({ target, mutants } = tiny({ BUDGET: "1100" }, RICHER));
    // RICHER behaves alike, but the generator wants a fence without a condition.
    programs = [...generate(tiny({ BUDGET: "1100" }).target, { limit: 16 })];
    score = mutate(target, mutants, programs);
  });

  it("makes every kind, at the place that it names", () => {
    expect([...new Set(mutants.map(({ kind }) => kind))]).to.have.members([...MUTANT_KINDS]);
    expect(new Set(mutants.map(({ id }) => id)).size).to.equal(mutants.length);
    const [{ line, column, source }] = named("`!TLB(va).hit` is inverted");
    const text = RICHER.split("\n")[line - 1];
    expect(text.slice(column - 1)).to.match(/^!TLB\(va\)\.hit then/);
    expect(source).to.equal(text.trim());
    expect(mutants.filter((m) => /MAPPED|L2/.test(m.description))).to.deep.equal([]);
  });

  it("gives the verdicts of running every program on every separately compiled mutant", () => {
    expect(programs.length).to.be.above(1);
    const plain = new Rig(target.isa, target.mmu);
    const trials = programs.map((program) => new Trial(loaded(program, target)));
    const lengths = trials.map((t) => t.rehearse(plain.create(plain.original)).instructions);
    mutants.forEach(({ design, description }, i) => {
      const { mmu, flaw } = design;
      const rig = new Rig(target.isa, mmu);
      const shapes = new Map(rig.original.shapes);
      if (flaw) shapes.set(flaw.buffer, withFlaw(shapes.get(flaw.buffer)!, flaw.kind));
      const runs = trials.map((trial) => trial.run(rig.create({ ...rig.original, shapes }), true));
      const at = runs.findIndex((run) => run.log ?? run.selfCheck);
      const result = score.results[i];
      if (at < 0)
        return expect(result.verdict, description).to.be.oneOf(["survived", "equivalent"]);
      const first = runs[at].log ?? runs[at].selfCheck!;
      expect(result, description).to.include({
        verdict: runs.some((run) => run.selfCheck) ? "selfCheck" : "logOnly",
        case: first.case,
        instructions: lengths.slice(0, at).reduce((a, b) => a + b, first.instructions),
      });
    });
  });

  it("agrees with the simulator of `run`, wherever that can go on", () => {
    const some = (failing: boolean) =>
      sampleOf(
        mutants.filter((_, i) => Boolean(score.results[i].selfCheck) === failing),
        5,
        1,
      );
    const verdicts = [...some(true), ...some(false)].flatMap(({ id, design }) => {
      if (design.flaw) return [];
      const model = compileModel(target.isa, design.mmu);
      const [failure] = programs.flatMap((program) => {
        const elf = { ...loaded(program, target), format: target.code.elf, objects: new Map() };
        return simulate(target, model, elf, program.cases, 10) ?? [];
      });
      if (failure?.cause.includes("simulator stopped")) return [];
      const { verdict, description } = score.results.find((result) => result.id === id)!;
      expect(verdict === "selfCheck", description).to.equal(failure !== undefined);
      return verdict;
    });
    expect(new Set(verdicts).size).to.be.above(1);
  });

  it("adds up, and lists survivors with their lines", () => {
    expect(score.caught).to.equal(score.selfChecks + score.logOnly);
    expect(score.caught + score.equivalent + score.survived).to.equal(mutants.length);
    const survivor = score.results.find(({ verdict }) => verdict === "survived")!;
    const { file, line, column, source, id } = survivor;
    expect(renderScore(score)).to.include(`${file}:${line}:${column}: ${source}`).and.include(id);
  });

  it("catches the same mutants at the same points when quick", () => {
    const firsts = ({ results }: MutationScore) => results.map((r) => [r.case, r.instructions]);
    const seen = mutants.filter((_, i) => score.results[i].log);
    const results = score.results.filter(({ log }) => log);
    const quick = mutate(target, seen, programs, { quick: true });
    expect(firsts(quick)).to.deep.equal(firsts({ ...score, results }));
  });

  it("takes its proofs from the prover that it is given", () => {
    const prover = Object.assign(new Prover(target), { reasonFor: () => "known already" });
    const [result] = mutate(target, mutants.slice(0, 1), [], { prover }).results;
    expect(result).to.include({ verdict: "equivalent", reason: "known already" });
  });

  it("states why a mutant is equivalent", () => {
    const reasonOf = (text: string) => named(text).at(-1)!.reason;
    expect(reasonOf("`LINE == pa.value<4..1>` ignores bit 0")).to.equal(
      "the index already fixes it",
    );
    expect(reasonOf("`page.FRAME == 1` is inverted")).to.include("marks");
    expect(reasonOf("`USED == 1` always holds")).to.include("every line that is written");
  });

  it("calls nothing equivalent because a suite missed it", () => {
    const prover = new Prover(target);
    const caught = mutants.filter((_, i) => score.results[i].instructions !== null);
    expect(caught.filter(({ design }) => prover.reasonFor(design))).to.deep.equal([]);
  });

  it("proves from the platform's RAM and from a lone way, and keeps its ids", () => {
    const other = tiny({ L1_WAYS: "1" }, `// A new line\n${RICHER}`);
    const others = other.mutants;
    const ram = [{ first: 0n, last: 15n }];
    const prover = new Prover({ ...other.target, platform: { ...other.target.platform, ram } });
    const reasonOf = (text: string) =>
      prover.reasonFor(others.find((m) => m.description.includes(text))!.design);
    expect(reasonOf("`LINE == pa.value<4..1>` ignores bit 3")).to.include("RAM");
    expect(reasonOf("`LINE == pa.value<4..1>` ignores bit 2")).to.equal(undefined);
    expect(reasonOf("L1 evicts")).to.include("one way");
    expect(others.map(({ id }) => id)).to.deep.equal(mutants.map(({ id }) => id));
  });

  it("counts no stop of the model as a catch", () => {
    const text = SOURCE.replace(
      "return pa;",
      "if va.value != va.value then unpredicted; endif; $&",
    );
    const other = tiny({ BUDGET: "1100" }, text);
    const stopping = other.mutants.filter((m) => m.description.includes("va.value` always"));
    const [result] = mutate(other.target, stopping, programs.slice(0, 1)).results;
    expect(result.verdict).to.equal("survived");
    expect(result.reason).to.include("unpredicted");
  });

  it("refuses a suite that fails on the original", () => {
    const { design } = mutants.find((m) => m.description === "the write to L1 is lost")!;
    expect(() => mutate({ ...target, mmu: design.mmu }, [], programs)).to.throw(
      /Program 1 of the suite fails on the unchanged specification/,
    );
  });

  it("takes a sample that a larger one contains", () => {
    expect(sampleOf(mutants, 20, 3))
      .to.have.length(20)
      .and.include.members(sampleOf(mutants, 5, 3));
    expect(sampleOf(mutants, 5, 4)).not.to.have.members(sampleOf(mutants, 5, 3));
  });

  it("takes the options of `generate` that shape a suite", () => {
    const program = new Command();
    register(program);
    const flagsOf = ({ options }: Command) => options.map(({ long }) => long);
    const writing = ["--output", "--bin", "--hex", "--shard"];
    const shaping = flagsOf(addGenerationOptions(new Command())).filter(
      (f) => !writing.includes(f!),
    );
    expect(flagsOf(program.commands[0])).to.include.members(shaping).and.not.include("--output");
  });
});
