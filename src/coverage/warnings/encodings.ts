// The layouts of images, as the decoder finds them.
import type { Isa, Rule } from "../../ir/isa.js";
import { SpecificationError } from "../../ir/span.js";
import { alternativesOf, formsOf, type Form } from "../../machine/decode/form.js";
import { SequenceFinder } from "../../machine/decode/pieces.js";
import { quickChecker } from "./checker.js";

export const ROOT = "instruction";

export class Encodings {
  /** For the root and each name whose image is part of another, the rules that decoding tells apart. */
  readonly choices = new Map<string, readonly Rule[]>();
  private readonly checker = quickChecker();
  private readonly forms = new Map<Rule, readonly Form[]>();
  private readonly sizes = new Map<string, readonly number[]>();

  constructor(readonly isa: Isa) {
    this.sizesOf(ROOT);
    // Without a root, the ops that hold others still show what is decoded together.
    if (this.choices.get(ROOT)!.length > 0) return;
    for (const rule of isa.rules.values()) if (rule.modifier !== "pseudo") this.formsOf(rule);
  }

  /** Those that some arguments give; none if there are too many. */
  formsOf(rule: Rule): readonly Form[] {
    let forms = this.forms.get(rule);
    if (forms) return forms;
    const finder = new SequenceFinder(this.isa, rule, (name) => this.sizesOf(name));
    try {
      forms = rule.image ? formsOf(this.isa, rule, finder.sequences(rule.image)) : [];
    } catch (error) {
      if (!(error instanceof SpecificationError)) throw error;
      forms = [];
    }
    forms = forms.filter(
      ({ conditions }) => conditions.length === 0 || this.checker.check(conditions) !== "unsat",
    );
    this.forms.set(rule, forms);
    return forms;
  }

  private sizesOf(name: string): readonly number[] {
    if (!this.sizes.has(name)) {
      const rules = alternativesOf(this.isa, name);
      const sizes = rules.flatMap((rule) => this.formsOf(rule).map(({ size }) => size));
      this.sizes.set(name, [...new Set(sizes)]);
      this.choices.set(name, rules);
    }
    return this.sizes.get(name)!;
  }
}
