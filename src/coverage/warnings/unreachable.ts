// Branches that cannot run, whatever the settings and in whichever copy of their text.
import type { Isa } from "../../ir/isa.js";
import type { Span } from "../../ir/span.js";
import type { Statement } from "../../ir/statement.js";
import type { Analysis } from "../../semantics/analyze.js";
import { everyStatement } from "../../semantics/effects.js";
import { isAdjustable } from "../../semantics/latitude.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { feasibleArms } from "../actions/arms.js";
import { warnings, type Locate } from "./catalogue.js";
import { quickChecker } from "./checker.js";
import type { If, Loosener } from "./loosen.js";
import { visitArms } from "./mmu-arms.js";
import { proceduresOf } from "./nodes.js";

/** Joining paths copies the locals, which takes too long for more `if`s than this. */
const MOST_MMU_IFS = 2000;

const keyOf = ({ file, start }: Span): string => `${file}:${start}`;

const ifsIn = (body: readonly Statement[]): If[] =>
  everyStatement(body).filter((s): s is If => s.kind === "if" && s.source !== "");

/** An arm that only says that it should never run is no mistake. */
const doesSomething = (arm: readonly Statement[]): boolean =>
  arm.some(({ kind }) => kind !== "abort" && kind !== "assert");

/** The arms that some copy of each `if` takes. */
class Tally {
  readonly ifs = new Map<string, { statement: If; taken: Set<boolean> }>();

  of(statement: If): Set<boolean> {
    const key = keyOf(statement.span);
    if (!this.ifs.has(key)) this.ifs.set(key, { statement, taken: new Set() });
    return this.ifs.get(key)!.taken;
  }
}

function tallyIsa(isa: Isa, loosener: Loosener, tally: Tally): void {
  const rules = new Map(
    [...isa.rules].map(([name, rule]) => {
      const bodies = [...rule.procedures].map(
        ([key, body]) => [key, loosener.loosened(body)] as const,
      );
      // A helper is judged with any arguments, since other settings may give it other callers.
      return [
        name,
        {
          ...rule,
          modifier: rule.modifier === "internal" ? undefined : rule.modifier,
          procedures: new Map(bodies),
        },
      ];
    }),
  );
  const arms = feasibleArms({ ...isa, rules }, quickChecker());
  for (const { procedures } of rules.values()) {
    for (const [attribute, body] of procedures) {
      // These two also run for the text of an instruction, with other values in the vars.
      if (attribute === "init" || attribute === "decode") continue;
      for (const s of ifsIn(body)) {
        if (arms.get(s.id)?.then) tally.of(s).add(true);
        if (arms.get(s.id)?.otherwise) tally.of(s).add(false);
      }
    }
  }
}

/** The nearest test around or before each `if` that has a name in common with it. */
function relatedTests(
  bodies: Iterable<readonly Statement[]>,
  wanted: Set<string>,
): Map<string, If> {
  const related = new Map<string, If>();
  const namesIn = ({ source }: If): string[] => source.match(/\b[A-Za-z_][\w.]*/g) ?? [];
  function search(body: readonly Statement[], outer: readonly If[]): void {
    const before = [...outer];
    for (const s of body) {
      if (s.kind === "block") search(s.body, before);
      if (s.kind !== "if") continue;
      const key = keyOf(s.span);
      const names = wanted.has(key) ? namesIn(s) : [];
      const shares = (other: If): boolean => namesIn(other).some((name) => names.includes(name));
      const same = names.length > 0 && before.findLast(({ source }) => source === s.source);
      const other = same || (names.length > 0 && before.findLast(shares));
      if (other) related.set(key, other);
      before.push(s);
      search(s.then, before);
      search(s.otherwise, before);
    }
  }
  if (wanted.size > 0) for (const body of bodies) search(body, []);
  return related;
}

export function unreachable(analysis: Analysis, loosener: Loosener, locate: Locate): Diagnostic[] {
  const { specification, latitude } = analysis;
  const { isa, mmu } = specification;
  const tally = new Tally();
  if (isa) tallyIsa(isa, loosener, tally);
  const procedures = mmu ? proceduresOf(mmu) : [];
  const checker = quickChecker();
  // An arm is judged by all its copies, or not at all.
  if (procedures.every(({ body }) => ifsIn(body).length <= MOST_MMU_IFS)) {
    for (const { locals, body } of procedures) {
      visitArms(
        { locals, body: loosener.loosened(body) },
        loosener.open,
        (s, taken, conditions) => {
          if (s.source === "" || tally.of(s).has(taken)) return;
          if (checker.check(conditions) !== "unsat") tally.of(s).add(taken);
        },
      );
    }
  }

  const found: Diagnostic[] = [];
  const excused = new Set<string>();
  const outcomes = new Set(latitude.folds.map(({ span, holds }) => keyOf(span) + holds));
  for (const { span, source, holds, dead } of latitude.folds) {
    excused.add(keyOf(span));
    for (const s of ifsIn(dead)) excused.add(keyOf(s.span));
    const varies = tally.ifs.has(keyOf(span)) || outcomes.has(keyOf(span) + !holds);
    // A test of numbers alone switches text off on purpose.
    const meant = isAdjustable(source, latitude) || !/\b[A-Za-z_]/.test(source);
    if (!varies && !meant && doesSomething(dead)) found.push(warnings.unreachable(span, { holds }));
  }
  const oneWay = [...tally.ifs].filter(
    ([key, { statement, taken }]) =>
      taken.size === 1 &&
      !excused.has(key) &&
      doesSomething(taken.has(true) ? statement.otherwise : statement.then),
  );
  const bodies = [...(isa?.rules.values() ?? [])].flatMap((rule) => [...rule.procedures.values()]);
  const related = relatedTests(
    [...bodies, ...procedures.map(({ body }) => body)],
    new Set(oneWay.map(([key]) => key)),
  );
  for (const [key, { statement, taken }] of oneWay) {
    const other = related.get(key);
    const earlier = other && `the test '${other.source}' at ${locate(other.span)}`;
    found.push(warnings.unreachable(statement.span, { holds: taken.has(true), earlier }));
  }
  return found;
}
