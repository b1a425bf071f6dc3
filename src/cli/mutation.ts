// From a command line to a mutation score.
import { generate } from "../generate/generate.js";
import { mutantsOf } from "../generate/mutants/catalogue.js";
import type { Mutant } from "../generate/mutants/mutant.js";
import { mutate, sampleOf, type MutationScore } from "../generate/mutants/mutate.js";
import type { LoadedProgram } from "../generate/mutants/trial.js";
import { DEFAULT_OPTIONS, OptionError } from "../generate/options.js";
import { STATE_LABEL } from "../generate/state.js";
import type { GenerateOptions } from "../generate/summary.js";
import type { Target } from "../ir/target.js";
import { InputError, UsageError } from "./errors.js";
import { analyzedWith, fileHost, loadTarget, type SpecificationOptions } from "./load.js";
import { ProgressBar } from "./progress.js";
import { misfit } from "./run/trail.js";
import { readClaims, readProgram, readSummary } from "./suite-reader.js";

export interface MutationOptions extends SpecificationOptions {
  /** The folder of a suite to score. Without it, one is generated in memory. */
  readonly suite?: string;
  /** Its `seed` also picks the `sample`. */
  readonly generation?: Partial<GenerateOptions>;
  /** Ids of mutants. */
  readonly only?: readonly string[];
  readonly kind?: readonly string[];
  readonly sample?: number;
  readonly quick?: boolean;
  /** Only every n-th of the chosen mutants, from the i-th on. */
  readonly share?: readonly [i: number, n: number];
}

function chosen(all: readonly Mutant[], options: MutationOptions): Mutant[] {
  const { only, kind, sample = all.length, generation } = options;
  const unknown = only?.find((id) => !all.some((mutant) => mutant.id === id));
  if (unknown) throw new UsageError(`This specification has no mutant '${unknown}'.`);
  const wanted = all.filter(
    (m) => (only?.includes(m.id) ?? true) && (kind?.includes(m.kind) ?? true),
  );
  const [i, n] = options.share ?? [0, 1];
  const seed = generation?.seed ?? DEFAULT_OPTIONS.seed;
  return sampleOf(wanted, sample, seed).filter((_, k) => k % n === i);
}

function* programsIn(
  dir: string,
  names: readonly string[],
  target: Target,
): Generator<LoadedProgram> {
  for (const name of names) {
    const [elf, { cores = 1, cases }] = [readProgram(dir, name), readClaims(dir, name)];
    let cause = misfit(elf, target);
    if (cores > 1) cause ??= "it is for several cores";
    if (elf.symbols.has(STATE_LABEL)) cause ??= "it needs a state to be loaded";
    if (cause) throw new InputError(`Cannot score ${name} of ${dir}: ${cause}.`);
    yield { ...elf, cases };
  }
}

/** A suite's own settings and platform hold unless `options` gives others. */
export function mutateTarget(name: string, options: MutationOptions = {}): MutationScore {
  const summary = options.suite === undefined ? undefined : readSummary(options.suite);
  const settings = { ...summary?.origin, ...options };
  const loaded = loadTarget(name, settings);
  const { target, roots } = loaded;
  const { all } = analyzedWith(settings, (given) => ({
    ...loaded,
    all: mutantsOf(target, roots, fileHost, given),
  }));
  const mutants = chosen(all, options);
  let generated = 0;
  const programs = summary
    ? programsIn(options.suite!, summary.programs, target)
    : generate(target, options.generation, ({ done }) => (generated = done));
  const bar = new ProgressBar("Mutating");
  try {
    return mutate(target, mutants, programs, {
      quick: options.quick,
      onProgress: ({ programs: at, atLarge }) =>
        bar.update(summary ? (at - 1) / summary.programs.length : generated, `${atLarge} at large`),
    });
  } catch (error) {
    throw error instanceof OptionError ? new UsageError(error.message) : error;
  } finally {
    bar.stop();
  }
}
