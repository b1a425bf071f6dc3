// nML's ops, modes and or-rules.
import type { Group, Rule } from "../ir/isa.js";
import type { Statement, Text } from "../ir/statement.js";
import type * as ast from "../syntax/ast.js";
import { Body } from "./body.js";
import { distinct, inner, lookUp, wrongKind, type Context } from "./context.js";
import { cyclesOf } from "./cycles.js";
import { errors } from "./errors.js";
import { checkBits } from "./expression.js";
import { checkParameters, irParameter, parameterValue } from "./instances.js";
import { checkStatements, runAttribute } from "./statements.js";
import { checkText, isBitText } from "./text.js";
import { card, POISON, type ParameterInfo, type Signature } from "./values.js";

type RuleDeclaration = ast.OpDeclaration | ast.ModeDeclaration;

export const DEFAULT_PROCEDURES = ["init", "action", "decode"];
export const TEXTS = ["syntax", "image"] as const;

const isTextName = (name: string): name is "syntax" | "image" =>
  name === "syntax" || name === "image";

/** What is computed while assembling cannot depend on the state of the processor. */
const assembling = (name: string, cx: Context): Context => ({
  ...cx,
  bars: ({ kind }) => (kind === "var" ? undefined : `in '${name}'`),
});

function checkParameterKinds(
  d: RuleDeclaration,
  parameters: readonly ParameterInfo[],
  cx: Context,
): void {
  for (const { type, span } of parameters) {
    if (type.kind !== "rule") continue;
    const { name, modifier } = type.signature;
    if (d.kind === "mode") wrongKind(type, "a type, as a mode takes only immediates", span, cx);
    else if (modifier && modifier !== "label" && modifier !== d.modifier) {
      cx.report.add(errors.modifier(span, { name, modifier }));
    }
  }
  if (d.kind === "mode" && d.label && ![1, 2].includes(d.parameters.length)) {
    const expected = "the label's address and, if it wants, the instruction's";
    cx.report.add(errors.signature(d.name.span, { name: d.name.text, expected }));
  }
}

function checkAttributes(
  owner: string,
  attributes: readonly ast.Attribute[],
  ids: { next: number },
  cx: Context,
): Pick<Rule, "syntax" | "image" | "procedures"> {
  const names = attributes.map((a) => a.name.text).filter((name) => !isTextName(name));
  const own = new Set([...DEFAULT_PROCEDURES, ...names]);
  const texts: { syntax?: Text; image?: Text } = {};
  const procedures = new Map<string, readonly Statement[]>();
  const graph = new Map<string, Set<string>>();
  for (const { name, span } of attributes) {
    const fixed =
      owner === "exception" || isTextName(name.text) || DEFAULT_PROCEDURES.includes(name.text);
    cx.report.recorder?.declare(name, "attribute", { owner, whole: span, fixed });
  }
  for (const { name, value } of attributes) {
    if (isTextName(name.text)) {
      if (value.kind !== "block")
        texts[name.text] = checkText(value, name.text, assembling(name.text, cx));
      else cx.report.add(errors.wrongKind(value.span, { expected: "text", found: "a block" }));
      if (name.text === "image" && !isBitText(texts.image ?? []))
        cx.report.add(errors.imageText(value.span));
      continue;
    }
    if (value.kind === "string" || (value.kind === "call" && value.callee.text === "format")) {
      const what = {
        owner: "an op or mode",
        noun: "text attribute",
        name: name.text,
        among: TEXTS,
      };
      cx.report.add(errors.unknownMember(name.span, what));
      continue;
    }
    const calls = new Set(name.text === "init" || name.text === "decode" ? [] : ["init"]);
    const body = new Body(ids);
    const within = {
      ...(name.text === "init" ? assembling("init", cx) : cx),
      body,
      owner: { name: owner, procedures: own, calls },
    };
    if (value.kind === "block") checkStatements(value.statements, within);
    else runAttribute(value, within);
    procedures.set(name.text, body.statements);
    graph.set(name.text, calls);
  }
  for (const cycle of cyclesOf(graph)) {
    const first = attributes.find((a) => a.name.text === cycle[0]);
    if (first) cx.report.add(errors.recursion(first.name.span, cycle));
  }
  return { ...texts, procedures };
}

export function checkRule(
  d: RuleDeclaration,
  ids: { next: number },
  outer: Context,
): { rule: Rule; signature: Signature } {
  const parameters = checkParameters(d, outer);
  checkParameterKinds(d, parameters, outer);
  const cx = inner(outer);
  for (const { name, type, definition } of parameters)
    cx.scope.set(name, parameterValue(type, [name]), definition);

  const given = d.kind === "mode" ? d.value : undefined;
  const value = given && checkBits(given, cx);
  const attributes = distinct(d.attributes, cx);
  const modifier: Rule["modifier"] = d.kind === "op" ? d.modifier : d.label ? "label" : undefined;
  const head = { name: d.name.text, kind: d.kind, ...(modifier && { modifier }) } as const;
  const implied = [...DEFAULT_PROCEDURES, ...(modifier === "label" ? TEXTS : [])];
  const checked = checkAttributes(d.name.text, attributes, ids, cx);
  // A misspelt text attribute has been reported; its users need not be.
  const misspelt = attributes.some(
    ({ name }) => !isTextName(name.text) && !checked.procedures.has(name.text),
  );
  return {
    rule: {
      ...head,
      parameters: parameters.map(irParameter),
      ...(value && { value: value.expr }),
      ...(value?.location && { location: value.location }),
      ...checked,
      span: d.name.span,
    },
    signature: {
      ...head,
      parameters,
      value: given && (value?.type.kind === "bool" ? card(1) : (value?.type ?? POISON)),
      attributes: new Set([
        ...implied,
        ...(misspelt ? TEXTS : []),
        ...attributes.map((a) => a.name.text),
      ]),
    },
  };
}

function differenceOf(first: Signature, member: Signature): string | undefined {
  const [a, b] = [first.value, member.value];
  if (a?.kind === "poison" || b?.kind === "poison" || member.members?.length === 0)
    return undefined;
  if (!a !== !b) return "only one of them has a value";
  if (a && b && a.width !== b.width) return `their values have ${b.width} and ${a.width} bits`;
  if ((a?.kind === "float") !== (b?.kind === "float")) return "only one of them is a float";
  return undefined;
}

/** An or-rule has the attributes that all its members have; using another is the error. */
export function checkGroup(
  d: ast.OrRuleDeclaration,
  cx: Context,
): { group: Group; signature: Signature } | undefined {
  const members: Signature[] = [];
  let sound = true;
  for (const { name } of distinct(
    d.alternatives.map((name) => ({ name })),
    cx,
  )) {
    const found = lookUp(name, cx);
    if (found.kind !== "rule" || found.signature.kind !== d.of) {
      wrongKind(found, d.of === "op" ? "an op" : "a mode", name.span, cx);
      sound = false;
      continue;
    }
    const first = members.find((member) => member.members?.length !== 0);
    const difference = first && differenceOf(first, found.signature);
    if (difference)
      cx.report.add(
        errors.orRuleMember(name.span, { member: name.text, first: first.name, difference }),
      );
    members.push(found.signature);
  }
  if (!sound) return undefined;
  const live = members.filter((member) => member.members?.length !== 0);
  const shared = [...(live[0]?.attributes ?? [])].filter((name) =>
    live.every((member) => member.attributes.has(name)),
  );
  const head = { name: d.name.text, kind: d.of };
  return {
    group: { ...head, members: members.map((member) => member.name), span: d.name.span },
    signature: {
      ...head,
      ...(d.modifier && { modifier: d.modifier }),
      parameters: [],
      members: live,
      value: live[0]?.value,
      attributes: new Set(shared),
    },
  };
}
