import { expect } from "chai";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { simulate } from "../../src/cli/run/simulate.js";
import { loadTemplate } from "../../src/cli/template-file.js";
import { ExactSolver } from "../../src/generate/exact/solve.js";
import { installState } from "../../src/generate/state-transfer.js";
import { readElf } from "../../src/output/elf-reader.js";
import { writeElf } from "../../src/output/elf-writer.js";
import { targetOf } from "../generate/support.js";
import { tempDir } from "../support/tools.js";

let folder: string;

export function fileOf(text: string, name = "t.tpl"): string {
  const file = join((folder ??= tempDir()), name);
  writeFileSync(file, text);
  return file;
}

/** Solves templates' texts for one target, and runs the solutions on the simulator. */
export class Bench {
  readonly solver: ExactSolver;
  readonly target;

  constructor(name: string, settings = {}) {
    this.solver = new ExactSolver(targetOf(name, settings));
    const { target, model, situations } = this.solver.subject;
    this.target = { ...target, model, situations };
  }

  /** The answer, with the numbers of the lines that conflict. */
  solve(text: string, options = {}) {
    const answer = this.solver.solve(loadTemplate(fileOf(text), this), options);
    const core = answer.verdict === "infeasible" ? answer.core : undefined;
    const lines = core?.map(({ span }) => text.slice(0, span.start).split("\n").length);
    return { ...answer, lines };
  }

  elfOf(program) {
    return writeElf(program, this.target.code.elf, this.target.platform.resetPhysical);
  }

  /** Expects a pass. Gives the accesses since the start or the state; those under test have a position. */
  run({ program, state }) {
    const { target } = this;
    const elf = readElf(this.elfOf(program));
    const tested = program.cases[0].accesses.map(({ label }) => elf.symbols.get(label));
    let records = [];
    const failure = simulate(target, target.model, elf, program.cases, 60, {
      awaitsState(machine) {
        installState(machine, target, state);
        records = [];
      },
      created(machine) {
        const step = machine.step.bind(machine);
        let position = -1;
        machine.step = (image) => ((position = tested.indexOf(machine.pc)), step(image));
        machine.observer = {
          access: (record) => record.nested || records.push({ ...record, position }),
        };
      },
    });
    expect(failure).to.equal(undefined);
    return records;
  }
}
