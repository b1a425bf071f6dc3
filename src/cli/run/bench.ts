import { resolve } from "node:path";
import { InputError, UsageError } from "../errors.js";
import type { Images } from "../suite.js";
import type { Invocation } from "./processes.js";

export const SHELL = "/bin/sh";

/** An escaped character, a shell variable of the user's, a quote, or a placeholder. */
const TOKENS = /\\[^']|\\|\$\{\w+\}|['"]|\{(elf|bin|hex|name|cores)\}/g;

/**
 * Turns each placeholder into an environment variable that stays one word, inside whatever quotes
 * it stands. The shell never parses a path.
 */
function toScript(command: string): { script: string; used: Set<string> } {
  const used = new Set<string>();
  let quote = "";
  let escapedAt = -1;
  const script = command.replace(TOKENS, (token, placeholder: string | undefined, at: number) => {
    if (placeholder !== undefined) {
      used.add(placeholder);
      const variable = `WAYSET_${placeholder.toUpperCase()}`;
      const word = `\${${variable}+"$${variable}"}`;
      return quote === "'" ? `'${word}'` : word;
    }
    if (token === "\\" && quote !== "'") escapedAt = at + 1;
    else if (token === quote) quote = "";
    else if (quote === "" && at !== escapedAt && /^['"]$/.test(token)) quote = token;
    return token;
  });
  return { script, used };
}

/** How to run a program, given by its name, with the user's own shell command. */
export function benchInvocation(
  command: string,
  dir: string,
  images: Images,
): (program: string, cores?: number) => Invocation {
  const { script, used } = toScript(command);
  used.delete("cores");
  if (used.size === 0) {
    throw new UsageError(
      "--on takes simulator, qemu, or a command with {elf}, {bin}, {hex} or {name} in it.",
    );
  }
  for (const image of ["bin", "hex"] as const) {
    if (used.has(image) && !images[image]) {
      throw new InputError(
        `The suite in ${dir} has no {${image}} images. Generate it with --${image}.`,
      );
    }
  }
  return (program, cores = 1) => {
    const path = resolve(dir, program);
    const env = {
      WAYSET_NAME: program,
      WAYSET_CORES: String(cores),
      WAYSET_ELF: `${path}.elf`,
      WAYSET_BIN: `${path}.bin`,
      WAYSET_HEX: `${path}.hex`,
    };
    return { file: SHELL, args: ["-c", script], env };
  };
}
