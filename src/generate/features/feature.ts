// What `generate --with` asks of each further kind of case.
import type { Situation } from "../../coverage/situations.js";
import type { Random } from "../../ir/random.js";
import type { Builder } from "../adapt/builder.js";
import type { Constraints } from "../constraints.js";
import type { Refusal } from "../prepare/planner.js";
import type { CaseClaim } from "../program.js";
import type { Subject } from "../subject.js";
import type { GenerateOptions } from "../summary.js";
import type { TestDataSource } from "../test-data.js";

export { FEATURE_NAMES, type FeatureName } from "../../ir/features.js";

/** The parts of the generator that a feature builds on. */
export interface Workshop {
  readonly subject: Subject;
  readonly constraints: Constraints;
  readonly testData: TestDataSource;
  readonly options: GenerateOptions;
  /** The registers that cases may use. */
  readonly registers: readonly bigint[];
}

/** Something that a feature sets out to cover. */
export interface FeatureSituation {
  /** Unique within the feature, readable, and the same for every seed. */
  readonly id: string;
  readonly description: string;
}

/** A solved template, ready to be written into any program. */
export interface Scenario {
  /** May run again on a fresh builder, and throws `Unprepared` as `CaseWriter` does. */
  write(builder: Builder, random: Random): CaseClaim;
}

/** A numbered list of templates, each solved apart from all others. */
export interface Feature {
  readonly situations: readonly FeatureSituation[];
  /** The paths of the MMU, beyond the plain ones, that its claims may name. */
  readonly paths?: readonly Situation[];
  readonly templates: number;
  /** The ids of the situations that a template's case covers. */
  covers(template: number): readonly string[];
  solve(template: number, id: string, random: Random): Scenario | Refusal;
}

/** Why a target has no such cases. It completes the sentence "The target …". */
export interface Absent {
  readonly absent: string;
}

export type FeatureMaker = (workshop: Workshop) => Feature | Absent;
