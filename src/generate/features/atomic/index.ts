// Atomic memory operations, and loads that reserve with stores that are conditional.
import { slice } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { Actor } from "../../actor.js";
import { is } from "../../conditions.js";
import { inside } from "../../regions.js";
import type { FeatureMaker, Workshop } from "../feature.js";
import { Pairing, type Demand } from "../pairing.js";
import { tooFewRegisters } from "../stage.js";
import { Plans, type Plan } from "./plans.js";
import { repertoireOf } from "./repertoire.js";
import { AtomicWriter, REGISTERS } from "./writer.js";

function demandOf({ subject }: Workshop, { paths, size, ties }: Plan): Demand {
  const pinned = (actor: Actor): Expr[] => [
    is(actor.size, size),
    ...(size > 1 ? [is(slice(actor.va, 0, Math.log2(size)), 0)] : []),
    // An AMO may read a page before it finds that it cannot write there.
    inside(actor.intended, subject.regions.cached),
  ];
  return {
    paths,
    pins: (a, b) => [...[a, b].slice(0, paths.length).flatMap(pinned), ...(ties?.(a, b) ?? [])],
    admits: (dependencies) => dependencies.every(({ conflict }) => conflict !== "TagReplaced"),
  };
}

export const atomic: FeatureMaker = (workshop) => {
  const lack = tooFewRegisters(workshop, REGISTERS);
  if (lack) return lack;
  const repertoire = repertoireOf(workshop);
  if (repertoire.amos.length + repertoire.pairs.length === 0)
    return { absent: "has no patterns for atomic instructions" };
  const pairing = new Pairing(workshop);
  const plans = new Plans(workshop.subject, repertoire).all();
  return {
    situations: plans.map(({ id, description }) => ({ id, description })),
    templates: plans.length,
    covers: (template) => [plans[template].id],
    solve(template, id, random) {
      const plan = plans[template];
      const test = pairing.find(demandOf(workshop, plan), id, random);
      if (!("data" in test)) return test;
      return {
        write: (builder, stream) => new AtomicWriter(workshop, builder, plan, test, stream).write(),
      };
    },
  };
};
