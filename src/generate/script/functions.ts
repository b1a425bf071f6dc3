// One function for each instruction and mode, which checks its operands where it is called.
import type { Parameter, Rule } from "../../ir/isa.js";
import { rulesOf } from "../../machine/walk.js";
import { integerOf } from "./choice.js";
import { shown, Site, unknown } from "./errors.js";
import { any, extremesOf, Label, Mode, Placeholder, Variable } from "./operands.js";
import { Instruction } from "./steps.js";
import type { Vocabulary } from "./vocabulary.js";

export type Functions = Record<string, (...operands: unknown[]) => Instruction | Mode>;

export function rangeOf({ width, signed }: Parameter & { kind: "immediate" }): [bigint, bigint] {
  const count = 1n << BigInt(width);
  return signed ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n];
}

/** What an operand parameter takes. */
export interface Accepted {
  readonly modes: readonly Rule[];
  readonly label: Rule | undefined;
  readonly general: boolean;
}

export function acceptedBy({ isa, general }: Vocabulary, name: string): Accepted {
  const rules = rulesOf(isa, name);
  return {
    modes: rules.filter(({ modifier }) => modifier !== "label"),
    label: rules.find(({ modifier }) => modifier === "label"),
    general: general !== undefined && rules.includes(general),
  };
}

function checkOperand(
  vocabulary: Vocabulary,
  parameter: Parameter,
  given: unknown,
  what: string,
  site: Site,
): void {
  if (parameter.kind === "immediate") {
    if (given === any) return;
    const value = integerOf(given, what, site);
    const [least, most] = rangeOf(parameter);
    if (least <= value && value <= most) return;
    throw site.error(`${what} must be from ${least} to ${most}, not ${value}.`);
  }
  const { modes, label, general } = acceptedBy(vocabulary, parameter.rule);
  if (given instanceof Mode && modes.includes(given.rule)) return;
  if (given instanceof Instruction && modes.includes(given.op.rule)) return;
  if (given instanceof Label && label) return;
  if (given === any && modes.length > 0) return;
  if ((given instanceof Variable || given instanceof Placeholder) && general) return;
  const offered = [
    general ? "reg()" : [],
    modes.map((m) => `${m.name}(…)`),
    label ? "a label" : [],
  ];
  throw site.error(`${what} must be ${offered.flat().join(" or ")}, not ${shown(given)}.`);
}

function functionFor(vocabulary: Vocabulary, rule: Rule): Functions[string] {
  const { name, parameters } = rule;
  const op = vocabulary.ops.get(name);
  return function apply(...args) {
    const site = new Site(apply);
    if (args.length !== parameters.length) {
      const names = parameters.map((parameter) => parameter.name).join(", ");
      throw site.error(`${name} takes the operands (${names}), but was given ${args.length}.`);
    }
    for (const [i, parameter] of parameters.entries()) {
      const what = `Operand '${parameter.name}' of ${name}`;
      for (const given of extremesOf(args[i]))
        checkOperand(vocabulary, parameter, given, what, site);
    }
    return op ? new Instruction(op, args, site) : new Mode(rule, args);
  };
}

/** Asked of any object by `await` and by printers. */
const PROBES = new Set(["then", "toJSON", "inspect", "constructor"]);

export function functionsOf(vocabulary: Vocabulary, owner: string): Functions {
  const { ops, modes } = vocabulary;
  const rules = [...[...ops.values()].map(({ rule }) => rule), ...modes.values()];
  const entries = rules.map((rule) => [rule.name, functionFor(vocabulary, rule)]);
  return new Proxy(Object.fromEntries(entries) as Functions, {
    get: function get(functions, name) {
      if (typeof name === "symbol" || name in functions || PROBES.has(name))
        return Reflect.get(functions, name);
      throw new Site(get).error(
        unknown(owner, "instruction or mode", name, Object.keys(functions)),
      );
    },
  });
}
