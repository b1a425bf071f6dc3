// `--with remap`: a mapping, a permission or the context changes between two accesses.
import type { FeatureMaker } from "../feature.js";
import { lackOfRegisters } from "../pairing.js";
import { Catalogue } from "./catalogue.js";
import { storyOf } from "./story.js";
import { RemapWriter } from "./writer.js";

export const remap: FeatureMaker = (workshop) => {
  const { tlb, target } = workshop.subject;
  if (!tlb) return { absent: "has no TLB that the MMU fills" };
  if (!target.code.patterns.has("fence")) return { absent: "has no `fence` pattern" };
  const lack = lackOfRegisters(workshop);
  if (lack) return lack;
  const plans = new Catalogue(workshop).plans();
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
