// Steps that rewrite a table entry and fence.
import type { Operation } from "../../../coverage/path.js";
import type { Situation } from "../../../coverage/situations.js";
import { differ, equal, not, slice } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { Kind } from "../../actor.js";
import { is } from "../../conditions.js";
import { agree, flipped, groupsBy, OPS, VERBS } from "../pairing.js";
import { range } from "../range.js";
import { WHOLE, type Fence } from "./fences.js";
import type { Page } from "./pages.js";
import { partyOf, settable, type Party } from "./party.js";
import { apart, type Cast, type Plan } from "./plan.js";
import { OPPOSITE, sameEntries, varied, type Survey, type Variant } from "./survey.js";

/** A change to one table entry. */
interface Change extends Pick<Plan, "id" | "description" | "pins"> {
  readonly page: Page;
  readonly op: Operation;
  readonly after: Kind;
  readonly rewritten: number;
  /** Whether the entry is the last one read, both before and after. */
  readonly ofLeaf: boolean;
}

const SCOPES: readonly Variant[] = [
  { id: "local", description: "not global", pins: ({ before }) => [not(before.isGlobal)] },
  { id: "global", description: "global", pins: ({ before }) => [before.isGlobal] },
];

const outcomeOf = ({ exception }: Situation): string => exception ?? "update";

export class Rewrites {
  private turn = 0;

  constructor(private readonly survey: Survey) {}

  private move(page: Page, op: Operation, next: Operation, to = page, depth = page.depth): Change {
    const rewritten = depth - 1;
    const ofLeaf = depth === page.depth && depth === to.depth;
    const [id, what] =
      to !== page
        ? [`to-${to.name}`, `is replaced by a ${to.name} page`]
        : ofLeaf
          ? ["frame", "gets another frame"]
          : [`pointer${rewritten}`, `gets other tables from entry ${rewritten} of its walk on`];
    return {
      id: `${page.name}.${id}.${VERBS[op]}-${VERBS[next]}`,
      description: `A ${page.name} page ${what} between a ${VERBS[op]} and a ${VERBS[next]}`,
      page,
      op,
      after: to.allowed[next],
      rewritten,
      ofLeaf,
      pins: ({ before, after }) => [
        apart(this.survey.workshop, before, after),
        equal(before.isGlobal, after.isGlobal),
      ],
    };
  }

  /** Each bit whose change alone hinders an access. In a pointer, bits are only cleared. */
  flips(page: Page, op: Operation): Change[] {
    const { pages } = this.survey;
    return range(0, page.depth)
      .reverse()
      .flatMap((rewritten) => {
        const ofLeaf = rewritten === page.depth - 1;
        const routes = pages.hindered(op, rewritten + 1).filter((s) => ofLeaf || !pages.fills(s));
        const groups = groupsBy(routes, (s) => outcomeOf(s) + (pages.fills(s) ? "" : "-unloaded"));
        return [...groups].flatMap(([outcome, members]) => {
          const bits = [...new Set(members.flatMap((route) => pages.flagsOf(route)))];
          return bits.flatMap((bit) =>
            (ofLeaf ? [1, 0] : [1]).map((was): Change => {
              const name = this.nameOf(bit, page);
              const verb = was ? "cleared" : "set";
              const where = ofLeaf ? "" : `pointer${rewritten}-`;
              return {
                id: `${page.name}.${where}${name}-${verb}.${VERBS[op]}.${outcome}`,
                description:
                  `${name} is ${verb} in ${ofLeaf ? "the entry" : `pointer ${rewritten}`} of a ` +
                  `${page.name} page, so that a ${VERBS[op]} ends in ${outcomeOf(members[0])}`,
                page,
                op,
                after: pages.kindOf(members),
                rewritten,
                ofLeaf,
                pins: ({ before, after }) => [
                  is(slice(before.entries[rewritten], bit, 1), was),
                  equal(after.entries[rewritten], flipped(before.entries[rewritten], bit)),
                ],
              };
            }),
          );
        });
      })
      .filter((change) => this.possible(change));
  }

  private nameOf(bit: number, { allowed }: Page): string {
    const { table } = partyOf(this.survey.workshop, "before", allowed.read);
    return table?.fields.find(({ lo, width }) => lo === bit && width === 1)?.name ?? `bit${bit}`;
  }

  private possible(change: Change): boolean {
    const plan = this.fenced(change, WHOLE);
    const kinds = { ...plan.kinds, between: undefined };
    return this.survey.feasible({ ...plan, kinds });
  }

  /** A new frame or, where there is no room for one, a fault. */
  private leafChange(page: Page, op: Operation, flips: readonly Change[]): Change | undefined {
    const faults = (flip: Change): boolean =>
      flip.op === op && flip.ofLeaf && flip.after.members[0].exception !== undefined;
    return [this.move(page, op, op), ...flips.filter(faults)].find((c) => this.possible(c));
  }

  private fenced(change: Change, fence: Fence, ...variants: Variant[]): Plan {
    const { page, op, after, rewritten } = change;
    const between =
      variants.find((variant) => variant.between)?.between ?? this.survey.pages.all[0];
    const away = variants.some((variant) => variant.away);
    const pins = (cast: Cast<Party>): Expr[] => [
      ...change.pins(cast),
      ...sameEntries(cast.before, cast.after, rewritten),
      ...(cast.between && !away
        ? [cast.between.sharesExterns(cast.before, settable(this.survey.workshop))]
        : []),
    ];
    const plan = {
      id: `${change.id}.fence-${fence.name}`,
      description: `${change.description}; a fence ${fence.wording}`,
      kinds: { before: page.allowed[op], after, between: between.allowed[OPPOSITE[op]] },
      rewritten,
      fence,
      pins,
    };
    return varied(plan, ...variants);
  }

  /** A fence by address speaks only for leaves: a core may keep the pointers that it has read. */
  inTurn(change: Change, count: number): Plan[] {
    const fit = this.survey.fences.filter(
      ({ operands }) => change.ofLeaf || !operands.includes("address"),
    );
    const fences = new Set(range(0, count).map(() => fit[this.turn++ % fit.length]));
    return [...fences]
      .map((fence) => this.fenced(change, fence))
      .filter((p) => this.survey.feasible(p));
  }

  /** Every fence against every kind of translation that it covers. */
  fencings(page: Page, flips: readonly Change[]): Plan[] {
    const changes = OPS.flatMap((op) => this.leafChange(page, op, flips) ?? []);
    if (changes.length === 0) return [];
    const elsewhere: Variant = {
      id: "elsewhere",
      description: "the fence names another address of the page",
      displaced: page.offsetBits,
    };
    const away: Variant = {
      id: "away",
      description: "another address space is current at the fence",
      away: true,
      pins: ({ before, between }) =>
        between ? [equal(before.va, between.va), differ(before.space, between.space)] : [],
    };
    const plans = this.survey.halves.flatMap((half, i) =>
      SCOPES.toReversed().flatMap((scope, j) =>
        this.survey.fences.flatMap((fence, k) => {
          const [one, other] = [0, 1].map((n) => changes[(i + j + k + n) % changes.length]);
          const extras = [
            ...(fence.operands.includes("address") ? [elsewhere] : []),
            ...(this.survey.space && scope === SCOPES[0] ? [away] : []),
          ];
          return [
            ...extras.map((extra) => this.fenced(other, fence, scope, half, extra)),
            this.fenced(one, fence, scope, half),
          ];
        }),
      ),
    );
    return plans.filter((plan) => this.survey.feasible(plan));
  }

  /** Mixed accesses, new pointers, and pages that are split or merged. */
  restructurings(page: Page): Plan[] {
    const others = this.survey.pages.all.filter(({ offsetBits }) => offsetBits !== page.offsetBits);
    const changes = OPS.flatMap((op) => [
      this.move(page, op, OPPOSITE[op]),
      ...range(1, page.depth).map((depth) => this.move(page, op, op, page, depth)),
      ...others.map((to) => this.move(page, op, op, to, Math.min(page.depth, to.depth))),
    ]);
    return changes.flatMap((change) => this.inTurn(change, 1));
  }

  /** The access in between is to the page whose number differs in one bit. */
  neighbours(page: Page, flips: readonly Change[]): Plan[] {
    const changes = OPS.flatMap((op) => this.leafChange(page, op, flips) ?? []);
    if (changes.length === 0) return [];
    const { topBit, fences } = this.survey;
    return range(page.offsetBits, topBit + 1).flatMap((bit) => {
      const variant: Variant = {
        id: `va${bit}`,
        description: `the address in between differs in bit ${bit}`,
        // The bits above the top one may have to copy it.
        pins: ({ before: { va }, between }) =>
          between ? [agree(between.va, flipped(va, bit), 0, topBit + 1)] : [],
      };
      const change = changes[bit % changes.length];
      return this.survey.firstFeasible(
        this.survey
          .standIns(page)
          .map((between) => this.fenced(change, fences[0], { ...variant, between })),
      );
    });
  }
}
