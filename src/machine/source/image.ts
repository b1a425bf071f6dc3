// An `image`: one expression if it has a fixed layout within a word, and else a run of statements.
import type { Isa, Rule } from "../../ir/isa.js";
import type { Span } from "../../ir/span.js";
import type { Text, TextPart } from "../../ir/statement.js";
import { parameterAt, rulesOf } from "../walk.js";
import { NUMBER_BITS } from "./code.js";
import type { Scope } from "./scope.js";
import { branches, receiverOf, stringOf } from "./text.js";

const BITS = /^[01]*$/;

/** The widths of the images that have a fixed layout within a word. */
export class WordWidths {
  private readonly known = new Map<string, number | undefined>();

  constructor(private readonly isa: Isa) {}

  /** Of a rule, or of a group whose rules agree. */
  of(name: string): number | undefined {
    if (!this.known.has(name)) {
      this.known.set(name, undefined);
      const rule = this.isa.rules.get(name);
      const widths = rule
        ? [this.ofRule(rule)]
        : rulesOf(this.isa, name).map((r) => this.of(r.name));
      if (new Set(widths).size === 1) this.known.set(name, widths[0]);
    }
    return this.known.get(name);
  }

  ofPart(owner: Rule, part: TextPart): number | undefined {
    if (part.kind === "literal") return BITS.test(part.text) ? part.text.length : undefined;
    if (part.kind === "number") return part.style === "binary" ? part.value.width : undefined;
    if (part.kind !== "attribute" || part.name !== "image") return undefined;
    if (part.of.kind === "instance") return this.of(part.of.instance.rule);
    if (part.of.path.length === 0) return undefined;
    const parameter = parameterAt(this.isa, owner, part.of.path);
    // Along a longer path, the rules of a group may have operands of different kinds.
    return parameter.kind === "operand" && part.of.path.length === 1
      ? this.of(parameter.rule)
      : undefined;
  }

  private ofRule(rule: Rule): number | undefined {
    const width = rule.image?.reduce((sum, part) => sum + (this.ofPart(rule, part) ?? Infinity), 0);
    return width && width <= NUMBER_BITS ? width : undefined;
  }
}

/** The image of the scope's rule, which has a width in `WordWidths`, as a signed word. */
export function wordOfImage(scope: Scope, text: Text): string {
  const [rule, { wordWidths }] = [scope.rule!, scope.context];
  const terms: string[] = [];
  let [lo, fixed] = [wordWidths.of(rule.name)!, 0];
  for (const part of text) {
    lo -= wordWidths.ofPart(rule, part)!;
    const place = (bits: string): number => terms.push(lo === 0 ? bits : `(${bits} << ${lo})`);
    if (part.kind === "literal") fixed |= parseInt(`0${part.text}`, 2) << lo;
    else if (part.kind === "number") place(scope.value(part.value));
    else if (part.kind === "attribute") place(`${receiverOf(scope, part.of)}.word(core)`);
  }
  return [`0x${(fixed >>> 0).toString(16)}`, ...terms].join(" | ");
}

/** Statements that append an image to the `BitWriter` named `out`. */
export function bitsOfImage(scope: Scope, text: Text, span: Span): string[] {
  return text.flatMap((part) => {
    if (part.kind === "literal" && BITS.test(part.text)) {
      const chunks = part.text.match(/.{1,32}/g) ?? [];
      return chunks.map((bits) => `out.put(0b${bits}, ${bits.length});`);
    }
    if (part.kind === "number" && part.style === "binary") {
      const { width } = part.value;
      return `out.${width > NUMBER_BITS ? "putWide" : "put"}(${scope.value(part.value)}, ${width});`;
    }
    if (part.kind === "attribute" && part.name === "image") {
      return `${receiverOf(scope, part.of)}.image(core, out);`;
    }
    if (part.kind === "choice")
      return branches(scope, part, (arm) => bitsOfImage(scope, arm, span));
    return `out.putText(${stringOf(scope, [part])}, ${scope.spans.name(span)});`;
  });
}
