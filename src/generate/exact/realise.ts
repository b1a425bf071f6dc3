// Turns a solution of an exact problem into a template of the ordinary kind, with its values pinned.
import type { Placement } from "../../coverage/conflicts.js";
import { variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { kindOf, type Actor, type Valuation } from "../actor.js";
import { inOrder, type Cast } from "../constraints.js";
import { is } from "../conditions.js";
import { clustersOf, type Visit } from "../prepare/clusters.js";
import type { Planner } from "../prepare/planner.js";
import { refusalOf } from "../prepare/verdict.js";
import type { Subject } from "../subject.js";
import type { Template } from "../templates.js";
import type { Found } from "./decide.js";
import type { Setting } from "./problem.js";
import { sharing } from "./translation.js";

/** How many solutions may turn out to have no preparation before a search gives up. */
export const REFUSAL_LIMIT = 50;

export const externsAre = ({ target }: Subject, values: ReadonlyMap<string, bigint>): Expr[] =>
  [...values].map(([name, value]) =>
    is(variable(name, target.mmu.externs.get(name)!.width), value),
  );

/** Evictions are left open: a written template asks nothing of them. */
export function templateOf(
  { subject, constraints }: Setting,
  { problem, valueOf }: Found,
): Template {
  const { actors } = problem;
  const kinds = actors.map(({ kind, member }) =>
    kindOf(subject, [kind.members[Number(valueOf(member))]]),
  );
  const shared = (
    buffer: MmuBuffer,
    a: Actor,
    b: Actor,
  ): Record<"set" | "line" | "address", Expr> => {
    if (buffer.kind !== "target" && !subject.roles.caches.includes(buffer)) {
      return sharing(constraints, buffer, a, b);
    }
    const { set, same, address } = constraints.comparisons(buffer, { actor: a }, { actor: b });
    return { set, line: same, address };
  };
  const layouts = new Map<MmuBuffer, Placement[]>();
  for (const [access, { uses }] of kinds.entries()) {
    for (const [buffer, behaviour] of uses) {
      const earlier = layouts.get(buffer) ?? [];
      const first = (part: "set" | "line" | "address"): number =>
        earlier.find((p) => valueOf(shared(buffer, actors[p.access], actors[access])[part]))?.[
          part
        ] ?? access;
      const spot = { set: first("set"), line: first("line"), address: first("address") };
      layouts.set(buffer, [
        ...earlier,
        { ...behaviour, ...spot, access, replacedBy: [], open: true },
      ]);
    }
  }
  return { kinds, layouts, dependencies: [] };
}

/** Actors of the same name have the same unknowns, so the solution's values carry over. */
export function pinsOf(
  { subject, constraints }: Pick<Setting, "subject" | "constraints">,
  valueOf: Valuation,
  cast: Cast,
): Expr[] {
  const { roles, target } = subject;
  const entries = (actor: Actor): Expr[] =>
    [...roles.tables, ...roles.tlbs]
      .filter((buffer) => actor.kind.uses.get(buffer)?.found)
      .map((buffer) => actor.entryFoundIn(buffer));
  const accesses = [...cast.accesses.values()].flatMap((actor) => [
    ...[actor.va, actor.instruction, ...entries(actor)],
    ...(actor.kind.members[0].pa ? [actor.pa] : []),
    ...(subject.walksUseCaches ? actor.walks.map(({ pa }) => pa) : []),
  ]);
  const externs = [...target.mmu.externs]
    .filter(([name]) => !constraints.fixed.has(name))
    .map(([name, { width }]) => variable(name, width));
  const unknowns = [...accesses, ...[...cast.primers.values()].flatMap(entries), ...externs];
  return unknowns.map((unknown) => is(unknown, valueOf(unknown)));
}

/** The page tables of a solution, and the rest of what its accesses and primers do. */
export const tablePinsOf = (valueOf: Valuation, cast: Cast): Expr[] =>
  inOrder(cast)
    .flatMap(({ instruction, intended, walks }) => [
      ...[instruction, intended],
      ...walks.flatMap(({ used, pa, before }) => (valueOf(used) ? [pa, before] : [])),
    ])
    .map((unknown) => is(unknown, valueOf(unknown)));

/** The first access by which a solution provably asks for caches that no accesses bring about. */
export function firstUnreachable(
  subject: Subject,
  { kinds, layouts }: Template,
  addresses: readonly bigint[],
  planner: Planner,
  startsCold: boolean,
): number | undefined {
  const { hierarchy } = subject;
  // Such a set may need its free places, which the stores of the data take and no load gives back.
  if (startsCold && hierarchy.levels.some(({ policy }) => !policy.reset)) return undefined;
  const visits: Visit[] = [];
  for (const [access, { members }] of kinds.entries()) {
    const [situation] = members;
    // The planner proves nothing of accesses with walks between them.
    if (members.some(({ walks }) => walks.some(({ route }) => route === "cached"))) break;
    if (!situation.pa || !subject.isCached(situation)) continue;
    visits.push({ pa: addresses[access], access });
    const refusals = clustersOf(hierarchy, visits, layouts).map((cluster) =>
      refusalOf(planner, hierarchy, cluster, startsCold),
    );
    if (refusals.some((refusal) => refusal && "infeasible" in refusal)) return access;
    // What is too hard to search only grows with further accesses.
    if (refusals.some((refusal) => refusal)) break;
  }
  return undefined;
}
