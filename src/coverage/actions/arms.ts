// Which arms of an instruction set's `if`s some path takes.
import type { Isa, Rule } from "../../ir/isa.js";
import { rulesOf } from "../../machine/walk.js";
import { Executor, TooManyPaths, type Checker } from "./execute.js";
import { formsOf, instructionOps, routesOf } from "./forms.js";

export interface Arms {
  readonly then: boolean;
  readonly otherwise: boolean;
}

interface Mentions {
  readonly ifs: readonly number[];
  readonly rules: readonly Rule[];
}

const heldBy = (isa: Isa, { parameters }: Rule): Rule[] =>
  parameters.flatMap((p) => (p.kind === "operand" ? rulesOf(isa, p.rule) : []));

const mentions = new WeakMap<Rule, Mentions>();

/** Leaves out the ops that a rule takes as parameters. */
function mentionsOf(isa: Isa, rule: Rule): Mentions {
  if (mentions.has(rule)) return mentions.get(rule)!;
  const ifs: number[] = [];
  const rules = heldBy(isa, rule).filter(({ kind }) => kind === "mode");
  const seen = new Set<unknown>(rule.procedures.values());
  for (const node of seen) {
    if (typeof node !== "object" || node === null) continue;
    if ("kind" in node && node.kind === "if" && "id" in node) ifs.push(node.id as number);
    if ("rule" in node) rules.push(...rulesOf(isa, node.rule as string));
    for (const child of Object.values(node)) seen.add(child);
  }
  mentions.set(rule, { ifs, rules });
  return { ifs, rules };
}

/** Both arms of each `if` in these rules, and in every rule that they mention. */
function decisionsWithin(isa: Isa, first: readonly Rule[]): number[] {
  const rules = new Set(first);
  for (const rule of rules) for (const other of mentionsOf(isa, rule).rules) rules.add(other);
  return [...rules]
    .flatMap((rule) => mentionsOf(isa, rule).ifs)
    .flatMap((id) => [2 * id, 2 * id + 1]);
}

/**
 * By `if` id; one that no path comes to is absent. An arm is false only if that is proved: every
 * register may hold anything, and an op with too many paths is taken to reach all it mentions.
 */
export function feasibleArms(isa: Isa, checker: Checker): Map<number, Arms> {
  const taken = new Set<number>();
  const routes = routesOf(isa);
  const explore = (op: Rule, attributes: readonly string[], alone: boolean): void => {
    const executor = new Executor(isa, checker, op, { wary: true });
    const route = alone ? [] : routes.get(op)!;
    const within = new Set([op]);
    for (const rule of within) heldBy(isa, rule).forEach((inner) => within.add(inner));
    const possible = decisionsWithin(isa, [...within, ...route.map(({ rule }) => rule)]);
    try {
      for (const { root } of formsOf(isa, op, { route, withLabels: true })) {
        if (possible.every((decision) => taken.has(decision))) return;
        const runs = attributes.flatMap((attribute) => executor.runs(root, attribute));
        for (const { decisions } of runs) decisions.forEach((decision) => taken.add(decision));
      }
    } catch (error) {
      if (!(error instanceof TooManyPaths)) throw error;
      possible.forEach((decision) => taken.add(decision));
    }
  };
  const holders = new Map<Rule, number>();
  for (const holder of routes.keys()) {
    for (const op of heldBy(isa, holder)) holders.set(op, (holders.get(op) ?? 0) + 1);
  }
  for (const op of instructionOps(isa)) {
    explore(op, ["action"], false);
    // Only one way to an op is followed, and another may leave other values in the vars.
    const along = [op, ...routes.get(op)!.map(({ rule }) => rule)];
    if (along.some((rule) => (holders.get(rule) ?? 0) > 1))
      explore(op, [...op.procedures.keys()], true);
  }
  for (const op of isa.rules.values()) {
    const free = op.kind === "op" && op.modifier !== "internal" && !routes.has(op);
    if (free) explore(op, [...op.procedures.keys()], true);
  }
  const ids = new Set([...taken].map((decision) => decision >> 1));
  return new Map(
    [...ids].map((id) => [id, { then: taken.has(2 * id + 1), otherwise: taken.has(2 * id) }]),
  );
}
