// `--with remap`: a mapping, a permission or the context changes between two accesses.
import type { FeatureMaker } from "../feature.js";
import { lackOfRegisters } from "../pairing.js";
import { plansOf } from "./catalogue.js";
import { storyOf } from "./story.js";
import { RemapWriter } from "./writer.js";

export const remap: FeatureMaker = (workshop) => {
  const { tlb, target, roles, situations } = workshop.subject;
  if (!tlb) return { absent: "has no TLB that the MMU fills" };
  if (!target.code.patterns.has("fence")) return { absent: "has no `fence` pattern" };
  if (roles.tables.length + Number(situations.some(({ walks }) => walks.length > 0)) !== 1) {
    return { absent: `does not fill ${tlb.name} from either page tables or a single buffer` };
  }
  const narrow = roles.tables.find(({ ways }) => ways < 2);
  if (narrow) return { absent: `has no room for two entries in a set of ${narrow.name}` };
  const lack = lackOfRegisters(workshop);
  if (lack) return lack;
  const plans = plansOf(workshop);
  if (plans.length === 0) return { absent: `has no page in ${tlb.name} that can be remapped` };
  return {
    situations: plans.map(({ id, description }) => ({ id, description })),
    templates: plans.length,
    covers: (template) => [plans[template].id],
    solve(template, id, random) {
      const story = storyOf(workshop, plans[template], random);
      if (!("plan" in story)) return story;
      return {
        write: (builder, stream) => new RemapWriter(workshop, builder, id, story, stream).write(),
      };
    },
  };
};
