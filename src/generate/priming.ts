import type { Situation } from "../coverage/situations.js";
import { variable } from "../ir/build.js";
import { SIZE, SIZE_WIDTH } from "../ir/mmu.js";
import { TermTable } from "../ir/terms.js";
import { kindOf, type Kind } from "./actor.js";
import { is } from "./conditions.js";
import type { Subject } from "./subject.js";

/**
 * An access's size and what it meets in the caches make no difference to its translation, so this
 * keeps one situation of each route that the smallest access can take.
 */
export function routesOf(subject: Subject, situations: readonly Situation[]): Situation[] {
  const { solver, target } = subject;
  const terms = new TermTable();
  const routeOf = (s: Situation): string => {
    const tests = s.guards.filter((guard) => !guard.matchOf && guard.test.kind !== "const");
    return [
      s.op,
      s.exception,
      subject.isCached(s),
      ...tests.map(({ test }) => terms.idOf(test)),
    ].join();
  };
  const smallest = ({ op, guards }: Situation): boolean => {
    const sizes = target.code.accesses.filter((access) => access.op === op).map(({ size }) => size);
    if (sizes.length === 0) return false;
    const size = is(variable(SIZE, SIZE_WIDTH), Math.min(...sizes));
    return solver.check([size, ...guards.map(({ test }) => test)]) !== "unsat";
  };
  return [...new Map(situations.map((s) => [routeOf(s), s])).values()].filter(smallest);
}

/** The ways in which an access can load a line into the TLB. */
export function primingKind(subject: Subject): Kind | undefined {
  const { situations, tlb, roles } = subject;
  const tableEvents = ({ uses }: Situation): string =>
    roles.tables.map((table) => uses.find((use) => use.buffer === table)?.found).join();
  const filling = situations.filter(({ uses }) =>
    uses.some((use) => use.buffer === tlb && use.effect === "fill"),
  );
  const routes = routesOf(subject, filling);
  const alike = routes.filter((s) => tableEvents(s) === tableEvents(routes[0]));
  return alike.length > 0 ? { ...kindOf(subject, alike), name: "priming" } : undefined;
}
