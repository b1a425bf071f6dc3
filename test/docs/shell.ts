// Runs command lines as a shell would, but `wayset` in this process, which saves starting it.
import { readdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Command } from "commander";
import { shellLine } from "../../src/cli/shell.js";
import { reportError } from "../support/errors.js";
import { execute, output, ROOT, tempDir, WAYSET, type Result } from "../support/tools.js";

const FOLDER = new URL("../../src/cli/commands/", import.meta.url);
const modules = await Promise.all(
  readdirSync(FOLDER).map((name) => import(new URL(name, FOLDER).href)),
);

/** A fresh `wayset`, with every command. */
export function commandLine(): Command {
  const program = new Command("wayset").exitOverride();
  for (const { register } of modules) register(program);
  return program;
}

/** The words of a command, with quotes and patterns resolved. */
export function wordsOf(command: string, cwd = ROOT): string[] {
  if (!/['"\\*?]/.test(command)) return command.trim().split(/\s+/);
  return output(["sh", "-c", `printf '%s\\0' ${command}`], { cwd })
    .split("\0")
    .slice(0, -1);
}

async function inProcess(args: string[], cwd: string): Promise<Result> {
  const result = { status: 0, stdout: "", stderr: "" };
  const [home, writers] = [process.cwd(), [process.stdout.write, process.stderr.write]];
  for (const name of ["stdout", "stderr"] as const) {
    process[name].write = (chunk, ...rest) => {
      result[name] += Buffer.from(chunk).toString();
      rest.find((each) => typeof each === "function")?.();
      return true;
    };
  }
  process.chdir(cwd);
  try {
    await commandLine().parseAsync(args, { from: "user" });
    result.status = Number(process.exitCode ?? 0);
  } catch (error) {
    const { text, status } = reportError(error, true);
    result.stderr += text;
    result.status = status;
  } finally {
    [process.stdout.write, process.stderr.write] = writers;
    process.exitCode = undefined;
    process.chdir(home);
  }
  return result;
}

let path: string | undefined;

/** Has `wayset`, and an `npx` that only runs what the project has installed. */
function searchPath(): string {
  if (path !== undefined) return path;
  const bin = tempDir();
  const scripts = {
    wayset: `exec ${shellLine(WAYSET)} "$@"`,
    npx: `exec ${shellLine([join(ROOT, "node_modules/.bin")])}/"$@"`,
  };
  for (const [name, line] of Object.entries(scripts))
    writeFileSync(join(bin, name), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  return (path = bin + delimiter + process.env.PATH);
}

export const inShell = (line: string, cwd: string, input?: string): Result =>
  execute(["bash", "-o", "pipefail", "-c", line], {
    cwd,
    input,
    env: { ...process.env, PATH: searchPath() },
    timeout: 0,
  });

/** The commands of a line, and the `&&` and `|` between them. */
export const partsOf = (line: string): string[] =>
  line.split(/ (&&|\|) (?=(?:[^']*'[^']*')*[^']*$)/);

/** Stops at the first command that fails. */
export async function run(line: string, cwd: string): Promise<Result> {
  const parts = partsOf(line);
  const all = { status: 0, stdout: "", stderr: "" };
  let input: string | undefined;
  for (let i = 0; i < parts.length && all.status === 0; i += 2) {
    const plain = input === undefined && /^wayset [^<>$;`&|]*$/.test(parts[i]);
    const { status, stdout, stderr } = plain
      ? await inProcess(wordsOf(parts[i], cwd).slice(1), cwd)
      : inShell(parts[i], cwd, input);
    input = parts[i + 1] === "|" ? stdout : undefined;
    if (input === undefined) all.stdout += stdout;
    all.stderr += stderr;
    all.status = status;
  }
  return all;
}
