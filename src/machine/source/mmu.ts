import { constant, slice, withBits } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, DATA } from "../../ir/mmu.js";
import type { Mmu, Procedure } from "../../ir/mmu.js";
import { contains } from "../walk.js";
import { braces, identifier, indent, quote } from "./code.js";
import type { Context } from "./context.js";
import { Legs, procedureBody } from "./procedure.js";
import { externFunction, Scope } from "./scope.js";
import { shapeSource } from "./shape.js";
import { bufferField } from "./storage.js";

export const opFunction = (attribute: "init" | "action", op: string): string =>
  identifier(attribute, op);

function externSource(context: Context, mmu: Mmu, name: string, value: Expr | undefined): string[] {
  const head = `function ${externFunction(name)}(core)`;
  if (!value) {
    const message = quote(`The extern ${name} has no value without the nML specification.`);
    return braces(head, [`abort(${message}, ${context.spans.name(mmu.span)});`]);
  }
  const scope = new Scope(context);
  const text = scope.value(value);
  const mayAccess = (e: Expr): boolean =>
    e.kind === "mode" || (e.kind === "element" && e.storage.kind === "mem");
  const lines = contains(value, mayAccess)
    ? ["core.inExtern = true;", `const value = ${text};`, "core.inExtern = false;", "return value;"]
    : [`return ${text};`];
  return braces(head, [...scope.declarations(), ...lines]);
}

/** A fetch belongs to no op, so the address's other fields keep their defaults. */
export function fetchMethod(context: Context): string[] {
  const { mmu } = context;
  if (!mmu?.fetch) return [];
  const whole = addressSource(context, mmu);
  return braces("fetch(core, numeric, size)", [`return core.fetch(port, ${whole}, size);`], ",");
}

/** The whole address for `numeric`. */
function addressSource(context: Context, mmu: Mmu): string {
  const scope = new Scope(context);
  const { width, value, initial } = mmu.address;
  const numeric = scope.define(ADDRESS, value.width, "numeric", "bigint");
  return scope.as("bigint", withBits(constant(initial, width), value.lo, numeric));
}

/** `load` and `store`, through which nML reaches the target's `mem`. */
function bindingSource(context: Context, mmu: Mmu): string[] {
  const target = [...mmu.buffers.values()].find(({ kind }) => kind === "target");
  if (!target) return [];
  const prepare = [
    `const address = ${addressSource(context, mmu)};`,
    "return core.initAddress ? core.initAddress(core, address) : address;",
  ];
  return [
    ...braces("function wholeAddress(core, numeric)", prepare),
    ...braces("function load(core, numeric, size)", [
      `if (core.inExtern) return core.${bufferField(target.name)}.bytesAt(numeric, size);`,
      'return core.access(port, "read", wholeAddress(core, numeric), size, 0n);',
    ]),
    ...braces("function store(core, numeric, size, data)", [
      'core.access(port, "write", wholeAddress(core, numeric), size, data);',
    ]),
  ];
}

export function mmuSource(context: Context, mmu: Mmu): string[] {
  const legs = new Legs();
  const access = (name: string, procedure: Procedure | undefined): string[] => {
    const head = `${name}(core, trail, address, size, data)`;
    return procedure ? braces(head, procedureBody(context, procedure, DATA, legs), ",") : [];
  };
  const scope = new Scope(context);
  const { width, value } = mmu.address;
  const numeric = slice(scope.define(ADDRESS, width, "address", "bigint"), value.lo, value.width);
  const port = [
    `span: ${context.spans.name(mmu.span)},`,
    `numeric: (address) => ${scope.as("bigint", numeric)},`,
    ...access("read", mmu.read),
    ...access("write", mmu.write),
    ...access("fetch", mmu.fetch),
    ...["legs: [", ...indent(legs.texts), "],"],
  ];
  const ops = [...mmu.ops].flatMap(([name, op]) =>
    (["init", "action"] as const).flatMap((attribute) => {
      const head = `function ${opFunction(attribute, name)}(core, address, size = 0, data = 0n)`;
      return op[attribute] ? braces(head, procedureBody(context, op[attribute], ADDRESS)) : [];
    }),
  );
  return [
    ...[...mmu.externs].flatMap(([name, extern]) => externSource(context, mmu, name, extern.value)),
    ...braces("const port =", port, ";"),
    ...ops,
    ...bindingSource(context, mmu),
    ...[...mmu.buffers.values()].flatMap((buffer) => shapeSource(context, buffer)),
  ];
}
