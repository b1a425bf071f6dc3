// A whole specification as JavaScript: the body of a function from the runtime to a `Compiled`.
import { constant } from "../../ir/build.js";
import type { Storage } from "../../ir/expr.js";
import { RESERVATION } from "../../ir/isa.js";
import type { Isa } from "../../ir/isa.js";
import type { Mmu, MmuBuffer } from "../../ir/mmu.js";
import { importsOf } from "../instantiate.js";
import * as runtime from "../runtime/index.js";
import { braces, indent, quote } from "./code.js";
import { Context } from "./context.js";
import { floatSource } from "./float.js";
import { hasLines } from "./line.js";
import { fetchMethod, mmuSource } from "./mmu.js";
import { ruleSource } from "./rule.js";
import { className, externFunction, Scope } from "./scope.js";
import { shapeName } from "./shape.js";
import { bufferField, declareStorage, isShared } from "./storage.js";

const BUFFER_CLASSES: Record<MmuBuffer["kind"], keyof typeof runtime> = {
  plain: "Cache",
  register: "RegisterCache",
  memory: "MemoryBuffer",
  target: "TargetMemory",
};

function stateSource(context: Context): string[] {
  const storages = [...context.isa.storages.values()].filter((s) => !context.bufferOf(s));
  const buffers = [...(context.mmu?.buffers.values() ?? [])];
  const field = (name: string): string => `this.${bufferField(name)}`;
  const construction = [
    "super();",
    "this.shared = shared;",
    ...buffers.map(
      (b) => `${field(b.name)} = new ${BUFFER_CLASSES[b.kind]}(this, ${shapeName(b)});`,
    ),
    ...buffers.flatMap((b) =>
      hasLines(b) && b.next !== undefined ? `${field(b.name)}.connect(${field(b.next)});` : [],
    ),
  ];
  return [
    ...braces("class SharedState", storages.filter(isShared).map(declareStorage)),
    ...braces("class CoreState extends Core", [
      ...storages.filter((storage) => !isShared(storage)).map(declareStorage),
      ...braces("constructor(shared)", construction),
    ]),
  ];
}

function pcMethods(context: Context): string[] {
  if (context.isa.labels.has("PC")) return labelMethods(context, "PC", "Pc");
  const refusal = 'abort("The specification has no register named or labelled PC.")';
  return [`readPc: () => ${refusal},`, `writePc: () => ${refusal},`];
}

function labelMethods(context: Context, name: string, suffix: string): string[] {
  const label = context.isa.labels.get(name);
  if (!label) return [];
  const [reader, writer] = [new Scope(context), new Scope(context)];
  const read = `return ${reader.as("bigint", label.value)};`;
  const { width } = label.value;
  const value = writer.define("$label", width, `BigInt.asUintN(${width}, value)`, "bigint");
  const stores = writer.assignment(label.location, value).map((store) => `${store};`);
  return [
    ...braces(`read${suffix}(core)`, [...reader.declarations(), read], ","),
    ...braces(`write${suffix}(core, value)`, [...writer.declarations(), ...stores], ","),
  ];
}

function varWriter(context: Context, storage: Storage): string {
  const scope = new Scope(context);
  const { width } = storage;
  const span = { file: "", start: 0, end: 0 };
  const index = storage.count === 1n ? constant(0, 1) : scope.define("$i", 64, "index", "bigint");
  const value = scope.define("$value", width, "value", "bigint");
  const [store] = scope.assignment({ kind: "element", storage, index, width, span }, value);
  return `[${quote(storage.name)}, (core, index, value) => (${store})],`;
}

const mapOf = (name: string, entries: readonly string[], tail: string): string[] => [
  `${name} new Map([`,
  ...indent(entries),
  `])${tail}`,
];

export function sourceOf(isa: Isa, mmu?: Mmu): string {
  const context = new Context(isa, mmu);
  const rules = [...isa.rules.values()];
  const externs = [...(mmu?.externs.keys() ?? [])];
  const vars = [...isa.storages.values()].filter(({ kind }) => kind === "var");
  const exported = [
    "SharedState,",
    "CoreState,",
    "classes,",
    "bind,",
    ...pcMethods(context),
    ...fetchMethod(context),
    ...labelMethods(context, RESERVATION, "Reservation"),
    ...mapOf(
      "externs:",
      externs.map((name) => `[${quote(name)}, ${externFunction(name)}],`),
      ",",
    ),
    ...mapOf(
      "varWriters:",
      vars.map((storage) => varWriter(context, storage)),
      ",",
    ),
  ];
  const body = [
    ...(mmu ? mmuSource(context, mmu) : []),
    ...stateSource(context),
    ...rules.flatMap((rule) => ruleSource(context, rule)),
    ...[...context.snippets].map(([name, text]) => `const ${name} = new Snippet(${quote(text)});`),
    ...floatSource(new Scope(context)),
    ...mapOf(
      "const classes =",
      rules.map((r) => `[${quote(r.name)}, ${className(r)}],`),
      ";",
    ),
    // With `extends`, making a node would take three times the calls.
    "for (const { prototype } of classes.values()) Object.setPrototypeOf(prototype, Node.prototype);",
    ...braces("function bind(instance)", [
      "return classes.get(instance.rule.name).from(instance);",
    ]),
    ...braces("return", exported, ";"),
  ];
  const spaced = body.flatMap((line) => (/^[}\]]/.test(line) ? [line, ""] : line));
  return [importsOf(runtime), "", ...context.spans.declarations(), "", ...spaced].join("\n");
}
