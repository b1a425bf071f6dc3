// Which arms of an instruction set's `if`s some path takes.
import type { Isa, Rule } from "../../ir/isa.js";
import { rulesOf } from "../../machine/walk.js";
import { Executor, TooManyPaths, type Checker } from "./execute.js";
import { formsOf, instructionOps, routesOf } from "./forms.js";

export interface Arms {
  readonly then: boolean;
  readonly otherwise: boolean;
}

/** The ids of the `if`s in these rules, and in every rule that they mention. */
function ifsWithin(isa: Isa, rules: readonly Rule[]): number[] {
  const seen = new Set<unknown>(rules);
  const ids: number[] = [];
  for (const node of seen) {
    if (typeof node !== "object" || node === null) continue;
    if ("kind" in node && node.kind === "if" && "id" in node) ids.push(node.id as number);
    if ("rule" in node) rulesOf(isa, node.rule as string).forEach((rule) => seen.add(rule));
    for (const child of node instanceof Map ? node.values() : Object.values(node)) seen.add(child);
  }
  return ids;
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
    try {
      for (const { root } of formsOf(isa, op, { route, withLabels: true })) {
        for (const attribute of attributes) {
          for (const run of executor.runs(root, attribute))
            run.decisions.forEach((d) => taken.add(d));
        }
      }
    } catch (error) {
      if (!(error instanceof TooManyPaths)) throw error;
      const around = route.map(({ rule }) => ({ ...rule, parameters: [] }));
      for (const id of ifsWithin(isa, [op, ...around])) taken.add(2 * id).add(2 * id + 1);
    }
  };
  const holders = new Map<Rule, number>();
  for (const { parameters } of routes.keys()) {
    const held = parameters.flatMap((p) => (p.kind === "operand" ? rulesOf(isa, p.rule) : []));
    for (const op of held) holders.set(op, (holders.get(op) ?? 0) + 1);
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
