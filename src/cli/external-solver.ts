import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { oneLine } from "../output/words.js";
import type { Backend } from "../solver/z3.js";
import { causeOf, InputError, isSystemError } from "./errors.js";

const TIMEOUT_MS = 600_000;

/** How many characters of a senseless answer are shown. */
const QUOTED = 200;

/** Any solver that takes the name of an SMT-LIB file. It is run directly, not by a shell. */
export function externalSolver(binary: string): Backend {
  return (script, ifSat) => {
    const folder = mkdtempSync(join(tmpdir(), "wayset-"));
    try {
      const file = join(folder, "problem.smt2");
      writeFileSync(file, `(set-option :produce-models true)\n${script}\n${ifSat}\n`);
      const options = { encoding: "utf8", timeout: TIMEOUT_MS, maxBuffer: 2 ** 28 } as const;
      const { stdout, stderr, error } = spawnSync(binary, [file], options);
      if (isSystemError(error)) {
        if (error.code === "ETIMEDOUT") return undefined;
        throw new InputError(`Cannot run the solver ${binary}: ${causeOf(error)}.`);
      }
      const verdict = /^(sat|unsat|unknown|timeout)\s*(\n|$)/.exec(stdout)?.[1];
      // Unless the answer is `sat`, the request for values draws a complaint.
      if (verdict === "sat" && !stdout.includes("(error")) return stdout;
      if (verdict && verdict !== "sat") return verdict;
      const said = oneLine(`${stdout}${stderr}`.trim().slice(0, QUOTED)) || "nothing";
      throw new InputError(`The solver ${binary} gave no answer. It said: ${said}`);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  };
}
