// A randomly timed model of a multi-core memory subsystem, by which the trace oracle is judged. It
// shares no code with the product, and follows docs/oracle.md alone.
import { Bench } from "./bench.js";
import { Random } from "./clock.js";
import { Core } from "./core.js";
import { drawDesign, type Fault, type ProtocolName } from "./design.js";
import { SharedCache } from "./shared-cache.js";
import { traceOf, type Detail } from "./trace.js";
import { sightings } from "./witness.js";

export { BEHAVIOURS, FAULTS, PROTOCOLS } from "./design.js";
export { LEVELS } from "./trace.js";

/** Draws a design from the seed and runs about `operations` on it, until all is quiet. */
export function simulate(protocol: ProtocolName, seed: number, operations: number, fault?: Fault) {
  const random = new Random(seed);
  const design = drawDesign(protocol, random);
  const bench = new Bench(design, random, fault);
  const shared = new SharedCache(bench);
  for (let i = 0; i < design.cores; i++) shared.cores.push(new Core(i, bench, shared));
  for (const core of shared.cores) bench.clock.start(core.run(operations / design.cores));
  bench.clock.run();

  const { log, behaviours, injectedAt } = bench;
  const seen = sightings(log, design.snooped === "all");
  return {
    design,
    behaviours,
    /** The trace, and where in it things happened; its length stands for its end. */
    trace(detail: Detail) {
      const { events, origins } = traceOf(log, design, detail);
      const indexOf = (at: number) => origins.filter((origin) => origin < at).length;
      const sighting = seen.find(({ needs }) => needs.every((kind) => detail.has.includes(kind)));
      return {
        events,
        /** The first event that a fault may have touched. */
        injected: injectedAt === undefined ? undefined : indexOf(injectedAt),
        /** The first event that shows a fault for certain. */
        observable: sighting && { at: indexOf(sighting.at), what: sighting.what },
      };
    },
  };
}
