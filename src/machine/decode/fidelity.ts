// Which rules always come back from their images as they went in, so that decoding can be spared.
import { isDeepStrictEqual } from "node:util";
import type { Expr } from "../../ir/expr.js";
import type { Isa, Parameter, Rule } from "../../ir/isa.js";
import { contains, rewrite, rulesOf } from "../walk.js";
import type { Candidate, Table } from "./decoder.js";
import { alternativesOf, type Plan } from "./form.js";

const namesIn = (plan: Plan): string[] =>
  plan.kind === "rule" ? [plan.rule.name, ...plan.args.flatMap(namesIn)] : [];

/** The fewest or the most bits that a match can fix, with those of its operands. */
function fixedCount(candidate: Candidate, pick: (a: number, b: number) => number): number {
  const ofOperand = ({ candidates }: Table): number =>
    candidates.map((each) => fixedCount(each, pick)).reduce((a, b) => pick(a, b));
  return candidate.operands.reduce((sum, table) => sum + ofOperand(table), candidate.fixedCount);
}

function keepsArguments({ form }: Candidate): boolean {
  const isWhole = ({ copies, width }: (typeof form.immediates)[number]): boolean =>
    copies.reduce((sum, copy) => sum + copy.width, 0) === width;
  return form.plain && form.immediates.every(isWhole);
}

/** Whether decoding might choose `rival` for one of the candidate's images. */
const mayYield = (candidate: Candidate, rival: Candidate): boolean =>
  rival !== candidate &&
  ((candidate.fixedBits ^ rival.fixedBits) & candidate.fixedMask & rival.fixedMask) === 0n &&
  fixedCount(rival, Math.max) >= fixedCount(candidate, Math.min);

const withoutSpans = (e: Expr): Expr =>
  rewrite(e, (part) => {
    if (part.kind !== "binary") return undefined;
    const [left, right] = [part.left, part.right].map(withoutSpans);
    return { ...part, left, right, span: undefined };
  });

/** Whether a mode does nothing but give a value, which is also its image. */
function isBare({ value, image = [], procedures }: Rule): boolean {
  const [part] = image;
  if (!value || image.length !== 1 || part.kind !== "number" || part.style !== "binary")
    return false;
  const isIdle = [...procedures.values()].every((body) => body.length === 0);
  const readsState = contains(value, ({ kind }) => kind === "element" || kind === "mode");
  return isIdle && !readsState && isDeepStrictEqual(withoutSpans(part.value), withoutSpans(value));
}

export class Fidelity {
  /** By rule, the forms that it is part of. */
  private readonly uses = new Map<string, { candidate: Candidate; table: Table }[]>();
  private readonly verdicts = new Map<string, boolean>();

  /** With several sizes of instruction, one might be read as part of another: none is then sure. */
  constructor(
    private readonly isa: Isa,
    roots: readonly Table[],
  ) {
    const tables = new Set(roots.length === 1 ? roots : []);
    for (const table of tables) {
      for (const candidate of table.candidates) {
        for (const operand of candidate.operands) tables.add(operand);
        for (const name of namesIn(candidate.form.plan)) {
          if (!this.uses.has(name)) this.uses.set(name, []);
          this.uses.get(name)!.push({ candidate, table });
        }
      }
    }
  }

  /** Whether an instance of the rule runs as its image does, provided that its operands do. */
  holdsFor(name: string): boolean {
    let verdict = this.verdicts.get(name);
    if (verdict === undefined) {
      const rule = this.isa.rules.get(name);
      verdict = rule?.modifier === "label" ? this.hasStandIn(rule) : this.comesBack(name);
      this.verdicts.set(name, verdict);
    }
    return verdict;
  }

  private comesBack(name: string): boolean {
    const uses = this.uses.get(name);
    return !!uses?.every(
      ({ candidate, table }) =>
        keepsArguments(candidate) && !table.candidates.some((rival) => mayYield(candidate, rival)),
    );
  }

  /** A label mode comes back as a plain alternative, which must be sure to have the same value. */
  private hasStandIn(label: Rule): boolean {
    const { isa } = this;
    const groups = [...isa.groups.keys()].filter((name) => rulesOf(isa, name).includes(label));
    const isShared = (p: Parameter): boolean =>
      label.parameters.some(({ name }) => name === p.name);
    const standsIn = (rule: Rule): boolean =>
      rule.modifier !== "label" &&
      rule.value?.kind === "param" &&
      // An action can read a parameter that all the alternatives have.
      (isDeepStrictEqual(rule.value, label.value) || !rule.parameters.some(isShared)) &&
      isBare(rule) &&
      this.holdsFor(rule.name);
    const others = groups.flatMap((name) => alternativesOf(isa, name));
    return isBare(label) && others.length > 0 && others.every(standsIn);
  }
}
