// The library: what the commands do, as functions.
export {
  loadSpecification,
  loadTarget,
  type Loaded,
  type SpecificationOptions,
} from "./cli/load.js";
export { InputError, UsageError } from "./cli/errors.js";
export { mutateTarget, type MutationOptions } from "./cli/mutation.js";
export { writeStressSuite, type StressCommandOptions } from "./cli/stressing.js";
export { SuiteWriter, type Images, type Origin, type Summary } from "./cli/suite.js";
export { loadTemplate } from "./cli/template-file.js";
export { graphOf, type ControlFlowGraph } from "./coverage/graph.js";
export { describe, situationsOf } from "./coverage/situations.js";
export type { Situation, SituationDescription } from "./coverage/situations.js";
export { ExactSolver, type Answer, type SolveOptions } from "./generate/exact/solve.js";
export { FEATURE_NAMES, type FeatureName } from "./generate/features/feature.js";
export { generate } from "./generate/generate.js";
export { OptionError } from "./generate/options.js";
export type {
  AccessClaim,
  CaseClaim,
  Conflict,
  Dependency,
  FetchClaim,
  Program,
} from "./generate/program.js";
export type { GenerateOptions, Outcome, Progress } from "./generate/summary.js";
export { SpecificationError } from "./ir/span.js";
export type { Specification, Target } from "./ir/target.js";
export { compileModel } from "./machine/compile.js";
export type { Instance, Machine, Model, System, SystemOptions } from "./machine/model.js";

// Coherence protocols, their tours, and the trace oracle.
export { loadProtocol } from "./cli/protocol-file.js";
export type { Protocol } from "./ir/protocol.js";
export type { TraceEvent } from "./multicore/oracle/events.js";
export { Oracle, type OracleOptions } from "./multicore/oracle/oracle.js";
export type { Finding, Verdict, Violation } from "./multicore/oracle/verdict.js";
export { hierarchyTour, type Hierarchy } from "./multicore/tour/hierarchy/index.js";
export { tourOf, type TourMethod } from "./multicore/tour/methods.js";
export { quotientOf } from "./multicore/tour/quotient.js";
export type { Step } from "./multicore/tour/step.js";
export { streamTour } from "./multicore/tour/stream/index.js";
