// Each op and mode becomes a class: its arguments are fields and its attributes are methods.
import type { Parameter, Rule } from "../../ir/isa.js";
import { braces, quote, typeOf } from "./code.js";
import type { Context } from "./context.js";
import { parameterField } from "./frame.js";
import { opFunction } from "./mmu.js";
import { namesOf } from "./names.js";
import { className, Scope } from "./scope.js";
import { procedureMethod, StatementWriter } from "./statement.js";
import { printing } from "./text.js";
import { bitsOfImage, wordOfImage } from "./image.js";

function construction(rule: Rule): string[] {
  const fields = rule.parameters.map(({ name }) => parameterField(name));
  const args = rule.parameters.map((parameter, i) => {
    if (parameter.kind === "operand") return `bind(args[${i}])`;
    return typeOf(parameter.width) === "number" ? `Number(args[${i}])` : `args[${i}]`;
  });
  if (rule.modifier === "label") {
    fields.push("label");
    args.push("label");
  }
  const taken = rule.modifier === "label" ? "{ args, label }" : "{ args }";
  return [
    "",
    ...braces(`static from(${taken})`, [`return new ${className(rule)}(${args.join(", ")});`]),
    "",
    ...braces(
      `constructor(${fields.join(", ")})`,
      fields.map((field) => `this.${field} = ${field};`),
    ),
  ];
}

/** An op's procedure with the MMU's part in it. */
function withMmu(context: Context, rule: Rule, attribute: string, own: string[]): string[] {
  const { mmu } = context;
  if (!mmu || rule.kind !== "op") return own;
  const op = mmu.ops.get(rule.name);
  const lines = [...own];
  if (attribute === "action" && op?.action) {
    const initial = `${mmu.address.initial}n`;
    const address = op.init ? `${opFunction("init", rule.name)}(core, ${initial})` : initial;
    lines.push(`${opFunction("action", rule.name)}(core, ${address});`);
  }
  if (!context.tracksOps || rule.modifier === "pseudo" || lines.length === 0) return lines;
  return [
    "const outer = core.initAddress;",
    `core.initAddress = ${op?.init ? opFunction("init", rule.name) : "undefined"};`,
    ...lines,
    "core.initAddress = outer;",
  ];
}

function labelSyntax(scope: Scope, { parameters: [to] }: Rule): string {
  if (to?.kind !== "immediate") return 'out.put(this.label ?? "");';
  const address = scope.value({ kind: "param", path: [to.name], width: to.width });
  return `out.put(this.label ?? "0x" + ${address}.toString(16));`;
}

/** Only an argument that is out of range gets past these lines. */
function namedSyntax(scope: Scope, rule: Rule): string[] {
  const { name, width } = rule.parameters[0] as Parameter & { kind: "immediate" };
  const index = scope.value({ kind: "param", path: [name], width });
  return [
    `const name = ${className(rule)}.names[${index}];`,
    "if (name) return out.snippet(name);",
  ];
}

export function ruleSource(context: Context, rule: Rule): string[] {
  const { value, location, syntax, image, procedures } = rule;
  const members = [
    `static rule = ${quote(rule.name)};`,
    `static span = ${context.spans.name(rule.span)};`,
    ...construction(rule),
  ];
  const method = (head: string, write: (scope: Scope) => string[], optional = false): void => {
    const scope = new Scope(context, rule);
    const lines = write(scope);
    if (lines.length > 0 || !optional)
      members.push("", ...braces(head, [...scope.declarations(), ...lines]));
  };
  const statements = (scope: Scope, name: string): string[] =>
    new StatementWriter(scope).lines(procedures.get(name) ?? []);
  const init = procedures.get("init")?.length ? [`this.${procedureMethod("init")}?.(core);`] : [];

  if (value) method("value(core)", (scope) => [`return ${scope.value(value)};`]);
  if (location) {
    const scope = new Scope(context, rule);
    const { parameters, stores } = scope.setter(location);
    const lines = [...scope.declarations(), ...stores.map((store) => `${store};`)];
    members.push("", ...braces(`assign(${parameters})`, lines));
  }
  const names = namesOf(rule);
  if (names)
    members.push(
      "",
      `static names = [${names.map(quote).join(", ")}].map((name) => new Snippet(name));`,
    );
  const byName = (scope: Scope): string[] => (names ? namedSyntax(scope, rule) : []);
  const print = "print(core, out)";
  if (rule.modifier === "label") method(print, (s) => [...init, labelSyntax(s, rule)]);
  else if (syntax) method(print, (s) => [...init, ...byName(s), ...printing(s, syntax)]);
  const width = context.wordWidths.of(rule.name);
  if (image && width !== undefined) {
    method("word(core)", (s) => [...init, `return ${wordOfImage(s, image)};`]);
    method("image(core, out)", () => [`out.put(this.word(core) >>> 0, ${width});`]);
  } else if (image) {
    method("image(core, out)", (s) => [...init, ...bitsOfImage(s, image, rule.span)]);
  }
  for (const name of new Set(["action", ...procedures.keys()])) {
    const body = (scope: Scope): string[] => {
      scope.recovering = name === "decode";
      const own = statements(scope, name);
      if (name === "init" || name === "decode") return own;
      return withMmu(context, rule, name, [...init, ...own]);
    };
    method(`${procedureMethod(name)}(core)`, body, true);
  }
  if (procedures.get("decode")?.length) {
    const args = rule.parameters.map(({ kind, name }) =>
      kind === "immediate" ? `this.${parameterField(name)}` : "undefined",
    );
    const run = `this.${procedureMethod("decode")}?.(core);`;
    method("recover(core)", () => [run, `return [${args.join(", ")}];`]);
  }
  return braces(`class ${className(rule)}`, members);
}
