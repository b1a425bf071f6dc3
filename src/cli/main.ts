#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command } from "commander";
import * as check from "./commands/check.js";
import * as generate from "./commands/generate.js";
import * as report from "./commands/report.js";
import * as run from "./commands/run.js";
import * as situations from "./commands/situations.js";
import { stopProgress } from "./progress.js";
import { reportError } from "./report-error.js";

const COMMANDS = [check, situations, generate, run, report];

function fail(error: unknown): void {
  const { text, status } = reportError(error, process.env.WAYSET_DEBUG === "1");
  stopProgress();
  process.stderr.write(text);
  process.exitCode = status;
}

function crash(error: unknown): never {
  fail(error);
  process.exit();
}

process.on("uncaughtException", crash);
for (const stream of [process.stdout, process.stderr]) {
  // A reader that has seen enough is no fault. The work goes on, so the status is still its own.
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") crash(error);
  });
}

const manifest = JSON.parse(
  readFileSync(new URL("../../package.json", import.meta.url), "utf8"),
) as { version: string; description: string };

const program = new Command("wayset")
  .description(manifest.description)
  .version(manifest.version)
  .showHelpAfterError("(add --help for usage)")
  .exitOverride();
for (const command of COMMANDS) command.register(program);

await program.parseAsync().catch(fail);
