// The manual's pages, their fenced blocks, and the commands in those.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/tools.js";

export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`)
    .sort(),
];

export const textOf = (page: string) => readFileSync(join(ROOT, page), "utf8");

export interface Block {
  readonly language: string;
  /** The file that the fence names after its language, if any. */
  readonly file?: string;
  readonly body: string;
}

export function blocksOf(text: string): Block[] {
  return [...text.matchAll(/^( *)```(\w*)(?: (\S+))?\n([^]*?)^\1```$/gm)].map(
    ([, indent, language, file, body]) => ({
      language,
      file,
      body: body.replace(new RegExp(`^${indent}`, "gm"), ""),
    }),
  );
}

export interface Step {
  readonly command: string;
  readonly comment: string;
  /** In a `console` block, the output. */
  readonly shown?: string;
}

const WAYSET_COMMAND = /(^|[\s(])wayset [a-z-]/m;

/** Comments in a specification, and the command that a failure's message offers. */
const NOT_COMMANDS = /\/\/ wayset target:|To generate this case alone:\n.*/g;

function stepOf(line: string, shown?: string): Step {
  const [command, comment = ""] = line.split(/(?:^|\s+)#/);
  return { command: command.trim(), comment, shown };
}

/** Every line of a block that has a `wayset` command anywhere, and nothing of other blocks. */
export function stepsOf({ language, body }: Block): Step[] {
  if (!WAYSET_COMMAND.test(body.replace(NOT_COMMANDS, ""))) return [];
  const joined = body.replace(/\\\n\s*/g, "");
  if (language !== "console") {
    return joined
      .split("\n")
      .map((line) => stepOf(line))
      .filter(({ command }) => command !== "");
  }
  const [before, ...steps] = joined.split(/^\$ /m);
  if (before !== "") throw new Error(`A console block must begin with "$ ":\n${body}`);
  return steps.map((step) => {
    const end = step.indexOf("\n");
    return stepOf(step.slice(0, end), step.slice(end + 1));
  });
}

/** Without blank lines, and the `...` that stands for lines left out. */
export const linesOf = (text: string) =>
  text.split("\n").filter((line) => !/^\s*(\.\.\.)?$/.test(line));
