// The work of `wayset solve`.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { EncodingError } from "../generate/exact/buffers/encode.js";
import { WrongModel } from "../generate/exact/oracles.js";
import { ExactSolver, type Answer, type SolveOptions } from "../generate/exact/solve.js";
import { DEFAULT_OPTIONS } from "../generate/options.js";
import { hex } from "../ir/evaluate.js";
import { positionOf, render } from "../ir/position.js";
import { toSmtLib } from "../solver/smtlib.js";
import { scriptOf } from "../solver/z3.js";
import { oneLine } from "../output/words.js";
import { EXIT, InputError, UsageError } from "./errors.js";
import { externalSolver } from "./external-solver.js";
import { loadTarget } from "./load.js";
import { prepareReportFile, writeReportFile } from "./report-file.js";
import { sourceOf } from "./source.js";
import type { SpecificationOptions } from "./specification-options.js";
import { readState, STATE_FILE, stateText } from "./state-file.js";
import { SuiteWriter, type Images } from "./suite.js";
import { loadTemplate } from "./template-file.js";

export type SolveCommandOptions = SpecificationOptions &
  Images &
  Required<Pick<SolveOptions, "form" | "encoding" | "seed" | "start">> & {
    readonly output: string;
    readonly state?: string;
    readonly effort?: number;
    readonly solver?: string;
    readonly smtlib?: string;
    readonly json?: boolean;
  };

const PROBLEM = { name: "an SMT-LIB problem", start: "; Written by wayset solve\n" };

function refuseMismatch({ form, state, start, solver, effort }: SolveCommandOptions): void {
  const needsState = form === "known" || form === "mixed";
  if (needsState && !state) throw new UsageError(`--form ${form} needs --state FILE.`);
  if (!needsState && state) throw new UsageError("--state goes with --form known or --form mixed.");
  if (start === "cold" && form !== "mirror")
    throw new UsageError("--start cold goes with --form mirror.");
  if (solver && effort) throw new UsageError("--effort bounds the built-in Z3, not a --solver.");
}

function argumentsOf(template: string, given: SolveCommandOptions): string[] {
  const { form, state, start, encoding, effort, solver, seed } = given;
  const flags = {
    form,
    state: state && resolve(state),
    start,
    encoding,
    effort,
    solver: solver?.includes("/") ? resolve(solver) : solver,
    seed,
  };
  const set = Object.entries(flags).filter(([, value]) => value !== undefined);
  return [resolve(template), ...set.flatMap(([name, value]) => [`--${name}`, String(value)])];
}

function reportInfeasible(
  { core, minimal, onlyInThisForm }: Answer & { verdict: "infeasible" },
  sources: ReadonlyMap<string, string>,
  { form, state, json }: SolveCommandOptions,
): void {
  process.exitCode = EXIT.infeasible;
  const lines = core.map(({ span }) => ({
    file: span.file,
    ...positionOf(sources.get(span.file)!, span.start),
  }));
  if (json)
    return console.log(
      JSON.stringify(
        { verdict: "infeasible", onlyInThisForm: onlyInThisForm ?? null, minimal, lines },
        undefined,
        2,
      ),
    );
  const message =
    core.length > 1 ? "This line conflicts with the others shown." : "This line cannot hold.";
  for (const { span } of core)
    console.error(render({ code: "infeasible", severity: "error", span, message }, sources));
  const where = state ? `from the state in ${state}` : `in the ${form} form`;
  const scope =
    onlyInThisForm === undefined
      ? `${where}; whether another state allows it is undecided`
      : onlyInThisForm
        ? `only ${where}; --form initial finds a state that allows it`
        : "from every state";
  const cause =
    core.length > 0
      ? `Conflicting lines: ${lines.map(({ line }) => line).join(", ")}.`
      : "Its instructions cannot run, even with no situation or assertion.";
  console.log(`The template is infeasible ${scope}. ${cause}`);
  if (!minimal) console.log("Fewer lines may conflict: that was left undecided.");
}

export function solveFile(name: string, path: string, given: SolveCommandOptions): void {
  refuseMismatch(given);
  const { form, encoding, seed, start, effort, output, smtlib, json, bin, hex: hexBits } = given;
  const loaded = loadTarget(name, given);
  const template = loadTemplate(path, loaded, given);
  const solver = new ExactSolver(loaded.target);
  const { target, roles } = solver.subject;
  const state = given.state ? readState(given.state, target, roles) : undefined;
  const length = Math.max(1, template.lines.filter(({ kind }) => kind === "instruction").length);
  const origin = {
    ...sourceOf(name, loaded.roots.platform!, given),
    solved: argumentsOf(path, given),
    options: { ...DEFAULT_OPTIONS, seed, start, length, limit: 1 },
  };
  const writer = new SuiteWriter(output, target, origin, { bin, hex: hexBits }, [STATE_FILE]);
  if (smtlib && existsSync(smtlib)) prepareReportFile(smtlib, PROBLEM);
  const backend = given.solver ? externalSolver(given.solver) : undefined;
  let answer: Answer;
  try {
    answer = solver.solve(template, { form, state, encoding, seed, start, effort, backend });
  } catch (error) {
    if (backend && error instanceof WrongModel) throw new InputError(error.message);
    throw error instanceof EncodingError ? new UsageError(error.message) : error;
  }
  if (smtlib)
    writeReportFile(
      smtlib,
      PROBLEM,
      `${PROBLEM.start}${scriptOf(toSmtLib(answer.constraints()).text)}\n`,
    );
  if (answer.verdict === "infeasible") return reportInfeasible(answer, template.sources, given);
  if (answer.verdict === "undecided") {
    process.exitCode = EXIT.undecided;
    const { verdict, reason } = answer;
    return console.log(
      json
        ? JSON.stringify({ verdict, reason }, undefined, 2)
        : `The template is undecided: ${reason}.`,
    );
  }
  const contents = answer.state && stateText(answer.state, target, roles);
  writer.add(answer.program);
  if (contents) writer.addFile(STATE_FILE, contents);
  writer.finish(answer.outcome);
  reportSolved(answer, form === "initial" ? contents : undefined, given);
}

function reportSolved(
  { program, values, preparation, state: start }: Answer & { verdict: "solved" },
  state: string | undefined,
  { form, json, output }: SolveCommandOptions,
): void {
  const [{ id, accesses }] = program.cases;
  const shown = Object.fromEntries([...values].map(([name, value]) => [name, hex(value)]));
  if (json) {
    const result = {
      verdict: "solved",
      id,
      values: shown,
      accesses,
      preparation,
      needsState: start !== undefined,
      state: state && (JSON.parse(state) as unknown),
    };
    return console.log(JSON.stringify(result, undefined, 2));
  }
  console.log(
    `Solved: wrote case ${id} to ${oneLine(output)}, with a preparation of length ${preparation}`,
  );
  if (form === "mixed" && !start)
    console.log(
      "No loads lead from the state to a solution, so this is the mirror form's program.",
    );
  for (const [name, value] of Object.entries(shown)) console.log(`  ${name} = ${value}`);
  for (const { op, va, pa, events, exception } of accesses) {
    const outcome = [
      ...Object.entries(events).map((event) => event.join(" ")),
      ...(exception ? [exception] : []),
    ];
    console.log(
      `  ${op} at ${va}${pa ? ` -> ${pa}` : ""}${outcome.length > 0 ? `: ${outcome.join(", ")}` : ""}`,
    );
  }
  if (state) console.log(`The buffers must start as follows (${STATE_FILE}):\n${state.trimEnd()}`);
}
