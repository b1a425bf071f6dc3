// The situations of remap: every step that the specification lets an access notice.
import type { Operation } from "../../../coverage/path.js";
import type { Situation } from "../../../coverage/situations.js";
import { all, differ, equal, not, slice } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { Kind } from "../../actor.js";
import { is } from "../../formulas.js";
import type { Workshop } from "../feature.js";
import { agree, flipped, groupsBy, OPS, VERBS } from "../pairing.js";
import { fencesOf, WHOLE, type Fence } from "./fences.js";
import { Pages, type Page } from "./pages.js";
import { Party, settable, spaceOf } from "./party.js";
import { apart, castOf, constraintsOf, type Cast, type Plan } from "./plan.js";

/** A change to one table entry. */
interface Change extends Pick<Plan, "id" | "description" | "pins"> {
  readonly page: Page;
  readonly op: Operation;
  readonly after: Kind;
  readonly rewritten: number;
  /** Whether the entry is the last one read, both before and after. */
  readonly ofLeaf: boolean;
}

/** A further demand on a plan, which its id and description tell. */
interface Variant extends Partial<Pick<Plan, "pins" | "displaced">> {
  readonly id: string;
  readonly description: string;
  readonly between?: Page;
  /** Whether the access in between is in another address space. */
  readonly away?: boolean;
}

const OPPOSITE = { read: "write", write: "read" } as const;

const SCOPES: readonly Variant[] = [
  { id: "local", description: "not global", pins: ({ before }) => [not(before.isGlobal)] },
  { id: "global", description: "global", pins: ({ before }) => [before.isGlobal] },
];

const outcomeOf = ({ exception }: Situation): string => exception ?? "update";

const sameEntries = (a: Party, b: Party, count = a.entries.length): Expr[] =>
  a.entries.slice(0, count).map((entry, i) => equal(entry, b.entries[i]));

const range = (from: number, end: number): number[] =>
  Array.from({ length: Math.max(0, end - from) }, (_, i) => from + i);

function varied(plan: Plan, ...variants: Variant[]): Plan {
  return {
    ...plan,
    id: [plan, ...variants].map(({ id }) => id).join("."),
    description: [plan, ...variants].map(({ description }) => description).join("; "),
    displaced: variants.find(({ displaced }) => displaced)?.displaced,
    pins: (cast) => [plan, ...variants].flatMap(({ pins }) => pins?.(cast) ?? []),
  };
}

export class Catalogue {
  private readonly pages: Pages;
  private readonly fences: readonly Fence[];
  private readonly space: string | undefined;
  /** The highest bit in which two mapped addresses can first differ. */
  private topBit = 0;
  private turn = 0;

  constructor(private readonly workshop: Workshop) {
    this.pages = new Pages(workshop.subject);
    this.fences = fencesOf(workshop.subject);
    this.space = spaceOf(workshop);
  }

  /** The families take turns, so that the first cases differ most. */
  plans(): Plan[] {
    const { all: pages } = this.pages;
    if (pages.length === 0) return [];
    this.topBit = this.findTopBit(pages[0]);
    const families = pages.flatMap((page) => {
      const flips = OPS.flatMap((op) => this.flips(page, op));
      return [
        this.fencings(page, flips),
        this.spaceSwitches(page),
        flips.flatMap((flip) => this.inTurn(flip, 2)),
        this.privilegeSwitches(page),
        this.restructurings(page),
        this.neighbours(page, flips),
        this.sparings(page),
      ];
    });
    const longest = Math.max(...families.map(({ length }) => length));
    return range(0, longest).flatMap((i) => families.flatMap((family) => family[i] ?? []));
  }

  private feasible(plan: Plan): boolean {
    const { workshop } = this;
    const constraints = constraintsOf(workshop, plan, castOf(workshop, plan));
    return workshop.subject.solver.check(constraints) !== "unsat";
  }

  private firstFeasible(plans: readonly Plan[]): Plan[] {
    const plan = plans.find((each) => this.feasible(each));
    return plan ? [plan] : [];
  }

  private nextOp(): Operation {
    return OPS[this.turn++ % OPS.length];
  }

  private findTopBit({ allowed, offsetBits }: Page): number {
    const [a, b] = ["before", "after"].map((name) => new Party(this.workshop, name, allowed.read));
    const parts = (bit: number): boolean =>
      this.workshop.subject.solver.check([
        agree(a.va, flipped(b.va, bit), 0, bit + 1),
        a.acts,
        b.acts,
      ]) !== "unsat";
    return range(offsetBits, a.va.width).findLast(parts) ?? offsetBits;
  }

  private get halves(): Variant[] {
    return ["high", "low"].map((id) => ({
      id,
      description: `a ${id} address`,
      pins: ({ before }) => [is(slice(before.va, this.topBit, 1), id === "high" ? 1 : 0)],
    }));
  }

  /** RAM may have room for just one frame of a large page. A small page then plays the other. */
  private standIns(page: Page): Page[] {
    return [...new Set([page, this.pages.all[0]])];
  }

  // Changes to an entry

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
        apart(this.workshop, before, after),
        equal(before.isGlobal, after.isGlobal),
      ],
    };
  }

  /** Each bit whose change alone hinders an access. In a pointer, bits are only cleared. */
  private flips(page: Page, op: Operation): Change[] {
    const { pages } = this;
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
    const { table } = new Party(this.workshop, "before", allowed.read);
    return table?.fields.find(({ lo, width }) => lo === bit && width === 1)?.name ?? `bit${bit}`;
  }

  private possible(change: Change): boolean {
    const plan = this.fenced(change, WHOLE);
    const kinds = { ...plan.kinds, between: undefined };
    return this.feasible({ ...plan, kinds });
  }

  /** A new frame or, where there is no room for one, a fault. */
  private leafChange(page: Page, op: Operation, flips: readonly Change[]): Change | undefined {
    const faults = (flip: Change): boolean =>
      flip.op === op && flip.ofLeaf && flip.after.members[0].exception !== undefined;
    return [this.move(page, op, op), ...flips.filter(faults)].find((c) => this.possible(c));
  }

  private fenced(change: Change, fence: Fence, ...variants: Variant[]): Plan {
    const { page, op, after, rewritten } = change;
    const between = variants.find((variant) => variant.between)?.between ?? this.pages.all[0];
    const away = variants.some((variant) => variant.away);
    const pins = (cast: Cast<Party>): Expr[] => [
      ...change.pins(cast),
      ...sameEntries(cast.before, cast.after, rewritten),
      ...(cast.between && !away
        ? [cast.between.sharesExterns(cast.before, settable(this.workshop))]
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
  private inTurn(change: Change, count: number): Plan[] {
    const fit = this.fences.filter(
      ({ operands }) => change.ofLeaf || !operands.includes("address"),
    );
    const fences = new Set(range(0, count).map(() => fit[this.turn++ % fit.length]));
    return [...fences].map((fence) => this.fenced(change, fence)).filter((p) => this.feasible(p));
  }

  // The families

  /** Every fence against every kind of translation that it covers. */
  private fencings(page: Page, flips: readonly Change[]): Plan[] {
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
    const plans = this.halves.flatMap((half, i) =>
      SCOPES.toReversed().flatMap((scope, j) =>
        this.fences.flatMap((fence, k) => {
          const [one, other] = [0, 1].map((n) => changes[(i + j + k + n) % changes.length]);
          const extras = [
            ...(fence.operands.includes("address") ? [elsewhere] : []),
            ...(this.space && scope === SCOPES[0] ? [away] : []),
          ];
          return [
            ...extras.map((extra) => this.fenced(other, fence, scope, half, extra)),
            this.fenced(one, fence, scope, half),
          ];
        }),
      ),
    );
    return plans.filter((plan) => this.feasible(plan));
  }

  /** Mixed accesses, new pointers, and pages that are split or merged. */
  private restructurings(page: Page): Plan[] {
    const others = this.pages.all.filter(({ offsetBits }) => offsetBits !== page.offsetBits);
    const changes = OPS.flatMap((op) => [
      this.move(page, op, OPPOSITE[op]),
      ...range(1, page.depth).map((depth) => this.move(page, op, op, page, depth)),
      ...others.map((to) => this.move(page, op, op, to, Math.min(page.depth, to.depth))),
    ]);
    return changes.flatMap((change) => this.inTurn(change, 1));
  }

  /** The access in between is to the page whose number differs in one bit. */
  private neighbours(page: Page, flips: readonly Change[]): Plan[] {
    const changes = OPS.flatMap((op) => this.leafChange(page, op, flips) ?? []);
    if (changes.length === 0) return [];
    const { topBit, fences } = this;
    return range(page.offsetBits, topBit + 1).flatMap((bit) => {
      const variant: Variant = {
        id: `va${bit}`,
        description: `the address in between differs in bit ${bit}`,
        // The bits above the top one may have to copy it.
        pins: ({ before: { va }, between }) =>
          between ? [agree(between.va, flipped(va, bit), 0, topBit + 1)] : [],
      };
      const change = changes[bit % changes.length];
      return this.firstFeasible(
        this.standIns(page).map((between) =>
          this.fenced(change, fences[0], { ...variant, between }),
        ),
      );
    });
  }

  /** A fence that names a translation and yet need not drop it. The mapping stays as it is. */
  private sparings(page: Page): Plan[] {
    const plans = this.fences.map((fence): Plan => {
      const op = this.nextOp();
      return {
        id: `${page.name}.spared.fence-${fence.name}`,
        description: `A fence ${fence.wording} need not drop a ${page.name} page that it names`,
        kinds: { before: page.allowed[op], after: page.allowed[OPPOSITE[op]] },
        fence,
        pins: ({ before, after }) => sameEntries(before, after),
      };
    });
    return plans.filter((plan) => this.feasible(plan));
  }

  private spaceSwitches(page: Page): Plan[] {
    const { workshop, space, pages } = this;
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
      this.firstFeasible(
        this.standIns(page).map((to) =>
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
      this.firstFeasible(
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
        ...this.halves.flatMap((half) => [
          ...moved(op, half),
          ...this.firstFeasible([varied(global(op), half)]),
        ]),
        ...absent(op),
      ]),
      ...bits.flatMap((bit, i) =>
        this.halves.flatMap((half, j) => moved(OPS[(i + j) % 2], half, bit)),
      ),
    ];
  }

  /** Each fault that one extern alone brings about, with the line loaded on either side of it. */
  private privilegeSwitches(page: Page): Plan[] {
    const { workshop, pages } = this;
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
      .filter((plan) => this.feasible(plan))
      .flatMap((plan) => [plan, { ...varied(plan, granted), backwards: true }]);
  }
}
