// The command line of a generator package.
import { Command } from "commander";
import type { PreparedTarget } from "../generate/subject.js";
import { tuneEngine } from "./engine.js";
import { InputError, UsageError } from "./errors.js";
import { addGenerationOptions, writeSuite, type GenerationOptions } from "./generation.js";
import { MANIFEST } from "./installation.js";
import { GeneratorPackage, type CompiledTarget } from "./package-load.js";
import { runProgram } from "./program.js";
import { shellLine } from "./shell.js";
import { addSpecificationOptions } from "./specification-options.js";

type Loader = () => Promise<{ readonly target: CompiledTarget }>;

const PARTS = {
  isa: "an instruction set (.nml)",
  mmu: "an MMU (.mmu)",
  code: "code patterns (.pat)",
  platform: "a platform (.plat)",
} as const;

function complete(target: CompiledTarget): PreparedTarget {
  const { isa, mmu, code, platform } = target;
  if (isa && mmu && code && platform) return { ...target, isa, mmu, code, platform };
  const missing = Object.entries(PARTS).filter(([part]) => !target[part as keyof typeof PARTS]);
  const list = new Intl.ListFormat("en-GB").format(missing.map(([, words]) => words));
  throw new InputError(
    `To write programs, ${target.name} needs ${list}. Add what is missing, and compile it again.`,
  );
}

function refuseFixedOptions(program: Command, home: GeneratorPackage): void {
  for (const option of addSpecificationOptions(new Command()).options) {
    const flag = option.long ?? option.flags;
    const refuse = (value: string): never => {
      throw new UsageError(
        `${flag} was fixed when this generator was compiled. To change it, compile again:\n` +
          `  ${home.command(shellLine([flag, value]))}`,
      );
    };
    program.addOption(option.argParser(refuse).hideHelp());
  }
}

async function targetOf(home: GeneratorPackage, load: Loader): Promise<CompiledTarget> {
  try {
    return (await load()).target;
  } catch (error) {
    const lost = (error as NodeJS.ErrnoException).code === "ERR_MODULE_NOT_FOUND";
    if (!lost && !(error instanceof SyntaxError)) throw error;
    throw home.refusal(`one of its scripts is ${lost ? "missing" : "damaged"}`);
  }
}

/** The body of a package's `cli.js`, whose `import.meta.url` is `url`. */
export function runGenerator(url: string, load: Loader): Promise<void> {
  tuneEngine();
  const readSource = (file: string): string | undefined =>
    new GeneratorPackage(url).sourceText(file);
  return runProgram("cli.js", readSource, (program) => {
    const home = new GeneratorPackage(url);
    program
      .description("enumerate templates and write a suite of self-checking programs")
      .version(MANIFEST.version)
      .addHelpText("after", `\nCompiled by:\n  ${home.command()}`);
    refuseFixedOptions(addGenerationOptions(program), home);
    program.action(async (given: GenerationOptions) => {
      const target = await targetOf(home, load);
      await writeSuite(complete(target), target.source, given);
    });
  });
}
