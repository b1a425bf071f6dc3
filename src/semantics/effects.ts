// What statements write.
import type { Location } from "../ir/expr.js";
import type { Statement } from "../ir/statement.js";

/** The variables and storages that a location is part of. */
export function rootsOf(location: Location): string[] {
  if (location.kind === "field") return rootsOf(location.of);
  if (location.kind === "joined") return location.parts.flatMap(rootsOf);
  if (location.kind === "element") return [location.storage.name];
  return location.kind === "var" ? [location.name] : [];
}

/** In the order of the text, those in arms and blocks included. */
export function everyStatement(body: readonly Statement[], found: Statement[] = []): Statement[] {
  for (const s of body) {
    found.push(s);
    if (s.kind === "if") everyStatement(s.otherwise, everyStatement(s.then, found));
    else if (s.kind === "block") everyStatement(s.body, found);
  }
  return found;
}

/** What the statement itself writes, leaving out its arms and what it calls. */
export const targetsOf = (s: Statement): string[] =>
  s.kind === "assign" ? rootsOf(s.to) : "into" in s ? [s.into] : [];
