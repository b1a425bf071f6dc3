import { InvalidArgumentError, Option, type Command } from "commander";
import { HEX_WORD_BITS } from "../output/images.js";

function wordBits(text: string): number {
  const bits = HEX_WORD_BITS.find((each) => String(each) === text);
  if (bits === undefined)
    throw new InvalidArgumentError(`Give one of ${HEX_WORD_BITS.join(", ")}.`);
  return bits;
}

/** Adds the options `bin` and `hex`, which are a `SuiteWriter`'s `Images`. */
export function addImageOptions(command: Command): Command {
  return command
    .option("--bin", "also write each program as a flat binary")
    .addOption(
      new Option("--hex [bits]", "also write $readmemh images, with words of this many bits")
        .preset("32")
        .argParser(wordBits),
    );
}
