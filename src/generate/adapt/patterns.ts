// Expands a target's code patterns into a listing.
import type { Argument, Expr, InstanceExpr } from "../../ir/expr.js";
import { SpecificationError, type Span } from "../../ir/span.js";
import { HERE, type Pattern, type PatternStatement, type Target } from "../../ir/target.js";
import { variablesOf } from "../../ir/terms.js";
import type { Instance } from "../../machine/model.js";
import { compileTerm } from "../../machine/term.js";
import { Label, type Listing } from "./listing.js";

export type Value = bigint | Instance | Label;

type Scope = Map<string, Value>;

interface Compiled {
  readonly paths: readonly (readonly string[])[];
  readonly run: (values: readonly bigint[]) => bigint;
}

const compiledTerms = new WeakMap<Expr, Compiled>();

function compiled(e: Expr): Compiled {
  let term = compiledTerms.get(e);
  if (!term) {
    const names = [...variablesOf(e)];
    term = { paths: names.map((name) => name.split(".")), run: compileTerm(e, names) };
    compiledTerms.set(e, term);
  }
  return term;
}

export class Expander {
  /** A label without an address that the last evaluation needed. */
  private needed: Label | undefined;
  /** Where the statement being evaluated stands, if not at the listing's end. */
  private at: bigint | undefined;

  constructor(
    private readonly target: Target,
    private readonly listing: Listing,
    private readonly check: (register: Instance, what: string) => void,
  ) {}

  /**
   * Parameters beyond `args` take the values of their names in `named`. An optional pattern that
   * the target does not have expands to nothing.
   */
  call(name: string, args: readonly Value[] = [], named?: ReadonlyMap<string, bigint>): void {
    const pattern = this.target.code.patterns.get(name);
    if (!pattern) return;
    const values = pattern.parameters.map((parameter, i) => {
      const value = args[i] ?? named?.get(parameter.name);
      if (value === undefined) {
        const message = `The generator has no value for \`${parameter.name}\` of \`${name}\`.`;
        throw new SpecificationError(message, pattern.span);
      }
      const wraps = typeof value === "bigint" && parameter.kind === "immediate";
      return wraps ? BigInt.asUintN(parameter.width, value) : value;
    });
    this.expand(pattern, values);
  }

  private expand(pattern: Pattern, args: readonly Value[]): void {
    const scope: Scope = new Map();
    pattern.parameters.forEach(({ name }, i) => scope.set(name, args[i]));
    for (const name of pattern.localLabels) scope.set(name, this.listing.local(name));
    this.run(pattern.body, scope);
  }

  private run(body: readonly PatternStatement[], scope: Scope): void {
    for (const statement of body) this.step(statement, scope);
  }

  private step(s: PatternStatement, scope: Scope): void {
    const { listing } = this;
    switch (s.kind) {
      case "emit":
        return this.emit(s, scope, listing.instruction(this.instance(s.instance, scope)));
      case "data":
        return this.emit(s, scope, listing.data(this.number(s.value, scope), s.value.width / 8));
      case "expand": {
        const pattern = this.target.code.patterns.get(s.instance.rule)!;
        const args = s.instance.args.map((arg, i) =>
          pattern.parameters[i].kind === "label"
            ? this.labelIn(arg, scope)
            : this.argument(arg, scope),
        );
        return this.expand(pattern, this.now(args, s.span));
      }
      case "let":
        return void scope.set(s.name, this.now(this.number(s.value, scope), s.span));
      case "if":
        return this.run(this.now(this.number(s.test, scope), s.span) ? s.then : s.otherwise, scope);
      case "for":
        for (let i = s.first; i <= s.last; i++) this.run(s.body, scope.set(s.name, i));
        return;
      case "label": {
        const label = this.named(s.name, scope) as Label;
        if (label.address === undefined) return listing.place(label);
        throw new SpecificationError(`The label \`${s.name}\` is placed twice.`, s.span);
      }
      case "check":
        return this.check(this.argument(s.register, scope) as Instance, s.what);
      case "comment":
        return listing.comment(s.text);
      case "align":
        return listing.pad(
          Number((BigInt(s.bytes) - (listing.here % BigInt(s.bytes))) % BigInt(s.bytes)),
        );
      case "origin":
        if (listing.size <= s.bytes) return listing.pad(s.bytes - listing.size);
        throw new SpecificationError(`The program is already ${listing.size} bytes long.`, s.span);
      case "text":
        return listing.text(s.text);
      default:
        return s satisfies never;
    }
  }

  /** If the item just made needed a label that has no address yet, makes it again once it has. */
  private emit(s: PatternStatement & { kind: "emit" | "data" }, scope: Scope, item: number): void {
    const label = this.needed;
    if (!label) return;
    this.needed = undefined;
    const kept = new Map(scope);
    label.waiting.push(() => {
      this.at = this.listing.items[item].address;
      const contents =
        s.kind === "emit" ? this.instance(s.instance, kept) : this.number(s.value, kept);
      this.at = undefined;
      if (!this.listing.replace(item, contents)) {
        throw new SpecificationError(`This instruction's size depends on a later label.`, s.span);
      }
      this.emit(s, kept, item);
    });
  }

  private now<T>(value: T, span: Span): T {
    if (!this.needed) return value;
    throw new SpecificationError(`This needs the address of a label that comes later.`, span);
  }

  private named(name: string, scope: Scope): Value {
    if (name === HERE) return this.at ?? this.listing.here;
    return scope.get(name) ?? this.listing.global(name);
  }

  private valueAt(path: readonly string[], scope: Scope): Value {
    let value = this.named(path[0], scope);
    for (let i = 1; i < path.length; i++) {
      const { rule, args } = value as Instance;
      value = args[rule.parameters.findIndex(({ name }) => name === path[i])];
    }
    return value;
  }

  private number(e: Expr, scope: Scope): bigint {
    if (e.kind === "const") return e.value;
    const { paths, run } = compiled(e);
    return run(
      paths.map((path) => {
        const value = this.valueAt(path, scope);
        if (!(value instanceof Label)) return value as bigint;
        if (value.address === undefined) this.needed = value;
        return value.address ?? this.listing.here;
      }),
    );
  }

  private labelIn(arg: Argument, scope: Scope): Label {
    const [[name]] = compiled((arg as Argument & { kind: "value" }).value).paths;
    return this.named(name, scope) as Label;
  }

  private argument(arg: Argument, scope: Scope): bigint | Instance {
    switch (arg.kind) {
      case "value":
        return this.number(arg.value, scope);
      case "reference":
        return this.number(arg.location as Expr, scope);
      case "instance":
        return this.instance(arg.instance, scope);
      case "operand":
        return this.valueAt(arg.path, scope) as Instance;
    }
  }

  private instance(of: InstanceExpr, scope: Scope): Instance {
    const rule = this.target.isa.rules.get(of.rule)!;
    const args = of.args.map((arg) => this.argument(arg, scope));
    if (rule.modifier !== "label") return { rule, args };
    return { rule, args, label: this.labelIn(of.args[0], scope).name };
  }
}
