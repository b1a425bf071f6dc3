// An op as a whole instruction: inside the ops that lead to it, with unknowns for its immediates.
import { variable } from "../../ir/build.js";
import type { Isa, Parameter, Rule } from "../../ir/isa.js";
import type { Variable } from "../../ir/terms.js";
import { rulesOf } from "../../machine/walk.js";

const ROOT = "instruction";

/** Stands for the other ops of a bundle. */
export const ABSENT = { kind: "absent" } as const;

/** An op or mode, with one alternative chosen for each or-rule. */
export interface Shape {
  readonly kind: "node";
  readonly rule: Rule;
  readonly args: readonly (Variable | Shape | typeof ABSENT)[];
  /** The operand that it is, such as `rs` or `address.base`. */
  readonly name?: string;
}

export interface Form {
  /** Its immediates are the unknowns `imm`, `rs.i` and so on. */
  readonly op: Shape;
  /** The same as `op` if no instruction holds it. */
  readonly root: Shape;
}

/** The parameter through which an op holds the next one. */
export interface Link {
  readonly rule: Rule;
  readonly position: number;
}

const opsIn = (isa: Isa, parameter: Parameter): Rule[] =>
  parameter.kind === "operand" ? rulesOf(isa, parameter.rule).filter((r) => r.kind === "op") : [];

const routes = new WeakMap<Isa, Map<Rule, readonly Link[]>>();

/** For each op that an instruction can hold, the shortest way to it, innermost first. */
export function routesOf(isa: Isa): ReadonlyMap<Rule, readonly Link[]> {
  let found = routes.get(isa);
  if (found) return found;
  found = new Map(rulesOf(isa, ROOT).map((rule) => [rule, []]));
  for (const [rule, route] of found) {
    for (const [position, parameter] of rule.parameters.entries()) {
      for (const inner of opsIn(isa, parameter)) {
        if (!found.has(inner)) found.set(inner, [{ rule, position }, ...route]);
      }
    }
  }
  routes.set(isa, found);
  return found;
}

/** The ops that an instruction can hold and that hold no op themselves. */
export const instructionOps = (isa: Isa): Rule[] =>
  [...routesOf(isa).keys()].filter((op) => op.parameters.every((p) => opsIn(isa, p).length === 0));

type Argument = Shape["args"][number];

function* product<T>(choices: readonly (() => Iterable<T>)[]): Generator<T[]> {
  if (choices.length === 0) return yield [];
  for (const first of choices[0]()) {
    for (const rest of product(choices.slice(1))) yield [first, ...rest];
  }
}

class Shaper {
  constructor(
    private readonly isa: Isa,
    private readonly withLabels: boolean,
  ) {}

  *shapes(rule: Rule, name?: string): Generator<Shape> {
    const prefix = name ? `${name}.` : "";
    const choices = rule.parameters.map((p) => () => this.arguments(p, prefix + p.name));
    for (const args of product(choices)) yield { kind: "node", rule, args, name };
  }

  *wrapped(inner: Shape | typeof ABSENT, [link, ...outer]: readonly Link[]): Generator<Shape> {
    if (!link) return yield inner as Shape;
    const { rule, position } = link;
    const choices = rule.parameters.map((p, i) => (): Iterable<Argument> => {
      if (i === position) return [inner];
      return opsIn(this.isa, p).length > 0 ? [ABSENT] : this.arguments(p, `${rule.name}/${p.name}`);
    });
    for (const args of product(choices)) yield* this.wrapped({ kind: "node", rule, args }, outer);
  }

  private *arguments(parameter: Parameter, name: string): Generator<Argument> {
    if (parameter.kind === "immediate") return yield variable(name, parameter.width);
    const rules = rulesOf(this.isa, parameter.rule);
    // A label mode is only another way to write one of its neighbours.
    const plain = rules.filter((rule) => this.withLabels || rule.modifier !== "label");
    for (const rule of plain.length > 0 ? plain : rules) yield* this.shapes(rule, name);
  }
}

export function* formsOf(
  isa: Isa,
  rule: Rule,
  { route = routesOf(isa).get(rule) ?? [], withLabels = false } = {},
): Generator<Form> {
  const shaper = new Shaper(isa, withLabels);
  for (const op of shaper.shapes(rule)) {
    for (const root of shaper.wrapped(op, route)) yield { op, root };
  }
}

/** The ops along a route, with nothing at its end. */
export const emptyForms = (isa: Isa, route: readonly Link[]): Iterable<Shape> =>
  route.length > 0 ? new Shaper(isa, false).wrapped(ABSENT, route) : [];

/** A shape and everything in it, outermost first. */
export const partsOf = (part: Argument): Argument[] =>
  part.kind === "node" ? [part, ...part.args.flatMap(partsOf)] : [part];
