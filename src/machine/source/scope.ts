// The values and locations that one generated function can name.
import { binary, constant, not, resize, slice, variable, withBits } from "../../ir/build.js";
import { mask } from "../../ir/evaluate.js";
import type { Argument, Expr, InstanceExpr, Location } from "../../ir/expr.js";
import type { Parameter, Rule } from "../../ir/isa.js";
import { contains, parameterAt, rewrite, shift, valueAt } from "../walk.js";
import { identifier, typeOf } from "./code.js";
import type { Code, ValueType } from "./code.js";
import type { Context, Element } from "./context.js";
import { ExpressionWriter } from "./expression.js";
import type { Leaf } from "./expression.js";
import { floatCall } from "./float.js";
import { Frame, type Binding } from "./frame.js";
import { splitElement, StorageWriter } from "./storage.js";

type Field = Extract<Location, { kind: "field" }>;

export const className = (rule: Rule): string => identifier(rule.kind, rule.name);
export const externFunction = (name: string): string => identifier("extern", name);

const LEAVES: readonly Expr["kind"][] = ["var", "param", "mode", "element", "float"];

function locationOf(argument: Exclude<Argument, { kind: "value" }>, width: number): Location {
  if (argument.kind === "reference") return argument.location;
  if (argument.kind === "operand") return { kind: "param", path: argument.path, width };
  return { kind: "mode", of: argument.instance, width };
}

const sequence = (effects: readonly string[], result: string): string =>
  effects.length === 0 ? result : `(${[...effects, result].join(", ")})`;

/** The methods that take `effects` append the expressions that must be evaluated first. */
export class Scope extends ExpressionWriter {
  private readonly storage: StorageWriter;
  private readonly variables = new Map<string, Code>();
  /** The temporaries that hold modes built in place. */
  private readonly modes = new Set<string>();
  private readonly temporaries: string[] = [];
  /** Only in `decode` do assignments to plain immediates last. */
  recovering = false;
  frame: Frame;

  constructor(
    readonly context: Context,
    rule?: Rule,
  ) {
    super(context.spans);
    this.frame = new Frame(rule);
    this.storage = new StorageWriter(context, this);
  }

  /** The rule whose text is being written. */
  get rule(): Rule | undefined {
    return this.frame.rule;
  }

  /** Makes a `var` of the IR stand for a JavaScript variable. */
  define(name: string, width: number, text = name, type: ValueType = typeOf(width)): Expr {
    this.variables.set(name, { text, type });
    return variable(name, width);
  }

  /** The declaration of the temporaries that were needed, if any. */
  declarations(): string[] {
    return this.temporaries.length > 0 ? [`let ${this.temporaries.join(", ")};`] : [];
  }

  private temporary(): string {
    const name = `$${this.temporaries.length}`;
    this.temporaries.push(name);
    return name;
  }

  /** Evaluates `e` now, and returns what stands for its value. */
  hold(e: Expr, effects: string[]): Expr {
    if (e.kind === "const" || (e.kind === "var" && this.temporaries.includes(e.name))) return e;
    const known = this.constantOf(e);
    if (known) return known;
    const { text, type } = this.code(e);
    const name = this.temporary();
    effects.push(`${name} = ${text}`);
    return this.define(name, e.width, name, type);
  }

  operand(path: readonly string[]): string {
    if (this.modes.has(path[0])) return path[0];
    return this.frame.textAt(path);
  }

  inFrame<T>(frame: Frame, work: () => T): T {
    const outer = this.frame;
    this.frame = frame;
    const result = work();
    this.frame = outer;
    return result;
  }

  /** Evaluates the arguments of a call that is to be inlined. */
  enter({ rule: name, args }: InstanceExpr, effects: string[]): Frame {
    const rule = this.context.rule(name);
    const bindings = rule.parameters.map(
      (parameter, i) => [parameter.name, this.binding(args[i], parameter, effects)] as const,
    );
    return new Frame(rule, new Map(bindings));
  }

  private binding(argument: Argument, parameter: Parameter, effects: string[]): Binding {
    if (parameter.kind === "operand") {
      const text = this.argument(argument, parameter);
      if (argument.kind === "operand") return { kind: "node", text };
      const name = this.temporary();
      effects.push(`${name} = ${text}`);
      return { kind: "node", text: name };
    }
    if (argument.kind === "value")
      return { kind: "value", value: this.hold(argument.value, effects) };
    const location = locationOf(argument, parameter.width);
    if (!this.isReference(location, parameter)) {
      return { kind: "value", value: this.hold(valueAt(location), effects) };
    }
    return { kind: "place", location: this.settle(location, effects), caller: this.frame };
  }

  /** The constant that an expression is, if it reads only constant arguments. */
  constantOf(e: Expr): Expr | undefined {
    const known = (part: Expr): Expr | undefined => {
      const binding = part.kind === "param" ? this.frame.bindingAt(part.path) : undefined;
      if (binding?.kind === "value") return this.constantOf(binding.value);
      if (binding?.kind !== "place") return undefined;
      return this.inFrame(binding.caller, () => this.constantOf(valueAt(binding.location)));
    };
    const varies = (part: Expr): boolean => LEAVES.includes(part.kind) && !known(part);
    const folded = contains(e, varies) ? e : rewrite(e, known);
    return folded.kind === "const" ? folded : undefined;
  }

  private passing(path: readonly string[]): "mode" | "reference" | "value" {
    if (this.modes.has(path[0])) return "mode";
    const parameter = parameterAt(this.context.isa, this.rule!, path);
    if (parameter.kind === "operand") return "mode";
    return this.context.byReference.has(parameter) ? "reference" : "value";
  }

  /** The register that an operand names, if its mode is known and only picks one of an array. */
  private registerAt({ path, width }: Location & { kind: "param" }): Element | undefined {
    if (path.length > 1 || this.modes.has(path[0])) return undefined;
    const { isa } = this.context;
    const parameter = parameterAt(isa, this.rule!, path);
    const place = parameter.kind === "operand" && isa.rules.get(parameter.rule)?.location;
    if (!place || place.kind !== "element" || place.index.kind !== "param") return undefined;
    const index = { ...place.index, path: [...path, ...place.index.path] };
    const isPlain = place.storage.kind === "reg" && place.storage.width === width;
    return isPlain && place.width === width && this.passing(index.path) === "value"
      ? { ...place, index }
      : undefined;
  }

  protected leaf(e: Leaf): Code {
    const type = typeOf(e.width);
    switch (e.kind) {
      case "var": {
        const known = this.variables.get(e.name);
        if (known) return known;
        if (!this.context.mmu?.externs.has(e.name)) throw new Error(`${e.name} is not defined.`);
        return { text: `${externFunction(e.name)}(core)`, type };
      }
      case "param": {
        const binding = this.frame.bindingAt(e.path);
        if (binding?.kind === "value") return this.code(binding.value);
        if (binding?.kind === "place") {
          return this.inFrame(binding.caller, () => this.code(valueAt(binding.location)));
        }
        const register = this.registerAt(e);
        if (register) return this.storage.load(register);
        const field = this.operand(e.path);
        const mode = `${field}.value(core)`;
        const texts = { mode, reference: `dereference(core, ${field})`, value: field };
        return { text: texts[this.passing(e.path)], type };
      }
      case "mode":
        return { text: `${this.instance(e.of)}.value(core)`, type };
      case "element": {
        if (this.storage.isSingle(e)) return this.storage.load(e);
        const effects: string[] = [];
        const lowestFirst = splitElement({ ...e, index: this.hold(e.index, effects) }).reverse();
        const parts = lowestFirst.map((part) => this.hold(part, effects)).reverse();
        const whole = this.code({ kind: "concat", width: e.width, parts });
        return { text: sequence(effects, whole.text), type: whole.type };
      }
      case "float":
        return floatCall(e, this);
    }
  }

  instance({ rule: name, args }: InstanceExpr): string {
    const rule = this.context.rule(name);
    const texts = args.map((argument, i) => this.argument(argument, rule.parameters[i]));
    return `new ${className(rule)}(${texts.join(", ")})`;
  }

  private argument(argument: Argument, parameter: Parameter): string {
    if (argument.kind === "value") return this.value(argument.value);
    if (parameter.kind === "operand") {
      if (argument.kind === "instance") return this.instance(argument.instance);
      if (argument.kind === "operand") return this.operand(argument.path);
      throw new Error(`A location was passed for the operand ${parameter.name}.`);
    }
    const location = locationOf(argument, parameter.width);
    if (!this.isReference(location, parameter)) return this.value(valueAt(location));
    if (location.kind === "param" && !this.recovering) {
      const binding = this.frame.bindingAt(location.path);
      if (binding?.kind === "value") return this.value(binding.value);
      // A mode is a reference as it stands, and so is what was passed as one.
      if (binding?.kind !== "place") return this.operand(location.path);
    }
    const effects: string[] = [];
    const settled = this.settle(location, effects);
    const read = `value: () => ${this.value(valueAt(settled))}`;
    const { parameters, stores } = this.setter(settled);
    return sequence(effects, `{ ${read}, assign: (${parameters}) => { ${stores.join("; ")}; } }`);
  }

  private isReference(location: Location, parameter: Parameter): boolean {
    const { context } = this;
    return context.byReference.has(parameter) && context.isMutable(location, this.rule);
  }

  /** The parts of an `assign` method. */
  setter(location: Location): { parameters: string; stores: string[] } {
    const { width } = location;
    const tracked = this.context.hasRegisterBuffers;
    const kept = tracked ? this.define("$kept", width, "kept", "bigint") : constant(0, width);
    const stores: string[] = [];
    const value = this.define(`$value${width}`, width, "value");
    this.store(
      this.isWhole(location) ? location : this.settle(location, stores),
      value,
      kept,
      stores,
    );
    return { parameters: tracked ? "core, value, kept = 0n" : "core, value", stores };
  }

  /** The same location, with its indices and arguments evaluated once and for all. */
  private settle(location: Location, effects: string[]): Location {
    switch (location.kind) {
      case "var":
      case "param":
        return location;
      case "element":
        return { ...location, index: this.hold(location.index, effects) };
      case "mode": {
        const [text, name] = [this.instance(location.of), this.temporary()];
        effects.push(`${name} = ${text}`);
        this.modes.add(name);
        return { kind: "param", width: location.width, path: [name] };
      }
      case "field": {
        const of = this.settle(location.of, effects);
        return { ...location, of, lo: this.hold(location.lo, effects) };
      }
      case "joined":
        return { ...location, parts: location.parts.map((part) => this.settle(part, effects)) };
    }
  }

  /** Whether one store writes it, so that nothing need be evaluated beforehand. */
  private isWhole(to: Location): boolean {
    if (to.kind === "element") return this.storage.isSingle(to);
    return to.kind !== "field" && to.kind !== "joined";
  }

  /** The expressions that carry out an assignment. */
  assignment(to: Location, value: Expr): string[] {
    const effects: string[] = [];
    const none = constant(0, to.width);
    if (this.isWhole(to)) this.store(to, value, none, effects);
    else {
      const held = this.hold(value, effects);
      this.store(this.settle(to, effects), held, none, effects);
    }
    return effects;
  }

  /**
   * Writes a location that is whole or settled. `kept` marks the bits that a field's write only
   * copies, which a register buffer must know.
   */
  private store(to: Location, value: Expr, kept: Expr, effects: string[]): void {
    switch (to.kind) {
      case "var": {
        const { text, type } = this.leaf(to);
        return void effects.push(`${text} = ${this.as(type, value)}`);
      }
      case "param":
      case "mode": {
        const binding = to.kind === "param" ? this.frame.bindingAt(to.path) : undefined;
        if (binding?.kind === "value") return void effects.push(`void ${this.value(value)}`);
        if (binding?.kind === "place") {
          const [held, old] = [this.hold(value, effects), this.hold(kept, effects)];
          return this.inFrame(binding.caller, () =>
            this.store(binding.location, held, old, effects),
          );
        }
        const register = to.kind === "param" && this.registerAt(to);
        if (register) return this.store(register, value, kept, effects);
        return void effects.push(this.storeThrough(to, value, kept));
      }
      case "element": {
        if (this.storage.isSingle(to))
          return void effects.push(this.storage.store(to, value, kept));
        return this.storeParts(splitElement(to), value, kept, effects);
      }
      case "joined":
        return this.storeParts(to.parts, value, kept, effects);
      case "field":
        return this.storeField(to, value, kept, effects);
    }
  }

  private storeThrough(to: Location & { kind: "param" | "mode" }, value: Expr, kept: Expr): string {
    const target = to.kind === "mode" ? this.instance(to.of) : this.operand(to.path);
    const passing = to.kind === "mode" ? "mode" : this.passing(to.path);
    const text = this.value(value);
    if (passing !== "mode" && this.recovering) return `${target} = ${text}`;
    if (passing === "value") return `void ${text}`;
    const old = this.context.hasRegisterBuffers ? this.as("bigint", kept) : "0n";
    const rest = old === "0n" ? text : `${text}, ${old}`;
    if (passing === "mode") return `${target}.assign(core, ${rest})`;
    return `assignThrough(core, ${target}, ${rest})`;
  }

  private storeParts(parts: readonly Location[], given: Expr, kept: Expr, effects: string[]): void {
    const value = given.kind === "var" ? given : this.hold(given, effects);
    let lo = 0;
    for (const part of parts.toReversed()) {
      this.store(part, slice(value, lo, part.width), slice(kept, lo, part.width), effects);
      lo += part.width;
    }
  }

  private storeField(field: Field, value: Expr, kept: Expr, effects: string[]): void {
    const narrowed = narrow(field, this.storage);
    if (narrowed) return this.store(narrowed, value, kept, effects);
    const { of, lo } = field;
    const old = this.hold(valueAt(of), effects);
    const ones = constant(mask(of.width), of.width);
    this.store(of, masked(old, lo, value), inserted(ones, lo, kept), effects);
  }
}

export function inserted(whole: Expr, lo: Expr, part: Expr): Expr {
  const fits = lo.kind === "const" && Number(lo.value) + part.width <= whole.width;
  return fits ? withBits(whole, Number(lo.value), part) : masked(whole, lo, part);
}

/** The same value as `inserted` gives, in fewer operations on the whole. */
function masked(whole: Expr, lo: Expr, part: Expr): Expr {
  const placed = (bits: Expr): Expr => shift("shl", resize(bits, whole.width), lo);
  const hole = not(placed(constant(mask(part.width), part.width)));
  return binary("or", binary("and", whole, hole), placed(part));
}

/** A constant field as a location that leaves alone the parts outside it, if it is not one yet. */
function narrow({ of, lo: position, width }: Field, storage: StorageWriter): Location | undefined {
  if (position.kind !== "const") return undefined;
  const lo = Number(position.value);
  if (lo === 0 && width === of.width) return of;
  const fieldOf = (whole: Location, from: number, bits: number): Location => ({
    kind: "field",
    width: bits,
    of: whole,
    lo: constant(from, 32),
  });
  if (of.kind === "field" && of.lo.kind === "const") {
    return fieldOf(of.of, Number(of.lo.value) + lo, width);
  }
  const split = of.kind === "element" && !storage.isSingle(of) ? splitElement(of) : undefined;
  const all = of.kind === "joined" ? of.parts : split;
  if (!all) return undefined;
  let top = of.width;
  const parts = all.flatMap((part) => {
    const bottom = top - part.width;
    const [from, to] = [Math.max(lo, bottom), Math.min(lo + width, top)];
    top = bottom;
    return from < to ? [fieldOf(part, from - bottom, to - from)] : [];
  });
  return { kind: "joined", width, parts };
}
