import type { Builder } from "./adapt/builder.js";
import { registersNeeded } from "./adapt/case.js";
import type { Subject } from "./subject.js";
import type { GenerateOptions } from "./summary.js";

/** Options that do not suit the target. */
export class OptionError extends Error {}

export const DEFAULT_OPTIONS: GenerateOptions = {
  seed: 1,
  length: 2,
  exhaustive: false,
  start: "any",
};

/** The numbers of the free registers that `words` name; without words, of them all. */
export function namedRegisters(
  subject: Pick<Subject, "model" | "target">,
  builder: Builder,
  words: GenerateOptions["registers"],
): bigint[] {
  const free = subject.target.code.registers.numbers;
  const nameOf = (number: bigint): string => subject.model.print(builder.register(number));
  // A shell would expand the `$` of a name such as `$4`, so it may be left out.
  const bare = (name: string): string => name.replace(/^\W/, "");
  const named = (word: string): bigint[] => {
    const range = /^(\d+)(?:(?:-|\.\.)(\d+))?$/.exec(word);
    const matches = free.filter((number) =>
      range
        ? BigInt(range[1]) <= number && number <= BigInt(range[2] ?? range[1])
        : bare(nameOf(number)) === bare(word),
    );
    if (matches.length > 0) return matches;
    const offered = free.map(nameOf).join(", ");
    throw new OptionError(`"${word}" is not among the target's free registers: ${offered}.`);
  };
  const wanted = words && new Set(words.flatMap(named));
  return free.filter((number) => wanted?.has(number) ?? true);
}

/** The numbers of the registers that cases may use. */
export function chosenRegisters(
  subject: Subject,
  builder: Builder,
  options: GenerateOptions,
): bigint[] {
  const chosen = namedRegisters(subject, builder, options.registers);
  const needed = registersNeeded(options.length);
  if (chosen.length >= needed) return chosen;
  throw new OptionError(
    `${options.length} adjacent accesses need ${needed} registers, but have only ${chosen.length}.`,
  );
}
