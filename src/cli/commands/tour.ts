import { Option, type Command } from "commander";
import { MOST_CORES } from "../../multicore/tour/quotient.js";
import { integer, nonEmpty } from "../options.js";
import { addSpecificationOptions } from "../specification-options.js";
import { addProgramOptions } from "../tour-programs.js";
import type { TourOptions } from "../touring.js";

const EXAMPLES = `
Examples:
  wayset tour mesi --cores 4 > mesi.tour
  wayset tour my.protocol --cores 8 --stats
  wayset tour moesi --cores 64 --method stream | head
  wayset tour msi --cores 4 --clusters 2 --inclusive
  wayset tour mosi --cores 8 --plot coverage.svg
  wayset tour mesi --cores 4 --target my-core -o out`;

export function register(program: Command): void {
  const command = program
    .command("tour")
    .description("cover every state and transition of a coherence protocol")
    .argument("<protocol>", "si, msi, mesi, mosi, moesi, or a .protocol file")
    .requiredOption("--cores <n>", "how many cores share the line", integer(1, MOST_CORES))
    .addOption(
      new Option("--method <method>", "default: optimal, or stream for a vast tour").choices([
        "optimal",
        "stream",
        "bfs",
      ]),
    )
    .addOption(
      new Option("--clusters <k>", "tour two levels: the cores share this many L2 caches")
        .argParser(integer(1, MOST_CORES))
        .conflicts("plot"),
    )
    .option("--inclusive", "with --clusters: an L2 cache holds whatever its cores hold")
    .option("--stats", "print the counts of states, transitions and steps, and not the tour")
    .option("--json", "print those counts, or the summary of the programs, as JSON")
    .option("--plot <file>", "draw coverage against length as SVG, and print no tour", nonEmpty)
    .option("--seed <s>", "the source of every random choice", integer(0), 1);
  addProgramOptions(addSpecificationOptions(command))
    .addHelpText("after", EXAMPLES)
    .action(async (protocol: string, options: TourOptions) => {
      const { tour } = await import("../touring.js");
      await tour(protocol, options);
    });
}
