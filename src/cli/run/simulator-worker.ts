// The process behind `forkedSimulator`.
import { InputError } from "../errors.js";
import type { Runner } from "./runner.js";
import { simulator, type Reply, type Request } from "./simulator.js";

let runner: Runner | undefined;

async function answer(request: Request): Promise<Reply> {
  try {
    runner ??= simulator(request);
    return { kind: "result", failure: await runner.run(request.program) };
  } catch (error) {
    return {
      kind: error instanceof InputError ? "input" : "bug",
      message: (error as Error).message,
    };
  }
}

process.on("message", async (request: Request) => process.send?.(await answer(request)));
