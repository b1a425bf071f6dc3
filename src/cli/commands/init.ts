import type { Command } from "commander";
import type { InitOptions } from "../init/init-target.js";
import { nonEmpty } from "../options.js";
import { includeOption } from "../specification-options.js";

export function register(program: Command): void {
  program
    .command("init")
    .description("copy a target, with all that it includes, into a folder to edit")
    .argument("<dir>", "a new or empty folder", nonEmpty)
    .requiredOption("--from <target>", "a target's name or folder", nonEmpty)
    .addOption(includeOption())
    .addHelpText(
      "after",
      "\nExamples:\n  wayset init my-core --from TARGET\n  wayset init next-core --from ./my-core",
    )
    .action(async (dir: string, options: InitOptions) => {
      const { initTarget } = await import("../init/init-target.js");
      console.log(initTarget(dir, options));
    });
}
