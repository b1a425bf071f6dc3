// The situations of remap: every step that the specification lets an access notice.
import type { Workshop } from "../feature.js";
import { OPS } from "../pairing.js";
import { range } from "../range.js";
import { Pages } from "./pages.js";
import type { Plan } from "./plan.js";
import { Rewrites } from "./rewrites.js";
import { Survey } from "./survey.js";
import { privilegeSwitches, spaceSwitches, sparings } from "./switches.js";

/** The families take turns, so that the first cases differ most. */
export function plansOf(workshop: Workshop): Plan[] {
  const pages = new Pages(workshop.subject);
  if (pages.all.length === 0) return [];
  const survey = new Survey(workshop, pages);
  const rewrites = new Rewrites(survey);
  const families = pages.all.flatMap((page) => {
    const flips = OPS.flatMap((op) => rewrites.flips(page, op));
    return [
      rewrites.fencings(page, flips),
      spaceSwitches(survey, page),
      flips.flatMap((flip) => rewrites.inTurn(flip, 2)),
      privilegeSwitches(survey, page),
      rewrites.restructurings(page),
      rewrites.neighbours(page, flips),
      sparings(survey, page),
    ];
  });
  const longest = Math.max(...families.map(({ length }) => length));
  return range(0, longest).flatMap((i) => families.flatMap((family) => family[i] ?? []));
}
