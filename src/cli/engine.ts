// V8's settings for the command line. The library leaves them to the program that uses it.

/** By V8's major version, as flags come and go and an unknown one prints an error. */
const FLAGS: Readonly<Record<string, readonly string[]>> = {
  // Node 20.
  11: [
    // Optimising a function costs far more than the default lets it run first, and most of the
    // code that reads a target is finished with by then.
    "--interrupt-budget=130000",
    // Each copy of a function or of a loop is compiled again, on the core that does the work.
    "--max-inlined-bytecode-size-cumulative=200",
    "--no-turbo-loop-peeling",
    // Cases that wait to be written look long-lived, and in old space would keep younger objects alive.
    "--no-allocation-site-pretenuring",
    // Little stays alive, so collecting is cheap. By default the heap would grow fourfold first.
    "--heap-growing-percent=30",
  ],
};

/** Node's own bytecode for these is of no use once a flag has changed. */
const LOADED_FIRST = ["node:child_process", "node:crypto"];

export function tuneEngine(): void {
  const flags = FLAGS[process.versions.v8.split(".")[0]];
  if (!flags) return;
  for (const name of LOADED_FIRST) process.getBuiltinModule(name);
  for (const flag of flags) process.getBuiltinModule("node:v8").setFlagsFromString(flag);
}
