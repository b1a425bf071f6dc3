// A target's code patterns as JavaScript: a function for each, which builds the model's own nodes.
import type { Argument, Expr, InstanceExpr } from "../../ir/expr.js";
import type { Isa } from "../../ir/isa.js";
import { HERE, type Pattern, type PatternStatement, type Target } from "../../ir/target.js";
import { variablesOf } from "../../ir/terms.js";
import { importsOf } from "../../machine/instantiate.js";
import * as arithmetic from "../../machine/runtime/arithmetic.js";
import { braces, identifier, indent, quote, typeOf } from "../../machine/source/code.js";
import type { Code, Spans } from "../../machine/source/code.js";
import { ExpressionWriter, type Leaf } from "../../machine/source/expression.js";
import { parameterField } from "../../machine/source/frame.js";
import { NEEDS_MACHINE } from "../../machine/term.js";
import { parameterAt, rulesOf } from "../../machine/walk.js";
import { PatternModule } from "./pattern-module.js";

const functionName = (pattern: string): string => identifier("pattern", pattern);

const isFixed = ({ args }: InstanceExpr): boolean =>
  args.every((arg) =>
    arg.kind === "instance"
      ? isFixed(arg.instance)
      : arg.kind === "value" && arg.value.kind === "const",
  );

/** In the text that it writes, `out` is an `Expansion`. */
class PatternWriter extends ExpressionWriter {
  private readonly isa: Isa;
  /** The variables for the names in scope. Any other name is a global label. */
  private names = new Map<string, { readonly text: string; readonly isLabel: boolean }>();
  private declared = 0;
  /** Whether the statement being written reads a label's address. */
  private readsLabel = false;

  constructor(
    private readonly module: PatternModule,
    private readonly pattern: Pattern,
  ) {
    super(module.spans);
    this.isa = module.target.isa;
  }

  whole(): string[] {
    const { name, parameters, localLabels, body } = this.pattern;
    const taken = parameters.map((p) => this.declare(p.name, p.kind === "label"));
    const labels = localLabels.map(
      (label) => `const ${this.declare(label, true)} = out.listing.local(${quote(label)});`,
    );
    const head = `function ${functionName(name)}(${["out", ...taken].join(", ")})`;
    return braces(head, [...labels, ...this.block(body)]);
  }

  private declare(name: string, isLabel = false): string {
    const text = identifier(`local${this.declared++}`, name);
    this.names.set(name, { text, isLabel });
    return text;
  }

  private block(body: readonly PatternStatement[], counter?: string): string[] {
    const outer = this.names;
    this.names = new Map(outer);
    const first = counter === undefined ? [] : [`const ${this.declare(counter)} = count;`];
    const lines = body.flatMap((statement) => this.statement(statement));
    this.names = outer;
    return [...first, ...lines];
  }

  private statement(s: PatternStatement): string | string[] {
    const span = (): string => this.spans.name(s.span);
    const now = (text: string): string => (this.readsLabel ? `out.now(${text}, ${span()})` : text);
    this.readsLabel = false;
    switch (s.kind) {
      case "emit": {
        const faithful = this.isFaithful(s.instance);
        const emission = this.emission(s.instance, faithful);
        if (!this.readsLabel) return emission;
        const build = `() => ${this.instance(s.instance)}`;
        return [emission, `if (out.needed) out.rebuildLater(${build}, ${faithful}, ${span()});`];
      }
      case "data":
        return `out.data(() => ${this.as("bigint", s.value)}, ${s.value.width / 8});`;
      case "expand": {
        const { name, parameters } = this.module.target.code.patterns.get(s.instance.rule)!;
        const args = s.instance.args.map((arg, i) =>
          parameters[i].kind === "label" ? this.label(arg) : now(this.argument(arg)),
        );
        return `${functionName(name)}(${["out", ...args].join(", ")});`;
      }
      case "let": {
        const value = now(this.value(s.value));
        return `const ${this.declare(s.name)} = ${value};`;
      }
      case "if": {
        const head = `if (${now(this.as("boolean", s.test))}) {`;
        return [head, ...indent(this.block(s.then)), ...braces("} else", this.block(s.otherwise))];
      }
      case "for": {
        const head = `for (let count = ${s.first}; count <= ${s.last}; count++)`;
        return braces(head, this.block(s.body, s.name));
      }
      case "label":
        return `out.place(${this.named(s.name)}, ${quote(s.name)}, ${span()});`;
      case "check": {
        const { register, what } = s;
        const text = `runtime.model.instanceOf(${now(this.argument(register))})`;
        const fixed = register.kind === "instance" && isFixed(register.instance);
        return `out.check(${fixed ? this.module.constant(text) : text}, ${quote(what)});`;
      }
      case "comment":
        return `out.listing.comment(${quote(s.text)});`;
      case "align":
        return `out.align(${s.bytes}n);`;
      case "origin":
        return `out.origin(${s.bytes}, ${span()});`;
      case "text":
        return `out.listing.text(${quote(s.text)});`;
    }
  }

  private named(name: string): string {
    if (name === HERE) return "out.here";
    return this.names.get(name)?.text ?? `out.listing.global(${quote(name)})`;
  }

  private label(arg: Argument): string {
    const [name] = variablesOf((arg as Argument & { kind: "value" }).value);
    return this.named(name);
  }

  private operand([name, ...fields]: readonly string[]): string {
    return [this.named(name), ...fields.map(parameterField)].join(".");
  }

  protected leaf(e: Leaf): Code {
    const type = typeOf(e.width);
    if (e.kind === "var") {
      const text = this.named(e.name);
      if (e.name === HERE) return { text, type: "bigint" };
      if (this.names.get(e.name)?.isLabel === false) return { text, type };
      this.readsLabel = true;
      return { text: `out.addressOf(${text})`, type: "bigint" };
    }
    if (e.kind === "param" && this.ruleAt(e.path) === undefined) {
      return { text: this.operand(e.path), type };
    }
    const message = NEEDS_MACHINE[e.kind === "param" ? "mode" : e.kind];
    const span = this.spans.name("span" in e ? e.span : undefined);
    return { text: `abort(${quote(message)}, ${span})`, type };
  }

  /** The rule or group of the operand at a path, or nothing for an immediate. */
  private ruleAt([name, ...rest]: readonly string[]): string | undefined {
    let parameter = this.pattern.parameters.find((p) => p.name === name)!;
    if (parameter.kind === "operand" && rest.length > 0) {
      parameter = parameterAt(this.isa, rulesOf(this.isa, parameter.rule)[0], rest);
    }
    return parameter.kind === "operand" ? parameter.rule : undefined;
  }

  private argument(arg: Argument): string {
    switch (arg.kind) {
      case "value":
        return this.value(arg.value);
      case "reference":
        return this.value(arg.location as Expr);
      case "instance":
        return this.instance(arg.instance);
      case "operand":
        return this.operand(arg.path);
    }
  }

  private emission(whole: InstanceExpr, faithful: boolean): string {
    const direct = this.module.emitter(whole);
    if (!direct) return `out.sink.emit(${this.instance(whole)}, ${faithful});`;
    return `${direct.name}(out, ${this.instance(direct.op)}, ${faithful});`;
  }

  private instance(of: InstanceExpr): string {
    const rule = this.isa.rules.get(of.rule)!;
    const made = this.module.classOf(rule);
    const args = of.args.map((arg, i) => {
      const parameter = rule.parameters[i];
      if (arg.kind !== "value" || parameter.kind !== "immediate") return this.argument(arg);
      return this.as(typeOf(parameter.width), arg.value);
    });
    // An address in a label's place has no name.
    if (rule.modifier === "label") args.push(`${this.label(of.args[0])}.name`);
    const text = `new ${made}(${args.join(", ")})`;
    return rule.modifier !== "label" && isFixed(of) ? this.module.constant(text) : text;
  }

  private isFaithful({ rule, args }: InstanceExpr): boolean {
    const { isa, module } = this;
    const isAlways = (name: string): boolean =>
      rulesOf(isa, name).every(
        ({ name, parameters }) =>
          module.isFaithful(name) &&
          parameters.every((p) => p.kind === "immediate" || isAlways(p.rule)),
      );
    const holds = (arg: Argument): boolean => {
      if (arg.kind === "instance") return this.isFaithful(arg.instance);
      const operand = arg.kind === "operand" ? this.ruleAt(arg.path) : undefined;
      return operand === undefined || isAlways(operand);
    };
    return module.isFaithful(rule) && args.every(holds);
  }
}

/** A function of an `Expansion`, the first values, and the others by name. */
function entryOf({ name, parameters, span }: Pattern, spans: Spans): string[] {
  const where = spans.name(span);
  const values = parameters.map((parameter, i) => {
    const lack = `The generator has no value for \`${parameter.name}\` of \`${name}\`.`;
    const given = `args[${i}] ?? named?.get(${quote(parameter.name)}) ?? abort(${quote(lack)}, ${where})`;
    if (parameter.kind !== "immediate") return `out.${parameter.kind}(${given}),`;
    const { width } = parameter;
    if (typeOf(width) === "number") return `out.narrow(${given}, ${width}, ${where}),`;
    return `BigInt.asUintN(${width}, out.wide(${given}, ${where})),`;
  });
  return [`(out, args, named) => ${functionName(name)}(out,`, ...indent(values), "),"];
}

/**
 * The body of a function that takes the arithmetic and a `CompiledModel` as `model`, and returns the
 * patterns' entries in their order. `isFaithful` tells the rules that need no decoding, and `isOwn`
 * whether the listings are that model's.
 */
export function patternSource(
  target: Pick<Target, "isa" | "code">,
  isFaithful: (rule: string) => boolean,
  isOwn: boolean,
): string {
  const module = new PatternModule(target, isFaithful, isOwn);
  const patterns = [...target.code.patterns.values()];
  const functions = patterns.flatMap((pattern) => new PatternWriter(module, pattern).whole());
  const entries = patterns.flatMap((pattern) => entryOf(pattern, module.spans));
  return [
    importsOf(arithmetic),
    ...module.declarations(),
    ...functions,
    ...["return [", ...indent(entries), "];"],
  ].join("\n");
}
