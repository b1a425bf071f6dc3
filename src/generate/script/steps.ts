// The things that a sequence is made of.
import { CONFLICTS, type Conflict } from "../../coverage/conflicts.js";
import { Site, unknown } from "./errors.js";
import { checkValue, Label, type Mode, type Value, type Variable } from "./operands.js";
import type { Op } from "./vocabulary.js";

export interface Link {
  readonly other: object;
  readonly buffer: string;
  readonly conflict: Conflict;
}

export class Instruction<Situation extends string = never, Buffer extends string = never> {
  constructor(
    readonly op: Op,
    readonly args: readonly unknown[],
    readonly site: Site,
    readonly situations: readonly string[] = [],
    readonly links: readonly Link[] = [],
    /** What it shares with the copies that `when` and `conflict` make, and links refer to. */
    readonly identity: object = {},
  ) {}

  /** The same instruction, in all of these situations at once. */
  when(...names: Situation[]): Instruction<Situation, Buffer> {
    const { op, args, site, situations, links, identity } = this;
    const among = op.situationNames;
    for (const name of names) {
      if (among.includes(name)) continue;
      throw new Site(this.when).error(unknown(op.name, "situation", name, among));
    }
    return new Instruction(op, args, site, [...situations, ...names], links, identity);
  }

  /** The same access, in this conflict with another one of its sequence. */
  conflict(other: Instruction, buffer: Buffer, conflict: Conflict): Instruction<Situation, Buffer> {
    const { op, args, site, situations, links, identity } = this;
    const refuse = (message: string): never => {
      throw new Site(this.conflict).error(message);
    };
    if (!(other instanceof Instruction)) refuse("conflict takes the other access first.");
    for (const { name, access } of [op, other.op]) {
      if (!access) refuse(`${name} is not one of the target's loads and stores.`);
    }
    if (!op.buffers.includes(buffer)) refuse(unknown("The MMU", "buffer", buffer, op.buffers));
    if (!CONFLICTS.includes(conflict))
      refuse(unknown(buffer, "conflict", conflict, [...CONFLICTS]));
    const link = { other: other.identity, buffer, conflict };
    return new Instruction(op, args, site, situations, [...links, link], identity);
  }

  toString(): string {
    return `the instruction ${this.op.name}`;
  }
}

export class Directive {
  constructor(
    readonly kind: "set" | "check" | "reserve" | "release",
    readonly register: Variable | Mode,
    readonly site: Site,
    readonly value?: Value,
  ) {}
}

export type Step = Instruction | Directive | Label;

export const isStep = (given: unknown): given is Step =>
  given instanceof Instruction || given instanceof Directive || given instanceof Label;

/** Loads a value at this point of the sequence. */
export function set(register: Variable | Mode, value: Value): Directive {
  const site = new Site(set);
  checkValue(value, "The value to set", site);
  return new Directive("set", register, site, value);
}

/** Fails the case unless the register has this value whenever the sequence comes here. */
export function check(register: Variable | Mode, expected: Value): Directive {
  const site = new Site(check);
  checkValue(expected, "The value to check", site);
  return new Directive("check", register, site, expected);
}

/** Keeps placeholders away from a register, until it is released. */
export function reserve(register: Variable | Mode): Directive {
  return new Directive("reserve", register, new Site(reserve));
}

/** Lets the rest of the sequence allocate this register again. */
export function release(register: Variable | Mode): Directive {
  return new Directive("release", register, new Site(release));
}
