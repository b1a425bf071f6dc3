// Steps that leave the tables alone: another address space, another privilege, or a mere fence.
import type { Operation } from "../../../coverage/path.js";
import { all, differ, equal, not } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { Kind } from "../../actor.js";
import { flipped, OPS, VERBS } from "../pairing.js";
import { range } from "../range.js";
import type { Page } from "./pages.js";
import { settable, type Party } from "./party.js";
import { apart, type Cast, type Plan } from "./plan.js";
import { OPPOSITE, sameEntries, varied, type Survey, type Variant } from "./survey.js";

/** A fence that names a translation and yet need not drop it. The mapping stays as it is. */
export function sparings(survey: Survey, page: Page): Plan[] {
  const plans = survey.fences.map((fence, i): Plan => {
    const op = OPS[i % OPS.length];
    return {
      id: `${page.name}.spared.fence-${fence.name}`,
      description: `A fence ${fence.wording} need not drop a ${page.name} page that it names`,
      kinds: { before: page.allowed[op], after: page.allowed[OPPOSITE[op]] },
      fence,
      pins: ({ before, after }) => sameEntries(before, after),
    };
  });
  const nearby = plans
    .filter(({ fence }) => fence!.operands.length > 0)
    .map((plan): Plan => ({
      ...plan,
      id: `${plan.id}.nearby`,
      description: `No fence ${plan.fence!.wording} need drop a ${page.name} page that is one bit away`,
      nearby: true,
    }));
  return [...nearby, ...plans].filter((plan) => survey.feasible(plan));
}

export function spaceSwitches(survey: Survey, page: Page): Plan[] {
  const { workshop, space, pages } = survey;
  if (!space) return [];
  const switched = (
    id: string,
    what: string,
    op: Operation,
    after: Kind,
    pins: Plan["pins"],
  ): Plan => ({
    id: `${page.name}.switch.${id}.${VERBS[op]}`,
    description: `${space} changes under a ${VERBS[op]} to a ${page.name} page, ${what}`,
    kinds: { before: page.allowed[op], after },
    pins: (cast) => [
      differ(cast.before.space, cast.after.space),
      cast.before.sharesExterns(cast.after, [...workshop.constraints.privileges]),
      ...pins(cast),
    ],
  });
  const separate = ({ before, after }: Cast<Party>): Expr[] => [
    not(before.finds(after)),
    not(after.finds(before)),
  ];
  const moved = (op: Operation, ...variants: Variant[]): Plan[] =>
    survey.firstFeasible(
      survey.standIns(page).map((to) =>
        varied(
          switched("frame", "which has another frame there", op, to.allowed[op], (cast) => [
            ...separate(cast),
            apart(workshop, cast.before, cast.after),
          ]),
          ...variants,
        ),
      ),
    );
  // A global page is the same in every space, though other tables lead to it.
  const global = (op: Operation): Plan =>
    switched("global", "which is global", op, page.allowed[op], ({ before, after }) => [
      all([before.isGlobal, after.isGlobal]),
      equal(before.entries.at(-1)!, after.entries.at(-1)!),
      ...before.actor.walks.slice(0, 1).map(({ pa }) => differ(pa, after.actor.walks[0].pa)),
    ]);
  const absent = (op: Operation): Plan[] =>
    survey.firstFeasible(
      [...pages.hindered(op, 0), ...pages.hindered(op, 1)]
        .filter((route) => route.exception && !pages.fills(route))
        .map((route) =>
          switched("absent", "which is not mapped there", op, pages.kindOf([route]), separate),
        ),
    );
  const { width } = workshop.subject.target.mmu.externs.get(space)!;
  const bits = range(0, page === pages.all[0] ? width : 0).map((bit): Variant => ({
    id: `space${bit}`,
    description: `the two differ in bit ${bit}`,
    pins: ({ before, after }) => [equal(after.space, flipped(before.space, bit))],
  }));
  return [
    ...OPS.flatMap((op) => [
      ...survey.halves.flatMap((half) => [
        ...moved(op, half),
        ...survey.firstFeasible([varied(global(op), half)]),
      ]),
      ...absent(op),
    ]),
    ...bits.flatMap((bit, i) =>
      survey.halves.flatMap((half, j) => moved(OPS[(i + j) % 2], half, bit)),
    ),
  ];
}

/** Each fault that one extern alone brings about, with the line loaded on either side of it. */
export function privilegeSwitches(survey: Survey, page: Page): Plan[] {
  const { workshop, pages } = survey;
  const faults = OPS.flatMap((op) => pages.hindered(op, page.depth)).filter(
    (route) => route.exception && pages.fills(route),
  );
  const plans = [...workshop.constraints.privileges].flatMap((extern) =>
    faults.map((route): Plan => {
      const others = settable(workshop).filter((name) => name !== extern);
      return {
        id: `${page.name}.${extern}.${route.id}`,
        description:
          `${extern} changes, so that a ${VERBS[route.op]} to a ${page.name} page ends in ` +
          `${route.exception} (${route.marks.join(", ")})`,
        kinds: { before: page.allowed[route.op], after: pages.kindOf([route]) },
        pins: ({ before, after }) => [
          before.sharesExterns(after, others),
          ...sameEntries(before, after),
        ],
      };
    }),
  );
  const granted = { id: "granted", description: "the fault comes first" };
  return plans
    .filter((plan) => survey.feasible(plan))
    .flatMap((plan) => [plan, { ...varied(plan, granted), backwards: true }]);
}
