import type { Command } from "commander";

export function register(program: Command): void {
  program
    .command("fmt")
    .description("format specifications, patterns, templates, protocols and maps in place")
    .argument("<files...>", "files, or folders to search")
    .option("--check", "change nothing; list the files that would change, and fail if any would")
    .option("--json", "list the changed, unchanged and failed files as JSON")
    .addHelpText(
      "after",
      "\nExamples:\n  wayset fmt my-core\n  wayset fmt --check isa.nml memory.mmu",
    )
    .action(async (paths: string[], options: { check?: boolean; json?: boolean }) => {
      const { formatFiles } = await import("../format-files.js");
      process.exitCode = await formatFiles(paths, options);
    });
}
