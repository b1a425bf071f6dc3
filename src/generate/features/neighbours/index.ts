// `--with neighbours`: lines that one lost bit, or one overlooked hit, would confuse.
import { eventsOf, type Situation } from "../../../coverage/situations.js";
import { equal, variable } from "../../../ir/build.js";
import type { Level } from "../../prepare/hierarchy.js";
import type { FeatureMaker, Workshop } from "../feature.js";
import { flipped, lackOfRegisters, Pairing, translationOf } from "../pairing.js";
import { UNTRANSLATED, type Pair } from "../pairing.js";
import { range } from "../range.js";
import { refreshing } from "./refreshing.js";

/** Two loads whose physical addresses differ in one bit of a cache's tag or index. */
function linesOf({ subject, constraints }: Workshop, { buffer, lineBytes }: Level): Pair[] {
  const loads = subject.situations.filter((s) => s.op === "read" && s.pa && !s.exception);
  const direct = loads.filter(
    (s) => subject.isCached(s) && translationOf(subject, s) === UNTRANSLATED,
  );
  const [hit, miss] = ["hit", "miss"].map((event) =>
    (direct.length > 0 ? direct : loads).filter((s) => eventsOf(s)[buffer.name] === event),
  );
  if (hit.length === 0 || miss.length === 0) return [];
  const pa = variable("pa", buffer.address.value.width);
  return range(Math.log2(Number(lineBytes)), pa.width).flatMap((bit) => {
    const pair = (part: string, events: string, ...paths: Situation[][]): Pair => ({
      id: `${buffer.name}/${part}/bit-${bit}/${events.replace(", then a ", "-")}`,
      description: `A ${events} in ${buffer.name}, at addresses that differ in bit ${bit} alone`,
      paths,
      pins: (a, b) => [equal(flipped(a.pa, bit), b.pa)],
      // A line that stays in a nearer cache until then would bring its own data down with it.
      admits: (dependencies) => dependencies.every(({ conflict }) => conflict !== "TagReplaced"),
    });
    if (subject.solver.check([constraints.sameSet(buffer, pa, flipped(pa, bit))]) !== "unsat")
      return pair("tag", "hit, then a hit", hit, hit);
    // Were the two sets one, the fills that force the miss would evict the line that must hit.
    return [
      pair("index", "hit, then a miss", hit, miss),
      pair("index", "miss, then a hit", miss, hit),
    ];
  });
}

function refreshedOf({ subject }: Workshop): Pair[] {
  const { tlb, situations } = subject;
  const revise = tlb && refreshing(tlb);
  if (!revise) return [];
  const filling = situations.filter(
    ({ op, exception, uses }) =>
      op === "read" && !exception && uses.some((u) => u.buffer === tlb && u.effect === "fill"),
  );
  if (filling.length === 0) return [];
  return [
    {
      id: `${tlb.name}/refreshed`,
      description: `A hit changes which line of ${tlb.name} is evicted`,
      paths: [filling, filling],
      conflicts: [{ buffer: tlb.name, conflict: "TagReplaced" }],
      pins: () => [],
      revise,
    },
  ];
}

export const neighbours: FeatureMaker = (workshop) => {
  const pairing = new Pairing(workshop);
  const lines = workshop.subject.hierarchy.levels.flatMap((level) => linesOf(workshop, level));
  const pairs = [...refreshedOf(workshop), ...lines.filter((pair) => pairing.plausible(pair))];
  if (pairs.length === 0) return { absent: "has no cache, and no TLB whose order hits change" };
  return lackOfRegisters(workshop) ?? pairing.feature(pairs);
};
