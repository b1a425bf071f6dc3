// What a template can give as an operand.
import type { Rule } from "../../ir/isa.js";
import { Choice, integerOf, Interval } from "./choice.js";
import { shown, Site } from "./errors.js";

export type Integer = number | bigint | Interval | Choice<Integer>;

/** An operand that each case fills in. */
export class Placeholder<Kind extends string = string> {
  constructor(readonly kind: Kind) {}

  toString(): string {
    return this.kind;
  }
}

/** Any register or any immediate. */
export const any = new Placeholder("any");
/** A register that the case has not used yet. */
export const fresh = new Placeholder("fresh");
/** A register that the case has used already. */
export const reused = new Placeholder("reused");

/** A mode with its arguments, such as `REG(5)`. */
export class Mode<Name extends string = string> {
  readonly name: Name;

  constructor(
    readonly rule: Rule,
    readonly args: readonly unknown[],
  ) {
    this.name = rule.name as Name;
  }

  toString(): string {
    return `${this.name}(${this.args.join(", ")})`;
  }
}

export class Label {
  constructor(readonly labelName: string) {}

  toString(): string {
    return `the label ${this.labelName}`;
  }
}

/** A place in a sequence: put it among the instructions, and give it to a branch. */
export function label(name = "label"): Label {
  if (typeof name === "string" && /^\w+$/.test(name)) return new Label(name);
  throw new Site(label).error(`A label's name has letters, digits and _, unlike ${shown(name)}.`);
}

export class Data {
  constructor(
    readonly words: readonly Integer[],
    readonly site: Site,
  ) {}

  toString(): string {
    return "data";
  }
}

/** A register's value; that of data is its address. */
export type Value = Integer | Data | Choice<Value>;

/** Every outcome of a choice, or the ends of an interval, or else the thing itself. */
export function extremesOf(given: unknown): unknown[] {
  if (given instanceof Interval) return [given.first, given.last];
  return given instanceof Choice ? given.options.flatMap((o) => extremesOf(o.option)) : [given];
}

export function checkValue(value: unknown, what: string, site: Site): void {
  for (const each of extremesOf(value)) if (!(each instanceof Data)) integerOf(each, what, site);
}

/** Words as wide as a register, which are in memory before the sequence starts. */
export function data(...words: Integer[]): Data {
  const site = new Site(data);
  if (words.length === 0) throw site.error("data needs at least one word.");
  for (const word of words.flatMap(extremesOf)) integerOf(word, "A word of data", site);
  return new Data(words, site);
}

export class Variable {
  constructor(
    readonly initial: Value | undefined,
    readonly site: Site,
  ) {}

  toString(): string {
    return "a register from reg()";
  }
}

/** A general register that each case allocates. Without a value it starts with a random one. */
export function reg(initial?: Value): Variable {
  const site = new Site(reg);
  if (initial !== undefined) checkValue(initial, "A register's value", site);
  return new Variable(initial, site);
}

export type Immediate = Integer | Placeholder<"any">;

/** One of these, or a random choice among them. */
export type Operand<T> = T | Choice<Operand<T>>;
