// Arguments from the bits of a form that is not plain: guess them, then encode to be sure.
import { bitsOf, mask } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import { variablesOf } from "../../ir/terms.js";
import { lengthOf } from "../bits.js";
import type { Instance } from "../model.js";
import type { Value } from "../runtime/node.js";
import type { Form, ImmediatePlan, RulePlan } from "./form.js";
import { extended, Inversion, type Known } from "./inversion.js";

/** The parts of a specification that decoding has to run. */
export interface Attributes {
  encode(instance: Instance): { readonly value: bigint; readonly length: number };
  setVar(name: string, index: bigint, value: bigint): void;
  /** Runs `decode`, and returns the immediates that it leaves. */
  recover(instance: Instance): (Value | undefined)[];
}

/** Where working back fails, this many bits are found by trying every value. */
const SEARCH_BITS = 12;

export const build = (
  { rule, args }: RulePlan,
  operands: readonly Instance[],
  valueOf: (immediate: ImmediatePlan) => bigint,
): Instance => ({
  rule,
  args: args.map((plan) => {
    if (plan.kind === "hole") return operands[plan.index];
    return plan.kind === "rule" ? build(plan, operands, valueOf) : valueOf(plan);
  }),
});

/** What the bits say of each term. A sum that is scattered over them can be undone only whole. */
function gathered({ fields }: Form, image: bigint): Map<Expr, Known> {
  const terms = new Map<Expr, Known>();
  for (const { lo, value } of fields) {
    const [term, to] = value.kind === "slice" ? [value.of, BigInt(value.lo)] : [value, 0n];
    const old = terms.get(term) ?? { mask: 0n, bits: 0n };
    terms.set(term, {
      mask: old.mask | (mask(value.width) << to),
      bits: old.bits | (bitsOf(image, lo, value.width) << to),
    });
  }
  return terms;
}

export class Recovery {
  private readonly inversion = new Inversion();
  private readonly searched: { readonly name: string; readonly bit: bigint }[] = [];
  /** Whether finding nothing proves that the bits are not of this form. */
  readonly complete: boolean;

  constructor(
    private readonly form: Form,
    private readonly bits: bigint,
    private readonly here: bigint,
    private readonly attributes: Attributes,
  ) {
    const { inversion } = this;
    for (const { name, role, width } of form.immediates) {
      if (role === "here") inversion.learn(name, { mask: mask(width), bits: here });
    }
    for (const condition of form.conditions) inversion.solve(condition, 1n);
    for (const [term, known] of gathered(form, bits)) inversion.solve(term, known.bits, known.mask);
    const used = variablesOf(...form.conditions, ...form.fields.map(({ value }) => value));
    const hidden = [...used].some((name) => name.startsWith("?") || form.vars.has(name));
    const guessing =
      (inversion.stuck || hidden) && !form.plan.rule.procedures.get("decode")?.length;
    for (const { name, width } of guessing ? form.immediates : []) {
      if (!hidden && !used.has(name)) continue;
      for (let bit = 1n; bit <= mask(width); bit <<= 1n) {
        if (!(inversion.of(name).mask & bit)) this.searched.push({ name, bit });
      }
    }
    this.complete = this.searched.length <= SEARCH_BITS;
  }

  /** The instance with these operands in the form's holes whose image is the bits. */
  instanceWith(operands: readonly Instance[]): Instance | undefined {
    const { form, attributes } = this;
    const trials = 2 ** Math.min(this.searched.length, SEARCH_BITS);
    for (let trial = 0; trial < trials; trial++) {
      const instance = this.decoded(build(form.plan, operands, (plan) => this.guess(plan, trial)));
      const { value, length } = attributes.encode(instance);
      if (length === form.size && value === this.bits) return instance;
    }
    return undefined;
  }

  private guess({ name, width, signed, role }: ImmediatePlan, trial: number): bigint {
    const known = this.inversion.of(name);
    let value = signed && !role ? extended(known, width) : known.bits;
    // A target that is encoded in part lies in the region of the instruction itself.
    if (role === "target") value |= this.here & mask(width) & ~mask(lengthOf(known.mask));
    this.searched.slice(0, SEARCH_BITS).forEach((place, i) => {
      if (place.name === name) value = (trial >> i) & 1 ? value | place.bit : value & ~place.bit;
    });
    return value;
  }

  private decoded(instance: Instance): Instance {
    if (!instance.rule.procedures.get("decode")?.length) return instance;
    for (const [name, { storage, index }] of this.form.vars) {
      this.attributes.setVar(storage, index, this.inversion.of(name).bits);
    }
    const values = this.attributes.recover(instance);
    const args = instance.args.map((old, i) => (values[i] === undefined ? old : BigInt(values[i])));
    return { rule: instance.rule, args };
  }
}
