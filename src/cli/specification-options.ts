// Apart from load.ts, so that `--help` does not load the parser.
import { InvalidArgumentError, Option, type Command } from "commander";
import { collect, nonEmpty } from "./options.js";

/** As Commander gives them after `addSpecificationOptions`. */
export interface SpecificationOptions {
  /** Each is `NAME=VALUE`. */
  readonly set?: readonly string[];
  readonly include?: readonly string[];
  /** Each is `NAME` or `NAME=TEXT`. */
  readonly define?: readonly string[];
  readonly revisions?: string;
  readonly rev?: string;
  readonly platform?: string;
}

const repeated =
  (form: RegExp, hint: string) =>
  (text: string, earlier?: readonly string[]): string[] => {
    if (!form.test(text)) throw new InvalidArgumentError(hint);
    return collect(text, earlier);
  };

export const includeOption = (): Option =>
  new Option("-I, --include <dir>", "look here too for included files").argParser(
    repeated(/\S/, "Give a folder."),
  );

export function addSpecificationOptions(command: Command): Command {
  return command
    .option(
      "--set <NAME=VALUE>",
      "replace the value of a let; may be repeated",
      repeated(/^\w+=./s, "Give NAME=VALUE."),
    )
    .addOption(includeOption())
    .option(
      "-D, --define <NAME[=TEXT]>",
      "define a macro",
      repeated(/^[A-Za-z_]\w*(=|$)/, "Give NAME or NAME=TEXT."),
    )
    .option("--revisions <file>", "the revisions.xml that says what --rev includes", nonEmpty)
    .option("--rev <name>", "the revision to build", nonEmpty)
    .option(
      "--platform <name|file>",
      "a platform of the target, or a .plat file (default: qemu)",
      nonEmpty,
    );
}
