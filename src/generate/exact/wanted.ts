// What the situation names on a template's line mean.
import { NORMAL } from "../../coverage/actions/situations.js";
import { eventsOf, type Situation } from "../../coverage/situations.js";
import { all, any, FALSE, not, TRUE } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { SpecificationError } from "../../ir/span.js";
import type { Wanted } from "../../ir/template.js";
import { suggestion } from "../../ir/nearest.js";
import type { Branch } from "./dataflow.js";

const capitalised = (word: string): string => word[0].toUpperCase() + word.slice(1);

export const namesOfSituation = (situation: Situation): string[] => [
  situation.id,
  ...Object.entries(eventsOf(situation)).map(([buffer, event]) => buffer + capitalised(event)),
  ...situation.marks,
  ...(situation.exception ? [situation.exception] : []),
];

const has = (names: readonly string[], name: string): boolean =>
  names.some((other) => other.toLowerCase() === name.toLowerCase());

/** Whether `wanted` holds, given that the MMU, if the instruction uses it, takes `situation`. */
export function conditionOf(
  wanted: Wanted,
  branches: readonly Branch[],
  situation?: Situation,
): Expr {
  const among = (test: (branch: Branch) => boolean): Expr => {
    const chosen = branches.filter(test);
    return chosen.length === branches.length ? TRUE : any(chosen.map(({ taken }) => taken));
  };
  if (wanted.kind === "not") return not(conditionOf(wanted.of, branches, situation));
  if (wanted.kind !== "name") {
    const parts = wanted.parts.map((part) => conditionOf(part, branches, situation));
    return wanted.kind === "and" ? all(parts) : any(parts);
  }
  if (has([NORMAL], wanted.name))
    return situation?.exception ? FALSE : among(({ exception }) => !exception);
  if (situation && has(namesOfSituation(situation), wanted.name)) return TRUE;
  return among(({ marks, exception }) =>
    has([...marks, ...(exception ? [exception] : [])], wanted.name),
  );
}

/** Refuses a name that is not among `known`. */
export function checkNames(wanted: Wanted, known: readonly string[], op: string): void {
  if (wanted.kind === "not") return checkNames(wanted.of, known, op);
  if (wanted.kind !== "name") return wanted.parts.forEach((part) => checkNames(part, known, op));
  const among = [...new Set([NORMAL, ...known])];
  if (has(among, wanted.name)) return;
  const named = among.filter((name) => !/\d$/.test(name));
  const hint = suggestion({ name: wanted.name, among }) || ` It has ${named.join(", ")}.`;
  throw new SpecificationError(`${op} has no situation '${wanted.name}'.${hint}`, wanted.span);
}
