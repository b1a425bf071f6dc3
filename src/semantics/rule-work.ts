// Bounds what one op or mode sets going. Rules cannot recur, but each may use the one before twice.
import type { InstanceExpr } from "../ir/expr.js";
import type { Isa, Rule } from "../ir/isa.js";
import type { Receiver } from "../ir/statement.js";
import { errors } from "./errors.js";
import { MAX_RULE_USES } from "./limits.js";
import type { Report } from "./report.js";

/** Stand beside the names of attributes, which they cannot be. */
const [VALUE, OPERANDS] = ["$value", "$operands"];

type Use =
  | { readonly kind: "call"; readonly of: Receiver; readonly attribute: string }
  | { readonly kind: "attribute"; readonly of: Receiver; readonly name: string }
  | { readonly kind: "mode"; readonly of: InstanceExpr }
  | { readonly kind: "other" };

class Work {
  private readonly known = new Map<string, number>();

  constructor(private readonly isa: Isa) {}

  /** The attributes that run, this one included. Of a group, the most that a member needs. */
  of(name: string, attribute: string): number {
    const key = `${name} ${attribute}`;
    let work = this.known.get(key);
    if (work !== undefined) return work;
    const rule = this.isa.rules.get(name);
    const members = this.isa.groups.get(name)?.members ?? [];
    work = rule
      ? 1 + this.within(rule, attribute)
      : members.reduce((most, member) => Math.max(most, this.of(member, attribute)), 0);
    this.known.set(key, work);
    return work;
  }

  private within(rule: Rule, attribute: string): number {
    if (attribute === OPERANDS) {
      const held = rule.parameters.map((p) =>
        p.kind === "operand" ? this.of(p.rule, OPERANDS) : 0,
      );
      return held.reduce((sum, work) => sum + work, 0);
    }
    const isText = attribute === "syntax" || attribute === "image";
    const body = isText ? rule[attribute] : rule.procedures.get(attribute);
    const nodes = new Set<object>([(attribute === VALUE ? rule.value : body) ?? []]);
    let work = 0;
    for (const node of nodes) {
      const use = node as Use;
      if (use.kind === "mode") work += this.of(use.of.rule, VALUE);
      else if (use.kind === "call") work += this.at(rule, use.of, use.attribute);
      else if (use.kind === "attribute") work += this.at(rule, use.of, use.name);
      for (const key in node) {
        const part: unknown = node[key as keyof object];
        if (typeof part === "object" && part && key !== "span") nodes.add(part);
      }
    }
    return work;
  }

  private at(owner: Rule, receiver: Receiver, attribute: string): number {
    if (receiver.kind === "instance") return this.of(receiver.instance.rule, attribute);
    const name = receiver.path.reduce((holder, step) => {
      const parameter = this.isa.rules.get(holder)?.parameters.find((p) => p.name === step);
      return parameter?.kind === "operand" ? parameter.rule : "";
    }, owner.name);
    return this.of(name, attribute);
  }
}

/** Needs attributes that are free of recursion. Reports only the first rule, as its users follow. */
export function checkRuleWork(isa: Isa, report: Report): void {
  const work = new Work(isa);
  for (const { name, procedures, span } of isa.rules.values()) {
    const attributes = [OPERANDS, VALUE, "syntax", "image", ...procedures.keys()];
    const excessive = (): boolean => attributes.some((a) => work.of(name, a) > MAX_RULE_USES);
    if (report.guarded(span, excessive) !== true) continue;
    const most = `${MAX_RULE_USES} uses of ops, modes and attributes`;
    return void report.add(errors.limit(span, { what: `'${name}', written out,`, most }));
  }
}
