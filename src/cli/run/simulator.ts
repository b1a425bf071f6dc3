import { fork } from "node:child_process";
import { existsSync } from "node:fs";
import { extname, join } from "node:path";
import { installState, stateOf } from "../../generate/state-transfer.js";
import { compileModel } from "../../machine/compile.js";
import type { Machine } from "../../machine/model.js";
import type { Failure } from "../../output/failure.js";
import { InputError } from "../errors.js";
import { loadTarget } from "../load.js";
import type { Origin } from "../origin.js";
import { readState, STATE_FILE, writeStateFile } from "../state-file.js";
import { readCases, readProgram } from "../suite-reader.js";
import { adopt } from "./processes.js";
import type { Runner } from "./runner.js";
import { simulate } from "./simulate.js";

export interface SimulatorSetup {
  readonly dir: string;
  readonly origin: Origin;
  readonly seconds: number;
  /** Where to write the state in which a program leaves the buffers. */
  readonly dump?: { readonly program: string; readonly path: string };
}

export interface Request extends SimulatorSetup {
  readonly program: string;
}

export type Reply =
  | { readonly kind: "result"; readonly failure?: Failure }
  | { readonly kind: "input" | "bug"; readonly message: string };

/** The built-in simulator, in this process. */
export function simulator({ dir, origin, seconds, dump }: SimulatorSetup): Runner {
  const { target } = loadTarget(origin.target, origin);
  const model = compileModel(target.isa, target.mmu);
  const stateFile = join(dir, STATE_FILE);
  function awaitsState(machine: Machine): void {
    if (existsSync(stateFile)) installState(machine, target, readState(stateFile, target));
  }
  return {
    async run(program) {
      let used: Machine | undefined;
      const watcher = { awaitsState, created: (machine: Machine) => (used = machine) };
      const [elf, cases] = [readProgram(dir, program), readCases(dir, program)];
      const failure = simulate(target, model, elf, cases, seconds, watcher);
      if (used && program === dump?.program)
        writeStateFile(dump.path, stateOf(used, target), target);
      return failure;
    },
  };
}

/** The built-in simulator, in a process of its own. */
export function forkedSimulator(setup: SimulatorSetup): Runner {
  const worker = new URL(`simulator-worker${extname(import.meta.url)}`, import.meta.url);
  const { child, kill: close } = adopt(() =>
    fork(worker, { stdio: ["ignore", "ignore", "ignore", "ipc"], detached: true }),
  );
  let settle: ((reply: Reply) => void) | undefined;
  let death: Reply | undefined;
  const die = (message: string): void => {
    death ??= { kind: "bug", message };
    settle?.(death);
  };
  child.on("message", (reply: Reply) => settle?.(reply));
  child.on("error", (error) => die(error.message));
  child.on("exit", (status, signal) =>
    die(`A simulator's process ended with ${signal ?? status}.`),
  );
  return {
    close,
    async run(program) {
      const reply =
        death ??
        (await new Promise<Reply>((resolve) => {
          settle = resolve;
          child.send({ ...setup, program } satisfies Request);
        }));
      if (reply.kind === "result") return reply.failure;
      throw reply.kind === "input" ? new InputError(reply.message) : new Error(reply.message);
    },
  };
}
