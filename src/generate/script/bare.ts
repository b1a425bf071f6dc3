// Runs a sequence on a model that has no patterns: values go straight into its registers.
import type { Model } from "../../machine/model.js";
import { Listing } from "../adapt/listing.js";
import { Body } from "./body.js";
import { draftOf, persist, type Draft } from "./draft.js";
import { TemplateError } from "./errors.js";
import { Plan } from "./plan.js";
import { randomOf, type Sequence } from "./sequences.js";
import type { Vocabulary } from "./vocabulary.js";

function dataAddress(): never {
  throw new TemplateError("data() needs a platform with RAM and a `store` pattern.");
}

export function runBare(
  vocabulary: Vocabulary,
  model: Model,
  sequence: Sequence,
): { draft: Draft; body: Body } {
  const { id, steps } = sequence;
  const { paths } = vocabulary;
  return persist((share, attempt) => {
    const random = randomOf(sequence, `attempt ${attempt}`);
    const sources = { choices: randomOf(sequence, "operands"), filler: random, share };
    const plan = new Plan({ vocabulary, dataAddress }, steps, sources);
    const draft = draftOf({ id, plan, accesses: [], memory: undefined }, paths, random);
    const machine = model.create();
    const listing = new Listing(model, machine.pc, true);
    const setting = { model, machine, listing, paths, random, steering: true, kept: [] };
    const body = new Body(plan, draft.tasks, setting);
    body.write(({ kind, site }) => {
      if (kind === "set") throw site.error("set needs a `constant` pattern. Use reg(value).");
    });
    for (const [number, value] of plan.initial) machine.assign(plan.register(number), value);
    for (let traps = 0; machine.pc !== listing.here;) {
      if (body.step() !== undefined) machine.pc = body.traps[traps++].resume.address!;
    }
    body.arrive();
    return { draft, body };
  });
}
