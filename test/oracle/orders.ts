import { Random } from "../../src/ir/random.js";
import { Oracle } from "../../src/multicore/oracle/oracle.js";
import { firstIllegalLine } from "./brute-force.js";
import { traffic } from "./traffic.js";

/** A small trace, mostly with a load's value changed, judged by the oracle and by brute force. */
export function compare(protocol, seed: number) {
  const random = new Random(`orders ${seed}`);
  const depth = 1 + random.below(2);
  const events = [
    ...traffic(`orders ${seed}`, {
      clients: 2 + random.below(depth > 1 ? 2 : 3),
      operations: 4 + random.below(24),
      words: 1 + random.below(3),
      depth,
      values: random.pick([2, 3, undefined]),
      sized: random.below(4) === 0,
    }),
  ];
  const loads = events.filter(({ event, data }) => event === "response" && data !== undefined);
  for (let changes = random.below(3); changes > 0 && loads.length > 0; changes--) {
    const load = random.pick(loads);
    const request = events.find(({ id }) => id === load.id);
    const near = events.filter((e) => e.op === "store" && Math.abs(e.id - load.id) < 6);
    load.data = random.pick([0, ...near.map(({ data }) => data)]) % 256 ** (request.size ?? 4);
  }
  const oracle = new Oracle(protocol);
  const batch = random.pick([1, 1, 7, 1000]);
  for (const [i, event] of events.entries()) {
    oracle.add(event);
    if (i % batch === 0) oracle.check();
  }
  const line = firstIllegalLine(events);
  const verdict = oracle.end();
  return {
    events,
    expected: line ? `violation ${line}` : "legal",
    actual: "line" in verdict ? `${verdict.verdict} ${verdict.line}` : verdict.verdict,
  };
}
