// What the checker says of written templates only.
import { define } from "../syntax/diagnostic.js";
import { suggestion, type Lookup } from "../ir/nearest.js";
import { count } from "./errors.js";
import { defineLookup } from "./lookups.js";

export const templateErrors = {
  unknownInstruction: defineLookup<Lookup>(
    "unknown-instruction",
    (a) => `The target has no instruction '${a.name}'.${suggestion(a)}`,
  ),
  unknownSituation: defineLookup<Lookup>(
    "unknown-situation",
    (a) =>
      `'${a.name}' is not a buffer's hit or miss, 'normal', an exception or a mark.${suggestion(a)}`,
  ),
  unknownRegister: defineLookup<Lookup>(
    "unknown-register",
    (a) => `The target prints no register as '${a.name}'.${suggestion(a)}`,
  ),
  operandCount: define<{ name: string; parameters: readonly string[]; found: number }>(
    "argument-count",
    ({ name, parameters, found }) =>
      `'${name}' takes ${count(parameters.length, "operand")}` +
      `${parameters.length > 0 ? ` (${parameters.join(", ")})` : ""}, not ${found}.`,
  ),
  operandKind: define<{ name: string; parameter: string; rule: string; mode: string }>(
    "operand-kind",
    (a) =>
      `'${a.name}' cannot be used in a template: its operand '${a.parameter}' is a ${a.rule}, ` +
      `and a template has only registers (${a.mode}) and immediates.`,
  ),
  notImmediate: define<string>(
    "not-immediate",
    (name) =>
      `An immediate cannot depend on '${name}'. Give a CONST, and tie it to that with ASSERT.`,
  ),
  registerWidth: define<{ found: number; expected: number }>(
    "width-mismatch",
    (a) => `The target's registers have ${a.expected} bits, not ${a.found}.`,
  ),
  sameRegister: define<{ number: bigint; other: string }>(
    "duplicate",
    (a) => `Register ${a.number} is already '${a.other}'.`,
  ),
  reservedRegister: define<bigint>(
    "reserved-register",
    (number) =>
      `Register ${number} is not among the target's 'registers', so it cannot be given a value.`,
  ),
  noAddress: define<{ name: string; member: string }>(
    "no-address",
    (a) =>
      `'${a.name}' is not one of the target's 'access' instructions, so it has no '${a.member}'.`,
  ),
  ambiguousMember: define<{ name: string; member: string }>(
    "ambiguous-member",
    (a) =>
      `'${a.member}' is both a parameter of '${a.name}' and another register. Rename the register.`,
  ),
  bareLabel: define<string>(
    "wrong-kind",
    (label) => `'${label}' is a label. Name a part of it, such as '${label}.va'.`,
  ),
};
