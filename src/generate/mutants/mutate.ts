// Scores a suite: runs its programs, in order, on every mutant that is still at large.
import { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Target } from "../../ir/target.js";
import type { Program } from "../program.js";
import { Prover } from "./equivalence.js";
import type { Design, Mutant, MutantDescription } from "./mutant.js";
import { Prober } from "./probes.js";
import { Rig, type Parts } from "./rig.js";
import { loaded, Trial, type LoadedProgram, type Run, type Sighting } from "./trial.js";

export interface Catch extends Sighting {
  /** Its place in the suite, from 1. */
  readonly program: number;
}

export interface MutantResult extends MutantDescription {
  readonly verdict: "selfCheck" | "logOnly" | "equivalent" | "survived";
  /** The first catch of either sort; `instructions` counts from the start of the suite. */
  readonly case: string | null;
  readonly instructions: number | null;
  readonly selfCheck: Catch | null;
  /** The first difference in the log, if that came before any failed self-check. */
  readonly log: Catch | null;
  /** The proof of an equivalent, or what is known of a survivor. */
  readonly reason: string | null;
}

export interface MutationScore {
  readonly mutants: number;
  /** `selfChecks + logOnly` */
  readonly caught: number;
  readonly selfChecks: number;
  readonly logOnly: number;
  readonly equivalent: number;
  /** Neither caught nor proved equivalent. */
  readonly survived: number;
  /** The suite as the original runs it. */
  readonly suite: {
    readonly programs: number;
    readonly cases: number;
    readonly instructions: number;
  };
  readonly results: readonly MutantResult[];
}

export interface MutationProgress {
  readonly programs: number;
  /** How many mutants no self-check has caught yet. */
  readonly atLarge: number;
}

export interface MutateOptions {
  /** A mutant that shows in a program's log runs no later ones. Only `selfChecks` may be lower. */
  readonly quick?: boolean;
  /** For this target. Proofs do not depend on the suite, so one that is kept repeats none. */
  readonly prover?: Prover;
  onProgress?(progress: MutationProgress): void;
}

/** A proof costs about as much as so many runs of a program. */
const RUNS_BEFORE_PROOF = 2;

interface Standing {
  readonly mutant: Mutant;
  proof?: string;
  parts?: Parts;
  /** How many programs it has had to run. */
  runs: number;
  selfCheck?: Catch;
  log?: Catch;
  stopped?: string;
}

/** A seeded sample, in the same order. A larger one contains the smaller. */
export function sampleOf(mutants: readonly Mutant[], count: number, seed: number): Mutant[] {
  const ranks = new Map(mutants.map((m) => [m, new Random(`mutant ${seed} ${m.id}`).uint32()]));
  const chosen = new Set(mutants.toSorted((a, b) => ranks.get(a)! - ranks.get(b)!).slice(0, count));
  return mutants.filter((mutant) => chosen.has(mutant));
}

function complaintOf({ selfCheck, log, stopped }: Run): string | undefined {
  const sighting = selfCheck ?? log;
  if (!sighting) return stopped && `the simulator stopped ${stopped}`;
  return sighting.case === null ? sighting.cause : `${sighting.cause}, in case ${sighting.case}`;
}

function resultOf(standing: Standing, prover: Prover): MutantResult {
  const { mutant, selfCheck = null, log = null, stopped, runs } = standing;
  const { design, ...description } = mutant;
  const first = log ?? selfCheck;
  const result = (verdict: MutantResult["verdict"], reason: string | null): MutantResult => ({
    ...description,
    verdict,
    case: first?.case ?? null,
    instructions: first?.instructions ?? null,
    selfCheck,
    log,
    reason,
  });
  if (first) return result(selfCheck ? "selfCheck" : "logOnly", null);
  const proof = standing.proof ?? (runs < RUNS_BEFORE_PROOF ? prover.reasonFor(design) : undefined);
  if (proof) return result("equivalent", proof);
  if (stopped) return result("survived", `its model stopped ${stopped}`);
  const reason = runs > 0 ? "nothing showed its effect" : "it never computed anything different";
  return result("survived", reason);
}

export function scoreOf(
  results: readonly MutantResult[],
  suite: MutationScore["suite"],
): MutationScore {
  const [selfChecks, logOnly, equivalent, survived] = (
    ["selfCheck", "logOnly", "equivalent", "survived"] as const
  ).map((verdict) => results.filter((result) => result.verdict === verdict).length);
  const caught = selfChecks + logOnly;
  return {
    mutants: results.length,
    caught,
    selfChecks,
    logOnly,
    equivalent,
    survived,
    suite,
    results,
  };
}

/** Throws a `SpecificationError` if a program fails on the original design. */
export function mutate(
  target: Target,
  mutants: readonly Mutant[],
  programs: Iterable<Program | LoadedProgram>,
  { quick = false, prover = new Prover(target), onProgress }: MutateOptions = {},
): MutationScore {
  const rig = new Rig(target.isa, target.mmu);
  const prober = new Prober(rig);
  const standings = mutants.map((mutant): Standing => ({
    mutant,
    proof: prover.reasonFor(mutant.design, true),
    runs: 0,
  }));
  const suite = { programs: 0, cases: 0, instructions: 0 };

  function rehearse(trial: Trial, designs: readonly Design[]): [Run, Uint8Array] {
    const { parts, trace, disturbed } = prober.instrument(designs);
    const probed = trial.rehearse(rig.create(parts), trace);
    if (!complaintOf(probed)) return [probed, disturbed];
    // A mutant's expression may have stopped the run, as by a division by zero.
    const plain = trial.rehearse(rig.create(rig.original));
    const complaint = complaintOf(plain);
    if (!complaint) return [plain, disturbed.fill(1)];
    throw new SpecificationError(
      `Program ${suite.programs} of the suite fails on the unchanged specification: ${complaint}.`,
    );
  }

  for (const program of programs) {
    suite.programs++;
    const trial = new Trial("items" in program ? loaded(program, target) : program);
    const live = standings.filter((s) => !s.proof && !s.selfCheck && !(quick && s.log));
    const [original, disturbed] = rehearse(
      trial,
      live.map(({ mutant }) => mutant.design),
    );
    const placed = (sighting: Sighting | undefined): Catch | undefined =>
      sighting && {
        ...sighting,
        instructions: suite.instructions + sighting.instructions,
        program: suite.programs,
      };
    let atLarge = live.length;
    for (const standing of live.filter((_, i) => disturbed[i])) {
      standing.parts ??= rig.compile(standing.mutant.design);
      const run = trial.run(rig.create(standing.parts), !standing.log);
      standing.log ??= placed(run.log);
      standing.stopped ??= run.stopped;
      standing.selfCheck = placed(run.selfCheck);
      if (run.selfCheck) [standing.parts, atLarge] = [undefined, atLarge - 1];
      if (++standing.runs === RUNS_BEFORE_PROOF && !run.selfCheck && !standing.log) {
        standing.proof = prover.reasonFor(standing.mutant.design);
      }
      onProgress?.({ programs: suite.programs, atLarge });
    }
    suite.cases += program.cases.length;
    suite.instructions += original.instructions;
  }

  return scoreOf(
    standings.map((standing) => resultOf(standing, prover)),
    suite,
  );
}
