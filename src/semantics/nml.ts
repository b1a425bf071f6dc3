// An nML file: its declarations in order, to an instruction set.
import type { Storage } from "../ir/expr.js";
import {
  EXCEPTION_FLAGS,
  RESERVATION,
  ROUNDING_MODE,
  type Group,
  type Isa,
  type Rule,
} from "../ir/isa.js";
import type * as ast from "../syntax/ast.js";
import { hasErrors } from "../syntax/diagnostic.js";
import { checkAssertion } from "./assertions.js";
import { Scope, typeValue, type Context } from "./context.js";
import { errors } from "./errors.js";
import type { Report } from "./report.js";
import { checkRuleWork } from "./rule-work.js";
import { checkGroup, checkRule } from "./rules.js";
import type { Settings } from "./settings.js";
import { arrayOf, declareStorage, elementOf } from "./storage.js";
import { checkStruct, checkType } from "./types.js";
import { card, number, POISON, type ArrayValue, type Value } from "./values.js";

/** An instruction set, and its names for the files that build on it. */
export interface CheckedIsa {
  readonly isa: Isa;
  readonly context: Context;
}

/** The names that mean something to Wayset. */
const SOUGHT = ["instruction", "instantiate", "exception", "PC", "DELAY_SLOT", RESERVATION];

const FLOAT_STATE: readonly Storage[] = [ROUNDING_MODE, EXCEPTION_FLAGS].map((name) => ({
  name,
  kind: "var",
  count: 1n,
  width: 32,
  shared: false,
}));

function floatVariable(storage: Storage, use: () => void): ArrayValue {
  const array = arrayOf(storage, card(storage.width));
  return {
    ...array,
    at(index, span) {
      use();
      return { ...array.at(index, span), flexible: true };
    },
  };
}

/** The string `let`s that name storage. Others are just strings, except the two with a meaning. */
function labelsOf(declarations: readonly ast.NmlDeclaration[], cx: Context): Isa["labels"] {
  const labels = new Map<string, NonNullable<ReturnType<Isa["labels"]["get"]>>>();
  for (const d of declarations) {
    const label = d.name?.text ?? "";
    const declared = cx.scope.find(label);
    const text = d.kind === "let" && declared?.kind === "string" ? declared.text : undefined;
    if (text === undefined && !(label === "PC" && d.kind === "storage")) continue;
    const [, name = "", index = "0"] =
      /^\s*(\w+)\s*(?:\[\s*(\d+|0x[\da-fA-F]+)\s*\])?\s*$/.exec(text ?? label) ?? [];
    const array = cx.scope.find(name);
    const { span } = d.kind === "let" ? d.value : d;
    if (array?.kind === "array") {
      const offset = text?.indexOf(name);
      const kind = cx.scope.definitionOf(name)?.kind;
      if (offset !== undefined && kind)
        cx.report.recorder?.referWithin(span, offset + 1, name, kind);
      const element = elementOf(array, number(BigInt(index)), span, span, cx);
      if (element.kind === "bits" && element.location)
        labels.set(label, { value: element.expr, location: element.location });
    } else if (array?.kind !== "poison" && (label === "PC" || label === "DELAY_SLOT")) {
      cx.report.add(
        errors.storageLabel(span, { label, name: text ?? "", among: cx.scope.names() }),
      );
    }
  }
  return labels;
}

export function checkNml(tree: ast.Tree<"nml">, settings: Settings, report: Report): CheckedIsa {
  const storages = new Map<string, Storage>();
  const rules = new Map<string, Rule>();
  const groups = new Map<string, Group>();
  const ids = { next: 0 };
  const useFloats = (): void =>
    FLOAT_STATE.forEach((storage) => storages.set(storage.name, storage));
  const scope = Scope.forDeclarations(tree.declarations);
  for (const storage of FLOAT_STATE) scope.set(storage.name, floatVariable(storage, useFloats));
  const cx: Context = { language: "nml", scope, report, useFloats, runs: [] };

  function declare(d: ast.NmlDeclaration): Value | undefined {
    switch (d.kind) {
      case "let":
        return settings.valueOf(d, cx);
      case "assert":
        return checkAssertion(d, cx);
      case "type":
        return typeValue(checkType(d.type, cx));
      case "struct":
        return typeValue(checkStruct(d.name, d.fields, cx));
      case "storage": {
        const array = declareStorage(d, cx);
        if (array.kind === "array" && !array.alias) storages.set(array.name, array.storage);
        return array;
      }
      case "mode":
      case "op": {
        const { rule, signature } = checkRule(d, ids, cx);
        rules.set(rule.name, rule);
        return { kind: "rule", signature };
      }
      case "or": {
        const checked = checkGroup(d, cx);
        if (!checked) return POISON;
        groups.set(checked.group.name, checked.group);
        return { kind: "rule", signature: checked.signature };
      }
      case "error":
        return POISON;
    }
  }

  settings.declareAll(tree.declarations, declare, cx);
  for (const name of SOUGHT) report.recorder?.fix(scope.definitionOf(name));
  const isa = { storages, rules, groups, labels: labelsOf(tree.declarations, cx) };
  if (!hasErrors(report.diagnostics)) checkRuleWork(isa, report);
  return { isa, context: cx };
}
