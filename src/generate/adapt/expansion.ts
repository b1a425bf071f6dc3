// Turns each code pattern, once, into closures that write it to a listing.
import type { Argument, Expr, InstanceExpr } from "../../ir/expr.js";
import { SpecificationError, type Span } from "../../ir/span.js";
import { HERE, type Pattern, type PatternStatement, type Target } from "../../ir/target.js";
import { variablesOf } from "../../ir/terms.js";
import type { Instance } from "../../machine/model.js";
import { compileTerm } from "../../machine/term.js";
import type { Label, Listing } from "./listing.js";

export type Value = bigint | Instance | Label;

export interface Output {
  readonly listing: Listing;
  check(register: Instance, what: string): void;
  /** A label without an address that the last evaluation needed. */
  needed: Label | undefined;
  /** Where the statement being evaluated stands, if not at the listing's end. */
  at: bigint | undefined;
}

/** The values of a pattern's names, by number; its parameters come first. */
type Scope = Value[];

type Run<T = void> = (scope: Scope, out: Output) => T;

const expansions = new WeakMap<Pattern, Run>();

/** The result takes the arguments, and may add to their list. */
export function expansionOf(target: Target, pattern: Pattern): Run {
  let expansion = expansions.get(pattern);
  if (!expansion) expansions.set(pattern, (expansion = new Translator(target, pattern).whole()));
  return expansion;
}

function valuesOf<T>(runs: readonly Run<T>[], scope: Scope, out: Output): T[] {
  // An array that grows by `push` takes room for 17 values.
  const values = new Array<T>(runs.length);
  for (let i = 0; i < runs.length; i++) values[i] = runs[i](scope, out);
  return values;
}

const isFixed = ({ args }: InstanceExpr): boolean =>
  args.every((arg) =>
    arg.kind === "instance"
      ? isFixed(arg.instance)
      : arg.kind === "value" && arg.value.kind === "const",
  );

function now<T>(value: T, out: Output, span: Span): T {
  if (!out.needed) return value;
  throw new SpecificationError(`This needs the address of a label that comes later.`, span);
}

/** If the item just made needed a label that has no address yet, makes it again once it has. */
function redoLater(
  item: number,
  contents: Run<Instance | bigint>,
  scope: Scope,
  out: Output,
  span: Span,
): void {
  const { needed, listing } = out;
  if (!needed) return;
  out.needed = undefined;
  const kept = [...scope];
  needed.waiting.push(() => {
    out.at = listing.items[item].address;
    const again = contents(kept, out);
    out.at = undefined;
    if (!listing.replace(item, again)) {
      throw new SpecificationError(`This instruction's size depends on a later label.`, span);
    }
    redoLater(item, contents, kept, out, span);
  });
}

class Translator {
  private readonly names: string[];

  constructor(
    private readonly target: Target,
    private readonly pattern: Pattern,
  ) {
    this.names = pattern.parameters.map(({ name }) => name);
  }

  whole(): Run {
    const { localLabels } = this.pattern;
    const slots = localLabels.map((name) => this.slotOf(name));
    const body = this.block(this.pattern.body);
    return (scope, out) => {
      for (let i = 0; i < slots.length; i++) scope[slots[i]] = out.listing.local(localLabels[i]);
      body(scope, out);
    };
  }

  private slotOf(name: string): number {
    return this.names.includes(name) ? this.names.indexOf(name) : this.names.push(name) - 1;
  }

  private block(body: readonly PatternStatement[]): Run {
    const steps = body.map((statement) => this.statement(statement));
    if (steps.length === 1) return steps[0];
    return (scope, out) => {
      for (let i = 0; i < steps.length; i++) steps[i](scope, out);
    };
  }

  private statement(s: PatternStatement): Run {
    const { span } = s;
    switch (s.kind) {
      case "emit": {
        const instance = this.instance(s.instance);
        return (scope, out) =>
          redoLater(out.listing.instruction(instance(scope, out)), instance, scope, out, span);
      }
      case "data": {
        const [value, size] = [this.number(s.value), s.value.width / 8];
        return (scope, out) =>
          redoLater(out.listing.data(value(scope, out), size), value, scope, out, span);
      }
      case "expand": {
        const pattern = this.target.code.patterns.get(s.instance.rule)!;
        const args = s.instance.args.map((arg, i): Run<Value> =>
          pattern.parameters[i].kind === "label" ? this.label(arg) : this.argument(arg),
        );
        let expansion: Run | undefined;
        return (scope, out) => {
          expansion ??= expansionOf(this.target, pattern);
          expansion(now(valuesOf(args, scope, out), out, span), out);
        };
      }
      case "let": {
        const [value, slot] = [this.number(s.value), this.slotOf(s.name)];
        return (scope, out) => void (scope[slot] = now(value(scope, out), out, span));
      }
      case "if": {
        const test = this.number(s.test);
        const [then, otherwise] = [this.block(s.then), this.block(s.otherwise)];
        return (scope, out) => (now(test(scope, out), out, span) ? then : otherwise)(scope, out);
      }
      case "for": {
        const [slot, body] = [this.slotOf(s.name), this.block(s.body)];
        return (scope, out) => {
          for (let i = s.first; i <= s.last; i++) {
            scope[slot] = i;
            body(scope, out);
          }
        };
      }
      case "label": {
        const named = this.named(s.name);
        return (scope, out) => {
          const label = named(scope, out) as Label;
          if (label.address === undefined) return out.listing.place(label);
          throw new SpecificationError(`The label \`${s.name}\` is placed twice.`, span);
        };
      }
      case "check": {
        const register = this.argument(s.register);
        return (scope, out) => out.check(register(scope, out) as Instance, s.what);
      }
      case "comment":
        return (_, { listing }) => listing.comment(s.text);
      case "align": {
        const bytes = BigInt(s.bytes);
        return (_, { listing }) => listing.pad(Number((bytes - (listing.here % bytes)) % bytes));
      }
      case "origin":
        return (_, { listing }) => {
          if (listing.size <= s.bytes) return listing.pad(s.bytes - listing.size);
          throw new SpecificationError(`The program is already ${listing.size} bytes long.`, span);
        };
      case "text":
        return (_, { listing }) => listing.text(s.text);
    }
  }

  private named(name: string): Run<Value> {
    if (name === HERE) return (_, out) => out.at ?? out.listing.here;
    const slot = this.slotOf(name);
    return (scope, out) => scope[slot] ?? out.listing.global(name);
  }

  private valueAt([name, ...fields]: readonly string[]): Run<Value> {
    return fields.reduce(
      (whole, field): Run<Value> =>
        (scope, out) => {
          const { rule, args } = whole(scope, out) as Instance;
          return args[rule.parameters.findIndex((parameter) => parameter.name === field)];
        },
      this.named(name),
    );
  }

  private number(e: Expr): Run<bigint> {
    if (e.kind === "const") return () => e.value;
    const names = [...variablesOf(e)];
    const operands = names.map((name): Run<bigint> => {
      const valueAt = this.valueAt(name.split("."));
      const slot = this.names.indexOf(name);
      return (scope, out) => {
        const value = (slot < 0 ? undefined : scope[slot]) ?? valueAt(scope, out);
        if (typeof value === "bigint") return value;
        const label = value as Label;
        if (label.address === undefined) out.needed = label;
        return label.address ?? out.listing.here;
      };
    });
    if (e.kind === "var" || e.kind === "param") return operands[0];
    let term: ReturnType<typeof compileTerm> | undefined;
    return (scope, out) => (term ??= compileTerm(e, names))(valuesOf(operands, scope, out));
  }

  private label(arg: Argument): Run<Label> {
    const [name] = variablesOf((arg as Argument & { kind: "value" }).value);
    return this.named(name.split(".")[0]) as Run<Label>;
  }

  private argument(arg: Argument): Run<bigint | Instance> {
    switch (arg.kind) {
      case "value":
        return this.number(arg.value);
      case "reference":
        return this.number(arg.location as Expr);
      case "instance":
        return this.instance(arg.instance);
      case "operand":
        return this.valueAt(arg.path) as Run<Instance>;
    }
  }

  private instance(of: InstanceExpr): Run<Instance> {
    const rule = this.target.isa.rules.get(of.rule)!;
    const args = of.args.map((arg) => this.argument(arg));
    if (rule.modifier !== "label" && isFixed(of)) {
      let fixed: Instance | undefined;
      return (scope, out) => (fixed ??= { rule, args: valuesOf(args, scope, out) });
    }
    if (rule.modifier !== "label")
      return (scope, out) => ({ rule, args: valuesOf(args, scope, out) });
    const label = this.label(of.args[0]);
    return (scope, out) => ({
      rule,
      args: valuesOf(args, scope, out),
      label: label(scope, out).name,
    });
  }
}
