// Z3 loads asynchronously and the solver's callers cannot wait, so it lives in a thread of its own.
import { createRequire } from "node:module";
// eslint-disable-next-line no-restricted-imports -- callers see only a plain function
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from "node:worker_threads";

// The threads' code is text because a thread does not inherit a TypeScript loader.

/** Each request gets a new context, so that no answer depends on an earlier one. */
const RUNNER = `
  const { parentPort, workerData } = require("node:worker_threads");
  require(workerData).init({ print() {}, printErr() {} }).then(({ Z3, em }) => {
    const run = (context, text) => {
      const bytes = Buffer.from(text + "\\0");
      const address = em._malloc(bytes.length);
      em.HEAPU8.set(bytes, address);
      const output = em.ccall("Z3_eval_smtlib2_string", "string", ["number", "number"], [context, address]);
      em._free(address);
      return output;
    };
    parentPort.on("message", ({ script, ifSat }) => {
      const config = Z3.mk_config();
      const context = Z3.mk_context(config);
      Z3.del_config(config);
      let output = run(context, script);
      if (output.trim() === "sat") output += run(context, ifSat);
      Z3.del_context(context);
      parentPort.postMessage({ output });
    });
    parentPort.postMessage({ output: "" });
  });`;

/** A blocked caller cannot see a thread die, so this one watches and tells it. */
const WATCHER = `
  const { Worker, workerData: { port, signal, runner, library } } = require("node:worker_threads");
  const reply = (message) => {
    port.postMessage(message);
    Atomics.add(signal, 0, 1);
    Atomics.notify(signal, 0);
  };
  let failure = "its thread ended";
  const worker = new Worker(runner, {
    eval: true, workerData: library, resourceLimits: { stackSizeMb: 64 },
  });
  worker.on("message", reply);
  worker.on("error", (error) => (failure = String(error?.message ?? error)));
  worker.on("exit", () => reply({ failure }));
  port.on("message", (request) => worker.postMessage(request));`;

/** Only for a thread that never starts. No answer depends on the clock. */
const START_TIMEOUT_MS = 120_000;

type Reply = { readonly output: string } | { readonly failure: string };

export class Z3Thread {
  private running: { worker: Worker; port: MessagePort; signal: Int32Array } | undefined;

  constructor(private readonly library: string = "z3-solver") {}

  /** What Z3 prints for `script`, and then for `ifSat` if that was "sat". Nothing if it crashed. */
  run(script: string, ifSat: string): string | undefined {
    const { port, signal } = this.running ?? this.start();
    port.postMessage({ script, ifSat });
    const reply = this.receive(port, signal, Infinity);
    return "output" in reply ? reply.output : undefined;
  }

  private start(): { port: MessagePort; signal: Int32Array } {
    const { port1: port, port2 } = new MessageChannel();
    const signal = new Int32Array(new SharedArrayBuffer(4));
    const library = createRequire(import.meta.url).resolve(this.library);
    const worker = new Worker(WATCHER, {
      eval: true,
      execArgv: [],
      stdout: true,
      stderr: true,
      workerData: { port: port2, signal, runner: RUNNER, library },
      transferList: [port2],
    });
    worker.unref();
    this.running = { worker, port, signal };
    const reply = this.receive(port, signal, START_TIMEOUT_MS);
    if ("failure" in reply) throw new Error(`Z3 did not start: ${reply.failure}`);
    return this.running;
  }

  private receive(port: MessagePort, signal: Int32Array, timeout: number): Reply {
    let reply: Reply | undefined;
    while (!reply) {
      const replies = Atomics.load(signal, 0);
      reply = receiveMessageOnPort(port)?.message as Reply | undefined;
      if (!reply && Atomics.wait(signal, 0, replies, timeout) === "timed-out") {
        reply = { failure: "its thread is silent" };
      }
    }
    if ("failure" in reply) {
      void this.running?.worker.terminate();
      this.running = undefined;
    }
    return reply;
  }
}
