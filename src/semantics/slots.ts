// The `bundle` declaration, which names the ops that hold a VLIW target's slot rules.
import type { Isa, Rule } from "../ir/isa.js";
import { chainsFrom, type Slots } from "../ir/slots.js";
import type * as ast from "../syntax/ast.js";
import { lookUp, wrongKind } from "./context.js";
import { errors } from "./errors.js";
import type { Surroundings } from "./patterns.js";

const typesOf = ({ parameters }: Rule): string[] =>
  parameters.map((p) => (p.kind === "operand" ? p.rule : ""));

export function checkSlots(
  declarations: readonly ast.PatternDeclaration[],
  isa: Isa,
  { top: cx, wrappersOf }: Surroundings,
): Slots | undefined {
  const [d, ...others] = declarations.filter((d) => d.kind === "bundle");
  for (const { op } of others) cx.report.add(errors.duplicate(op.span, "'bundle'"));
  if (!d) return undefined;

  function opOf(
    name: ast.Name,
    expected: string,
    takes: (types: string[]) => boolean,
  ): Rule | undefined {
    const op = lookUp(name, cx);
    if (op.kind !== "rule" || op.signature.kind !== "op" || op.signature.members) {
      return void wrongKind(op, "an op", name.span, cx);
    }
    const rule = isa.rules.get(op.signature.name);
    if (!rule || takes(typesOf(rule))) return rule;
    return void cx.report.add(errors.signature(name.span, { name: name.text, expected }));
  }

  const isOp = (type: string): boolean =>
    (isa.rules.get(type) ?? isa.groups.get(type))?.kind === "op";
  const bundle = opOf(
    d.op,
    "an op for each of two or more channels",
    (types) => types.length > 1 && types.every(isOp),
  );
  const empty = opOf(d.empty, "no parameters", (types) => types.length === 0);
  if (!bundle || !empty) return undefined;
  const same = typesOf(bundle).join(", ");
  const limit =
    d.limit &&
    opOf(d.limit, `the same as '${bundle.name}': ${same}`, (types) => types.join(", ") === same);

  const wrappers = wrappersOf(bundle.name);
  if (!wrappers) return void cx.report.add(errors.notInstruction(d.op.span, bundle.name));
  const channels = typesOf(bundle).map((type) => chainsFrom(isa, type));
  const lacking = bundle.parameters.filter((_, i) => !channels[i].has(empty.name));
  for (const { name } of lacking) {
    const owner = `the channel '${name}' of '${bundle.name}'`;
    cx.report.add(errors.missing(d.empty.span, { owner, what: `the alternative '${empty.name}'` }));
  }
  return { bundle: bundle.name, wrappers, channels, empty: empty.name, limit: limit?.name };
}
