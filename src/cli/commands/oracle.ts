import { createReadStream, fstatSync, openSync } from "node:fs";
import { Socket } from "node:net";
import { InvalidArgumentError, type Command } from "commander";
import {
  isLineSize,
  KINDS,
  MAX_LINE_BYTES,
  type Kind,
  type TraceSettings,
} from "../../multicore/oracle/events.js";
import { causeOf, EXIT, InputError, isSystemError, UsageError } from "../errors.js";
import { integer, list, nonEmpty } from "../options.js";
import { addSpecificationOptions, type SpecificationOptions } from "../specification-options.js";

function kinds(text: string): Kind[] {
  if (text === "none") return [];
  return list(text).map((word) => {
    const kind = KINDS.find((known) => known === word);
    if (!kind) throw new InvalidArgumentError(`Give none, or some of ${KINDS.join(", ")}.`);
    return kind;
  });
}

function lineBytes(text: string): number {
  const bytes = integer(1, MAX_LINE_BYTES)(text);
  if (!isLineSize(bytes)) throw new InvalidArgumentError("Give a power of two.");
  return bytes;
}

function open(path: string): AsyncIterable<Uint8Array> {
  if (path === "-") return process.stdin;
  const fd = openSync(path, "r");
  // A file stream's read cannot be called off, and would hold the process until the bench writes.
  return fstatSync(fd).isFIFO()
    ? new Socket({ fd, writable: false })
    : createReadStream(path, { fd });
}

async function check(
  name: string,
  path: string,
  options: SpecificationOptions & TraceSettings & { json?: boolean },
): Promise<void> {
  if (/\.jsonl?$/i.test(name)) {
    throw new UsageError(`'${name}' looks like a trace. Give the protocol first, then the trace.`);
  }
  const { loadProtocol } = await import("../protocol-file.js");
  const { Oracle } = await import("../../multicore/oracle/oracle.js");
  const { checkTrace } = await import("../trace-reader.js");
  const { describeVerdict } = await import("../trace-report.js");
  const oracle = new Oracle(loadProtocol(name, options), options);
  const trace = path === "-" ? "stdin" : path;
  let verdict;
  try {
    verdict = await checkTrace(oracle, open(path));
  } catch (error) {
    if (!isSystemError(error)) throw error;
    throw new InputError(`Cannot read the trace '${trace}': ${causeOf(error)}.`);
  }
  if (options.json) console.log(JSON.stringify({ trace, ...verdict }, undefined, 2));
  else if (verdict.verdict === "malformed") console.error(describeVerdict(verdict, trace));
  else console.log(describeVerdict(verdict, trace));
  if (verdict.verdict === "legal" && verdict.events === 0) {
    console.error("warning: The trace is empty, so nothing was checked.");
  }
  if (verdict.verdict === "undecided") process.exitCode = EXIT.undecided;
  else if (verdict.verdict !== "legal") process.exitCode = EXIT.failure;
}

export function register(program: Command): void {
  const command = program
    .command("oracle")
    .description("check a test bench's trace against a coherence protocol")
    .argument("<protocol>", "a protocol's name or file", nonEmpty)
    .argument("<trace>", "a file or FIFO of JSON Lines, or - for standard input", nonEmpty)
    .option("--has <kinds>", `what the trace is sure to show: ${KINDS.join(",")}`, kinds)
    .option("--line-bytes <n>", "the size of a cache line (default: 64)", lineBytes)
    .option("--broadcast", "allow snoops to clients that do not hold the line")
    .option("--json", "print the verdict as JSON");
  addSpecificationOptions(command)
    .addHelpText(
      "after",
      "\nExamples:\n  wayset oracle mesi trace.jsonl\n  ./bench | wayset oracle my.protocol - --has snoops,evictions",
    )
    .action(check);
}
