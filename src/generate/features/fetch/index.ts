// `--with fetch`: instruction fetch as an access.
import { rolesOf } from "../../../coverage/roles.js";
import { Subject } from "../../subject.js";
import type { FeatureMaker } from "../feature.js";
import { FetchWriter, REGISTERS_NEEDED } from "./case.js";
import { fetchSituations } from "./paths.js";
import { Plans } from "./plans.js";
import { RoundSolver } from "./rounds.js";
import { roomForStub } from "./stub.js";

const PATTERNS = ["fetch_stub", "fetch_jump"];

export const fetch: FeatureMaker = (workshop) => {
  const { subject, constraints, options, registers } = workshop;
  const { target, model } = subject;
  const { patterns } = target.code;
  if (!target.mmu.fetch) return { absent: "has no `fetch` in its MMU" };
  const missing = PATTERNS.find((name) => !patterns.has(name));
  if (missing) return { absent: `has no pattern \`${missing}\`` };
  if (registers.length < REGISTERS_NEEDED) {
    return { absent: `needs ${REGISTERS_NEEDED} registers for them` };
  }
  const sizes = model.instructionSizes();
  if (sizes.length > 1 || 8 * sizes[0] > target.mmu.dataWidth) {
    return { absent: "has instructions that take more than one fetch" };
  }
  const room = roomForStub(subject, registers[0]);
  const situations = fetchSituations(subject, room);
  const { caches, tlbs } = rolesOf(target.mmu, situations);
  if (caches.length > 0) return { absent: `fetches through the cache ${caches[0].name}` };
  if (tlbs.length > 1) return { absent: `fetches through a second TLB, ${tlbs[1].name}` };
  // A stub's later instructions hit its line again, which only a table's rows take notice of.
  if (typeof tlbs[0]?.eviction === "object") {
    return { absent: `has a policy table for ${tlbs[0].name}` };
  }

  const code = new Subject({ ...target, model, situations });
  const { parameters } = patterns.get("fetch_jump")!;
  const fixed = new Map(constraints.fixed);
  for (const { name } of parameters.slice(1)) fixed.delete(name);
  const [fetches, mixed] = [code, subject].map(
    (of) => new RoundSolver(of, fixed, options.start === "cold"),
  );
  const plans = new Plans(fetches, mixed, room).all();
  return {
    situations: [...new Map(plans.map(({ situation }) => [situation.id, situation])).values()],
    templates: plans.length,
    covers: (template) => [plans[template].situation.id],
    solve(template, id, random) {
      const rounds = plans[template].solve(random);
      if (!Array.isArray(rounds)) return rounds;
      return {
        write: (builder, stream) =>
          new FetchWriter(workshop, code, room, builder, id, stream).write(rounds),
      };
    },
  };
};
