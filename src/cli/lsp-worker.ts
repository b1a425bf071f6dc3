// The language server's solver thread.
import { parentPort } from "node:worker_threads";
import { taskRunner, type Request } from "../editor/server/tasks.js";

const run = taskRunner();
parentPort!.on("message", async (request: Request) => parentPort!.postMessage(await run(request)));
