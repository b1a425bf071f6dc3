import { expect } from "chai";
import { placementsAfter } from "../../src/coverage/conflicts.js";
import { EnumeratedProblem } from "../../src/generate/exact/enumerated.js";
import { refine } from "../../src/generate/exact/refine.js";
import { DEFAULT_OPTIONS } from "../../src/generate/options.js";
import { Skeletons } from "../../src/generate/skeletons.js";
import { TemplateIterator, UNCOUNTED } from "../../src/generate/templates.js";
import { workshopFor } from "../../src/generate/workshop.js";
import { Random } from "../../src/ir/random.js";
import { suiteOf, targetOf, TINY } from "../generate/support.js";

const strategy = "exact";
const idsOf = ({ cases }) => cases.map(({ id }) => id);
const addressesOf = ({ accesses }) => accesses.map(({ va }) => va).join();

/** Every way to give a skeleton conflicts that keeps the laws of equality, possible or not. */
function layoutsOf(kinds) {
  let found = [new Map()];
  for (const [access, { uses }] of kinds.entries()) {
    for (const [buffer, behaviour] of uses) {
      found = found.flatMap((layouts) => {
        const earlier = layouts.get(buffer) ?? [];
        return placementsAfter(earlier, access, behaviour)
          .filter(({ set, line }) => buffer.kind !== "target" || set === line)
          .map((placement) => new Map(layouts).set(buffer, [...earlier, placement]));
      });
    }
  }
  return found;
}

const keyOf = (layouts) =>
  [...layouts.values()]
    .flat()
    .map(({ set, line, address, replacedBy }) => `${set}${line}${address}/${replacedBy}`)
    .join(" ");

describe("generate --strategy exact", () => {
  for (const [options, settings] of [
    [{ length: 2, limit: 60 }, { UTLB_WAYS: 1 }],
    [
      { length: 3, limit: 60 },
      { MAPPED: 0, L1_SETS: 1, L1_POLICY: "FIFO" },
    ],
    [{ length: 2 }, { MAPPED: 0, HAS_L2: 1, L1_POLICY: "TREE_PLRU" }],
    [{ length: 2 }, { MAPPED: 0, L1_POLICY: "RANDOM" }],
  ]) {
    it(`gives the default's templates and counts on ${JSON.stringify(settings)}`, () => {
      const target = targetOf(TINY, settings);
      const [exact, usual] = [{ strategy }, {}].map((more) =>
        suiteOf(target, { ...options, ...more }),
      );
      expect(exact.templates).to.deep.equal(usual.templates);
      expect(exact.undecided).to.deep.equal(usual.undecided);
      expect(idsOf(exact)).to.deep.equal(idsOf(usual)).and.not.to.be.empty;
    });
  }

  it("gives a case the same addresses alone as in a suite", () => {
    const target = targetOf(TINY);
    const last = suiteOf(target, { strategy, length: 3, limit: 12 }).cases.at(-1);
    const [alone] = suiteOf(target, { strategy, length: 3, only: last.id }).cases;
    expect(addressesOf(alone)).to.equal(addressesOf(last));
  });

  for (const [length, settings] of [
    [3, { MAPPED: 0, L1_SETS: 1 }],
    [2, { UTLB_WAYS: 1, L1_WAYS: 1 }],
  ] as const) {
    it(`has a solution just for the default's templates on ${JSON.stringify(settings)}`, () => {
      const { subject, constraints } = workshopFor(targetOf(TINY, settings), DEFAULT_OPTIONS);
      const iterator = new TemplateIterator(subject, constraints, length);
      const skeletons = new Skeletons(subject, length, false);
      const random = new Random("layouts");
      const seen = new Set();
      const indices = [...skeletons.spread(1)].filter((index) => !skeletons.isSpotlight(index));
      for (const kinds of indices.slice(0, 12).map((index) => skeletons.sequence(index))) {
        const templates = [...iterator.templates(kinds, random, UNCOUNTED)];
        const feasible = new Set(templates.map(({ layouts }) => keyOf(layouts)));
        for (const layouts of layoutsOf(kinds)) {
          const posed = { cast: constraints.castOf(kinds, layouts), layouts, inContext: false };
          const problem = new EnumeratedProblem(subject, constraints, posed, false);
          const { verdict } = refine([...problem.constraints], problem.encodings, (...query) =>
            subject.solver.solve(...query, random),
          );
          expect(verdict, keyOf(layouts)).to.equal(feasible.has(keyOf(layouts)) ? "sat" : "unsat");
          seen.add(`${verdict} ${/\/\d/.test(keyOf(layouts)) ? "with" : "without"} evictions`);
        }
      }
      expect(seen.size).to.equal(4);
    });
  }
});
