// A target's instructions, and instances of them with random operands.
import type { Isa, Rule } from "../../src/ir/isa.js";
import type { Random } from "../../src/ir/random.js";
import type { Instance } from "../../src/machine/model.js";

/** By parameter name, unsigned. A mode stands for its one immediate. */
export type Operands = Record<string, bigint>;

export interface Instruction {
  readonly rule: Rule;
  /** The ops between it and the root, innermost first. */
  readonly wrappers: readonly Rule[];
}

function alternatives(isa: Isa, name: string): Rule[] {
  const group = isa.groups.get(name);
  return group ? group.members.flatMap((m) => alternatives(isa, m)) : [isa.rules.get(name)!];
}

/** Every op that `instruction` leads to. */
export function instructionsOf(isa: Isa, name = "instruction", wrappers: Rule[] = []) {
  return alternatives(isa, name).flatMap((rule): Instruction[] => {
    const [first] = rule.parameters;
    const wraps = first?.kind === "operand" && alternatives(isa, first.rule)[0].kind === "op";
    return wraps ? instructionsOf(isa, first.rule, [rule, ...wrappers]) : [{ rule, wrappers }];
  });
}

function modeOf(isa: Isa, parameter, label = false): Rule | undefined {
  if (parameter.kind !== "operand") return undefined;
  return alternatives(isa, parameter.rule).find((mode) => (mode.modifier === "label") === label);
}

/** The parameters that are given in a mode, such as the registers. */
export function parametersIn(isa: Isa, { rule }: Instruction, mode: string): string[] {
  return rule.parameters.filter((p) => modeOf(isa, p)?.name === mode).map((p) => p.name);
}

export function takesLabel(isa: Isa, { rule }: Instruction): boolean {
  return rule.parameters.some((parameter) => modeOf(isa, parameter, true));
}

/** Half the time at or beside a power of two or its negation, where mistakes show. */
export function edgyBits(random: Random, width: number): bigint {
  if (random.below(2) === 0) return random.bits(width);
  const power = random.pick([0n, 1n << BigInt(width - 1), 1n << BigInt(random.below(width))]);
  return BigInt.asUintN(width, random.pick([power, -power]) + random.pick([-1n, 0n, 0n, 1n]));
}

export function randomOperands(isa: Isa, { rule }: Instruction, random: Random): Operands {
  return Object.fromEntries(
    rule.parameters.map((parameter) => {
      const immediate = modeOf(isa, parameter)?.parameters[0] ?? parameter;
      if (immediate.kind !== "immediate") throw new Error(`${rule.name} has nested modes.`);
      return [parameter.name, edgyBits(random, immediate.width)];
    }),
  );
}

/** With `label`, a parameter that can be a label is one. */
export function instanceOf(
  isa: Isa,
  { rule, wrappers }: Instruction,
  operands: Operands,
  label?: { name: string; address: bigint; here: bigint },
): Instance {
  const args = rule.parameters.map((parameter) => {
    const labelMode = label && modeOf(isa, parameter, true);
    if (labelMode) {
      const args = [label.address, label.here].slice(0, labelMode.parameters.length);
      return { rule: labelMode, args, label: label.name };
    }
    const mode = modeOf(isa, parameter);
    return mode ? { rule: mode, args: [operands[parameter.name]] } : operands[parameter.name];
  });
  return wrappers.reduce<Instance>((inner, rule) => ({ rule, args: [inner] }), { rule, args });
}
