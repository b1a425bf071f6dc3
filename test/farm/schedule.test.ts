// The schedule against made-up lanes, whose cases are plain to list.
import { expect } from "chai";
import fc from "fast-check";
import { TURN, type Space } from "../../src/generate/batches/batch.js";
import { Schedule } from "../../src/generate/batches/schedule.js";
import { Ledger } from "../../src/generate/ledger.js";

/** Each lane has `cases`, and `refused` further templates that only a census counts. */
function run(lanes, limit, roomy, shard?) {
  const census = ({ lane }) => Array(lanes[lane].cases + lanes[lane].refused).keys();
  const space = {
    sample: { limit, census, isRoomy: () => roomy },
    cut: () => lanes.length,
    newLedger: () => new Ledger([]),
  };
  const schedule = new Schedule(space as unknown as Space, shard);
  const [cases, foreign] = [[], []];
  for (const round of schedule.rounds()) {
    for (const task of round) {
      const { lane, skip, quota = Infinity } = task;
      const generated = Math.min(quota, lanes[lane].cases - skip);
      for (let i = 0; i < generated; i++)
        (task.foreign ? foreign : cases).push(`${lane} ${skip + i}`);
      const counts = { ...new Ledger([]).counts(), generated };
      schedule.record(task, { counts, next: generated === quota ? skip + quota : undefined });
    }
  }
  expect(schedule.ledger.generated).to.equal(cases.length);
  return { cases, foreign };
}

/** Every case, by turn and then by lane. */
const inOrder = (lanes) =>
  lanes
    .flatMap(({ cases }, lane) => Array.from({ length: cases }, (_, n) => [lane, n]))
    .sort((a, b) => Math.floor(a[1] / TURN) - Math.floor(b[1] / TURN))
    .map((pair) => pair.join(" "));

const lane = fc.record({
  cases: fc.oneof(fc.nat(900), fc.constantFrom(0, TURN, 2 * TURN)),
  refused: fc.constantFrom(0, 0, 1, 300),
});
const limits = fc.oneof(fc.integer({ min: 1, max: 2500 }), fc.constantFrom(500, 2 ** 53 - 1));
const inputs = [fc.array(lane, { minLength: 1, maxLength: 6 }), limits, fc.boolean()] as const;
const RUNS = { seed: 1, numRuns: 60 };

describe("a sample's schedule", () => {
  it("gives the first K cases of one fixed order, however the lanes run dry", () => {
    const property = fc.property(...inputs, (lanes, limit, roomy) => {
      const expected = inOrder(lanes).slice(0, limit);
      expect(run(lanes, limit, roomy).cases.sort().join()).to.equal(expected.sort().join());
    });
    fc.assert(property, RUNS);
  });

  it("splits them among shards, which make no other's batch if the census was right", () => {
    const counts = fc.integer({ min: 2, max: 7 });
    const property = fc.property(...inputs, counts, (lanes, limit, roomy, count) => {
      const shards = Array.from({ length: count }, (_, i) =>
        run(lanes, limit, roomy, { index: i + 1, count }),
      );
      const together = shards.flatMap(({ cases }) => cases);
      expect(together.sort().join()).to.equal(run(lanes, limit, roomy).cases.sort().join());
      if (roomy || lanes.some(({ refused }) => refused > 0)) return;
      expect(shards.flatMap(({ foreign }) => foreign)).to.deep.equal([]);
    });
    fc.assert(property, RUNS);
  });
});
