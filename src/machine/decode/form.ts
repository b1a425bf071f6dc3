// A form is one way in which a rule's image can be laid out: every bit has a fixed position.
import { variable } from "../../ir/build.js";
import { mask } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import type { Isa, Rule } from "../../ir/isa.js";
import { TermTable } from "../../ir/terms.js";
import { rewrite, rulesOf } from "../walk.js";
import { product, widthOf } from "./pieces.js";
import type { Hole, Sequence } from "./pieces.js";

/** Image bits from `from` up that are a parameter's bits from `to` up. */
export interface Copy {
  readonly from: number;
  readonly to: number;
  readonly width: number;
}

export interface ImmediatePlan {
  readonly kind: "immediate";
  /** The parameter's path, which is also its variable in the form's fields and conditions. */
  readonly name: string;
  readonly width: number;
  readonly signed: boolean;
  /** Which of a label mode's addresses it is. */
  readonly role?: "target" | "here";
  readonly copies: Copy[];
}

export interface RulePlan {
  readonly kind: "rule";
  readonly rule: Rule;
  readonly args: readonly Plan[];
}

/** Where an argument comes from. */
export type Plan = ImmediatePlan | RulePlan | { readonly kind: "hole"; readonly index: number };

export interface Form {
  readonly plan: RulePlan;
  readonly size: number;
  readonly fixedMask: bigint;
  readonly fixedBits: bigint;
  readonly holes: readonly (Hole & { readonly lo: number })[];
  /** Slices of equal terms are slices of one object. */
  readonly fields: readonly { readonly lo: number; readonly value: Expr }[];
  readonly conditions: readonly Expr[];
  readonly immediates: readonly ImmediatePlan[];
  /** The elements of vars that the fields read, by their variables' names. */
  readonly vars: ReadonlyMap<string, { readonly storage: string; readonly index: bigint }>;
  /** Whether each field is a copy of bits of its own, so that any word with the fixed bits fits. */
  readonly plain: boolean;
}

/** The rules that decoding may choose for a rule's or group's name. */
export function alternativesOf(isa: Isa, name: string): Rule[] {
  const rules = rulesOf(isa, name).filter(({ modifier }) => modifier !== "pseudo");
  const plain = rules.filter(({ modifier }) => modifier !== "label");
  return plain.length > 0 ? plain : rules;
}

function plansOf(isa: Isa, rule: Rule, prefix: string, holes: readonly string[]): RulePlan[] {
  const choices = rule.parameters.map((parameter, position): Plan[] => {
    const name = prefix + parameter.name;
    if (parameter.kind === "immediate") {
      const role = rule.modifier === "label" ? (["target", "here"] as const)[position] : undefined;
      return [{ ...parameter, name, role, copies: [] }];
    }
    if (holes.includes(name)) return [{ kind: "hole", index: holes.indexOf(name) }];
    return alternativesOf(isa, parameter.rule).flatMap((r) => plansOf(isa, r, `${name}.`, holes));
  });
  return product(choices, rule).map((args) => ({ kind: "rule", rule, args }));
}

/** Turns expressions into terms over a plan's immediates and the vars. */
class Terms {
  readonly immediates: ImmediatePlan[] = [];
  readonly vars = new Map<string, { storage: string; index: bigint }>();
  private readonly modes = new Map<string, Rule>();
  /** What `init` is seen to leave in vars. It is a hint: an operand's `init` may change them. */
  private readonly assigned = new Map<string, Expr>();
  private unknowns = 0;
  usedVars = false;

  constructor(given: RulePlan) {
    this.collect(given, "");
    const { procedures } = given.rule;
    if (procedures.get("decode")?.length) return;
    for (const statement of procedures.get("init") ?? []) {
      const name = statement.kind === "assign" && this.varName(statement.to as Expr);
      if (name) this.assigned.set(name, this.term(statement.value));
      else this.assigned.clear();
    }
    this.usedVars = false;
  }

  private collect(plan: RulePlan, prefix: string): void {
    plan.args.forEach((argument, i) => {
      if (argument.kind === "immediate") this.immediates.push(argument);
      if (argument.kind !== "rule") return;
      const name = prefix + plan.rule.parameters[i].name;
      this.modes.set(name, argument.rule);
      this.collect(argument, `${name}.`);
    });
  }

  private varName(e: Expr): string | undefined {
    if (e.kind !== "element" || e.storage.kind !== "var" || e.index.kind !== "const")
      return undefined;
    if (e.width !== e.storage.width) return undefined;
    const name = `${e.storage.name}[${e.index.value}]`;
    this.vars.set(name, { storage: e.storage.name, index: e.index.value });
    return name;
  }

  term(e: Expr, prefix = ""): Expr {
    return rewrite(e, (part) => {
      if (part.kind === "param") {
        const name = prefix + part.path.join(".");
        const value = this.modes.get(name)?.value;
        return value ? this.term(value, `${name}.`) : variable(name, part.width);
      }
      if (part.kind !== "element" && part.kind !== "mode" && part.kind !== "float")
        return undefined;
      this.usedVars = true;
      const name = this.varName(part) ?? `?${this.unknowns++}`;
      return this.assigned.get(name) ?? variable(name, part.width);
    });
  }
}

/** Notes a field as a copy of an immediate's bits, if it is one and they have no other. */
function noteCopy(immediates: readonly ImmediatePlan[], field: Form["fields"][number]): boolean {
  const { value, lo } = field;
  const [whole, to] = value.kind === "slice" ? [value.of, value.lo] : [value, 0];
  const immediate = immediates.find(({ name }) => whole.kind === "var" && name === whole.name);
  if (!immediate || immediate.role) return false;
  if (immediate.copies.some((c) => c.to < to + value.width && to < c.to + c.width)) return false;
  immediate.copies.push({ from: lo, to, width: value.width });
  immediate.copies.sort((a, b) => a.to - b.to);
  return true;
}

const copyOf = (plan: Plan): Plan =>
  plan.kind === "rule"
    ? { ...plan, args: plan.args.map(copyOf) }
    : { ...plan, ...(plan.kind === "immediate" && { copies: [] }) };

function formOf(shared: RulePlan, sequence: Sequence): Form {
  const plan = copyOf(shared) as RulePlan;
  const terms = new Terms(plan);
  const table = new TermTable();
  const size = widthOf(sequence);
  const holes: Form["holes"][number][] = [];
  const fields: Form["fields"][number][] = [];
  let [lo, fixedMask, fixedBits] = [size, 0n, 0n];
  for (const piece of sequence.pieces) {
    if (piece.kind === "hole") {
      holes.push({ ...piece, lo: (lo -= piece.width) });
      continue;
    }
    const term = terms.term(piece);
    for (const value of term.kind === "concat" ? term.parts : [term]) {
      lo -= value.width;
      if (value.kind === "slice")
        fields.push({ lo, value: { ...value, of: table.shared(value.of) } });
      else if (value.kind !== "const") fields.push({ lo, value });
      else if (piece.kind === "const" || !terms.usedVars) {
        fixedMask |= mask(value.width) << BigInt(lo);
        fixedBits |= value.value << BigInt(lo);
      }
    }
  }
  const conditions = sequence.conditions.map((condition) => terms.term(condition));
  const { immediates, vars } = terms;
  const plain =
    !terms.usedVars &&
    conditions.length === 0 &&
    new Set(holes.map(({ path }) => path[0])).size === holes.length &&
    immediates.every(({ role }) => !role) &&
    fields.every((field) => noteCopy(immediates, field));
  return { plan, size, fixedMask, fixedBits, holes, fields, conditions, immediates, vars, plain };
}

export function formsOf(isa: Isa, rule: Rule, sequences: readonly Sequence[]): Form[] {
  return sequences.flatMap((sequence) => {
    const holes = sequence.pieces.flatMap((p) => (p.kind === "hole" ? p.path.join(".") : []));
    return plansOf(isa, rule, "", holes).map((plan) => formOf(plan, sequence));
  });
}
