// The stream of a set of templates' sequences, and the programs that they make.
import type { Builder } from "../adapt/builder.js";
import { Packer } from "../adapt/packer.js";
import { Ledger } from "../ledger.js";
import { Unprepared } from "../prepare/caches.js";
import type { Program } from "../program.js";
import type { Outcome } from "../summary.js";
import { solvedAccesses } from "./accesses.js";
import { draftOf, inCase, persist, type Draft } from "./draft.js";
import { Misstep, Refused } from "./errors.js";
import { Plan } from "./plan.js";
import {
  randomOf,
  sequencesOf,
  type Selection,
  type Sequence,
  type Templates,
} from "./sequences.js";
import type { ScriptWriter, WrittenCase } from "./writer.js";

/** Well within what `run` allows a program before it calls it endless. */
const STEPS_A_PROGRAM = 1_000_000;

/** Later ones are only counted. */
const MOST_LISTED = 1000;

const UNPREPARED = "the caches could not be prepared";

export interface Omission {
  readonly id: string;
  readonly verdict: Refused["verdict"];
  readonly reason: string;
}

export interface ScriptOutcome extends Outcome {
  /** The sequences that have no case. */
  readonly omitted: readonly Omission[];
}

/** Tries sequences in a program of its own, which is thrown away when one goes wrong. */
export class Rehearsal {
  private builder: Builder | undefined;

  constructor(private readonly writer: ScriptWriter) {}

  /** Throws `Refused` or a `TemplateError` if the sequence has no case. */
  run(sequence: Sequence): WrittenCase & { readonly draft: Draft } {
    const { writer } = this;
    const { id, steps } = sequence;
    return persist((share, attempt) => {
      const random = randomOf(sequence, `attempt ${attempt}`);
      const choices = randomOf(sequence, "operands");
      const plan = new Plan(writer, steps, { choices, filler: random, share });
      const accesses = solvedAccesses(plan);
      if (accesses.length > 0 && plan.words.length > 0) {
        throw accesses[0].step.site.error(
          "A sequence cannot have both data() and accesses whose addresses Wayset chooses.",
        );
      }
      const memory = accesses.length > 0 ? writer.accesses.solve(id, accesses, random) : undefined;
      const draft = draftOf({ id, plan, accesses, memory }, writer.vocabulary.paths, random);
      const builder = this.builder ?? writer.builder();
      this.builder = undefined;
      const written = prepared(() => writer.write(builder, draft, random, true));
      if (!builder.overflows) this.builder = builder;
      return { ...written, draft };
    });
  }
}

function prepared<T>(write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw error instanceof Unprepared ? new Refused("undecided", UNPREPARED) : error;
  }
}

/** Yields a suite's programs one at a time, and returns its counts. */
export function* programsOf(
  writer: ScriptWriter,
  templates: Templates,
  selection: Selection,
  onCase: (cases: number) => void = () => {},
): Generator<Program, ScriptOutcome> {
  const ledger = new Ledger(writer.subject.situations);
  const rehearsal = new Rehearsal(writer);
  const omitted: Omission[] = [];
  let steps = 0;
  const packer = new Packer(
    writer.subject.target.platform,
    () => writer.builder(),
    (error) => error instanceof Misstep || error instanceof Refused,
    (program) => {
      ledger.finished(program);
      steps = 0;
    },
  );

  function* add(sequence: Sequence): Generator<Program> {
    const { draft } = rehearsal.run(sequence);
    const claim = yield* packer.add((builder) => {
      const { claim, body } = prepared(() =>
        writer.write(builder, draft, randomOf(sequence, "code"), false),
      );
      steps += body.steps;
      return claim;
    });
    ledger.added(claim);
  }

  for (const sequence of sequencesOf(templates, selection)) {
    try {
      yield* add(sequence);
    } catch (error) {
      if (!(error instanceof Refused)) throw inCase(sequence.id, error);
      const { verdict, message: reason } = error;
      if (verdict === "infeasible") ledger.infeasible(1);
      else ledger.undecided(1, reason);
      if (omitted.length < MOST_LISTED) omitted.push({ id: sequence.id, verdict, reason });
    }
    if (steps > STEPS_A_PROGRAM) yield* packer.flush();
    onCase(ledger.generated);
  }
  yield* packer.flush();
  const { coverage, ...counts } = ledger.outcome(false);
  const missing = coverage.situations.missing.map(({ id }) => ({ id, reason: "in no case" }));
  const situations = { ...coverage.situations, missing };
  return { ...counts, coverage: { ...coverage, situations }, omitted };
}
