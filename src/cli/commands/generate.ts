import type { Command } from "commander";
import { addGenerationOptions, writeSuite, type GenerationOptions } from "../generation.js";
import { addSpecificationOptions, type SpecificationOptions } from "../specification-options.js";

async function write(name: string, given: SpecificationOptions & GenerationOptions): Promise<void> {
  const { loadPrebuilt } = await import("../prebuilt.js");
  const { sourceOf } = await import("../source.js");
  const { target, roots } =
    loadPrebuilt(name, given) ?? (await import("../load.js")).loadTarget(name, given);
  await writeSuite(target, sourceOf(name, roots.platform!, given), given);
}

export function register(program: Command): void {
  const command = program
    .command("generate")
    .description("enumerate templates and write a suite of self-checking programs")
    .argument("<target>", "a target's name or folder");
  addSpecificationOptions(addGenerationOptions(command))
    .addHelpText(
      "after",
      "\nExamples:\n  wayset generate my-core -o out\n  wayset generate my-core --with all --limit 1000 -o out\n  wayset generate my-core --length 4 --limit 2000 --set L1_POLICY=FIFO -o out\n  wayset generate my-core --length 3 --jobs 4 --shard 2/8 --resume -o out/2",
    )
    .action(write);
}
