// One target's template API, but for the writing of files.
import type { Situation } from "../../coverage/situations.js";
import type { Specification, Target } from "../../ir/target.js";
import type { Model } from "../../machine/model.js";
import type { Program } from "../program.js";
import { Subject } from "../subject.js";
import { runBare } from "./bare.js";
import { programsOf, Rehearsal, type Omission, type ScriptOutcome } from "./cases.js";
import { inCase } from "./draft.js";
import { Refused, shown, TemplateError } from "./errors.js";
import { functionsOf, type Functions } from "./functions.js";
import { Mode, type Variable } from "./operands.js";
import { sequencesOf, type Selection, type Sequence, type Templates } from "./sequences.js";
import { Vocabulary } from "./vocabulary.js";
import { ScriptWriter } from "./writer.js";

export type ScriptTarget = Specification & {
  readonly name: string;
  readonly model: Model;
  readonly situations?: readonly Situation[];
};

/** One sequence's run on the model. */
export interface Trial {
  readonly id: string;
  /** Why it did not run, if it did not. */
  readonly omitted?: Omission;
  /** Its own instructions and labels, a line each. */
  readonly assembly: readonly string[];
  /** What its registers start with, by their names in the assembly. */
  readonly initial: Readonly<Record<string, bigint>>;
  readonly exceptions: readonly string[];
  /** What one of its registers holds at the end. */
  value(register: Variable | Mode): bigint;
}

const NEEDS = {
  isa: "an instruction set (isa.nml)",
  mmu: "an MMU (memory.mmu)",
  code: "code patterns (code.pat) to load constants, compare registers and catch traps",
  platform: "a platform (.plat) with a memory map and a way to report the result",
} as const;

export class Script {
  readonly functions: Functions;
  private readonly vocabulary: Vocabulary;
  private readonly missing: string[];
  private prepared: ScriptWriter | undefined;

  constructor(private readonly given: ScriptTarget) {
    const parts = Object.keys(NEEDS) as (keyof typeof NEEDS)[];
    this.missing = parts.filter((part) => !given[part]).map((part) => NEEDS[part]);
    this.vocabulary = new Vocabulary(given, given.situations);
    this.functions = functionsOf(this.vocabulary, given.name);
  }

  /** Refuses a specification that cannot make programs. */
  get target(): Target {
    if (this.missing.length === 0) return this.given as Target;
    const list = this.missing.map((part) => `\n  - ${part}`).join("");
    throw new TemplateError(
      `For self-checking programs, ${this.given.name} also needs:${list}\n` +
        "Without them, simulate() gives each sequence's assembly text and runs it on the model.",
    );
  }

  programs(
    templates: Templates,
    selection: Selection,
    onCase?: (cases: number) => void,
  ): Generator<Program, ScriptOutcome> {
    return programsOf(this.writer, templates, selection, onCase);
  }

  *simulate(templates: Templates, selection: Selection): Generator<Trial> {
    const rehearsal = this.missing.length === 0 ? new Rehearsal(this.writer) : undefined;
    for (const sequence of sequencesOf(templates, selection)) yield this.trial(sequence, rehearsal);
  }

  private get writer(): ScriptWriter {
    return (this.prepared ??= new ScriptWriter(new Subject(this.target), this.vocabulary));
  }

  private trial(sequence: Sequence, rehearsal: Rehearsal | undefined): Trial {
    const { id } = sequence;
    const { model } = this.given;
    const absent = (register: unknown): never => {
      throw new TemplateError(`Case ${id} has no value for ${shown(register)}.`);
    };
    try {
      const { draft, body } = rehearsal?.run(sequence) ?? runBare(this.vocabulary, model, sequence);
      const { plan } = draft;
      const initial = [...plan.initial].map(([n, value]) => [model.print(plan.register(n)), value]);
      const numberOf = (register: Variable | Mode): bigint | undefined =>
        register instanceof Mode ? plan.numberNamedBy(register) : plan.variables.get(register);
      return {
        id,
        assembly: body.assembly,
        initial: Object.fromEntries(initial),
        exceptions: body.traps.map(({ task }) => task.exception!),
        value: (register) => body.results!.get(numberOf(register)!) ?? absent(register),
      };
    } catch (error) {
      if (!(error instanceof Refused)) throw inCase(id, error);
      const omitted = { id, verdict: error.verdict, reason: error.message };
      return { id, omitted, assembly: [], initial: {}, exceptions: [], value: absent };
    }
  }
}
