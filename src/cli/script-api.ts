// What a generator package's `index.js` binds to its target.
import { Option } from "commander";
import type { ScriptOutcome } from "../generate/script/cases.js";
import { shown, TemplateError } from "../generate/script/errors.js";
import type { Functions } from "../generate/script/functions.js";
import { Script, type ScriptTarget, type Trial } from "../generate/script/script.js";
import type { Selection, Templates } from "../generate/script/sequences.js";
import { DEFAULT_OPTIONS } from "../generate/options.js";
import { plural } from "../output/words.js";
import { EXIT, InputError } from "./errors.js";
import { addImageOptions } from "./image-options.js";
import { integer, nonEmpty } from "./options.js";
import type { Origin } from "./origin.js";
import { runProgram } from "./program.js";
import { ProgressBar } from "./progress.js";
import { renderSummary, SuiteWriter, type Images, type Summary } from "./suite.js";

export interface TemplateOptions {
  /** The source of every random choice; 1 by default. */
  readonly seed?: number;
  /** The most sequences to take from each template. */
  readonly limit?: number;
  /** The id of the only case wanted. */
  readonly case?: string;
}

export interface SuiteOptions extends TemplateOptions, Images {
  /** The suite's folder. */
  readonly output: string;
}

export type TemplateSummary = Summary & ScriptOutcome;

export interface TemplateApi {
  readonly isa: Functions;
  /** Reads the command line, writes the suite and prints its summary. */
  readonly main: (templates: Templates) => Promise<void>;
  /** Writes a suite, and prints nothing. The summary lists the sequences that have no case. */
  readonly writeSuite: (templates: Templates, options: SuiteOptions) => TemplateSummary;
  /** Runs each sequence on the model. This needs only an instruction set. */
  readonly simulate: (templates: Templates, options?: TemplateOptions) => Generator<Trial>;
}

type Bound = ScriptTarget & { readonly source: Omit<Origin, "options"> };

const MOST_SHOWN = 10;

function selectionOf({ seed = 1, limit, case: only }: TemplateOptions = {}): Selection {
  for (const [name, value, least] of [
    ["seed", seed, 0],
    ["limit", limit ?? 1, 1],
  ] as const) {
    if (Number.isSafeInteger(value) && value >= least) continue;
    throw new TemplateError(`${name} is a whole number from ${least} up, not ${shown(value)}.`);
  }
  return { seed, limit, only };
}

function omissionsOf({ omitted, templates }: TemplateSummary): string {
  const lines = omitted.slice(0, MOST_SHOWN).map((o) => `  ${o.id} is ${o.verdict}: ${o.reason}`);
  const count = templates.infeasible + templates.undecided;
  if (count > lines.length) lines.push(`  and ${count - lines.length} more; see summary.json`);
  return count === 0
    ? ""
    : [`warning: No case for ${plural(count, "sequence")}:`, ...lines, ""].join("\n");
}

export function templateApi(target: Bound): TemplateApi {
  const script = new Script(target);

  function write(
    templates: Templates,
    given: SuiteOptions,
    template: NonNullable<Origin["template"]>,
    onCase?: (cases: number) => void,
  ): TemplateSummary {
    const selection = selectionOf(given);
    const { output, bin, hex } = given ?? {};
    if (!output) throw new TemplateError('Give the suite\'s folder, as in `{ output: "out" }`.');
    const origin = { ...target.source, template, options: { ...DEFAULT_OPTIONS, ...selection } };
    const writer = new SuiteWriter(output, script.target, origin, { bin, hex });
    const programs = script.programs(templates, selection, onCase);
    let next = programs.next();
    for (; !next.done; next = programs.next()) writer.add(next.value);
    return writer.finish(next.value) as TemplateSummary;
  }

  function report(templates: Templates, given: SuiteOptions & { json?: boolean }): void {
    const command = [process.execPath, ...process.execArgv, process.argv[1]];
    // A script given on the command line or on standard input cannot be run again by name.
    const named = process.argv[1] !== undefined && process.argv[1] !== "-";
    const inline = process.execArgv.some((word) => /^(-[ep]$|--eval|--print)/.test(word));
    const template = named && !inline ? { directory: process.cwd(), command } : {};
    const bar = new ProgressBar("Generating");
    // The number of sequences is not known until they end.
    const summary = write(templates, given, template, (n) => bar.update(0, `${n} cases`));
    bar.stop();
    process.stderr.write(omissionsOf(summary));
    const text = given.json
      ? JSON.stringify(summary, undefined, 2)
      : renderSummary(summary, given.output);
    console.log(text.trimEnd());
    const { generated, infeasible, undecided } = summary.templates;
    if (generated > 0) return;
    process.exitCode =
      undecided > 0 ? EXIT.undecided : infeasible > 0 ? EXIT.infeasible : EXIT.failure;
  }

  const main = (templates: Templates): Promise<void> =>
    runProgram(
      "template",
      () => undefined,
      (program) => {
        program
          .description(`write a suite for ${target.name} from this script's templates`)
          .requiredOption("-o, --output <dir>", "the suite's folder", nonEmpty)
          .option("--seed <s>", "the source of every random choice", integer(0), 1)
          .option("--limit <k>", "the most sequences to take from each template", integer(1))
          .addOption(
            new Option("--case <id>", "write this case alone")
              .argParser(nonEmpty)
              .conflicts("limit"),
          )
          .option("--json", "print the summary as JSON");
        addImageOptions(program).action((given: SuiteOptions) => {
          try {
            report(templates, given);
          } catch (error) {
            if (!(error instanceof TemplateError)) throw error;
            throw new InputError(
              error.message + (error.position ? `\n  at ${error.position}` : ""),
            );
          }
        });
      },
    );

  return {
    isa: script.functions,
    main,
    writeSuite: (templates, options) => write(templates, options, {}),
    simulate: (templates, options) => script.simulate(templates, selectionOf(options)),
  };
}
