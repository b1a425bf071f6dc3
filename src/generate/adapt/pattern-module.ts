// What the functions of a target's patterns share: constants, and an emitter for each op.
import type { InstanceExpr } from "../../ir/expr.js";
import type { Rule } from "../../ir/isa.js";
import type { Text } from "../../ir/statement.js";
import type { Target } from "../../ir/target.js";
import { braces, identifier, quote, Spans } from "../../machine/source/code.js";
import { WordWidths } from "../../machine/source/image.js";
import { className } from "../../machine/source/scope.js";

const WORD_BITS = 32;

function isOperands(attribute: string, text: Text | undefined): boolean {
  const only = text?.length === 1 ? text[0] : undefined;
  if (only?.kind !== "attribute" || only.name !== attribute) return false;
  return only.of.kind === "operand" && only.of.path.length === 1;
}

/** Whether it has the image and the syntax of its one operand. */
const isWrapper = ({ parameters, procedures, modifier, image, syntax }: Rule): boolean =>
  parameters.length === 1 &&
  modifier !== "label" &&
  !procedures.get("init")?.length &&
  isOperands("image", image) &&
  isOperands("syntax", syntax);

export class PatternModule {
  readonly spans = new Spans();
  /** Names, by the text of their values. */
  private readonly constants = new Map<string, string>();
  private readonly emitters = new Map<string, string[]>();
  private readonly widths: WordWidths;

  constructor(
    readonly target: Pick<Target, "isa" | "code">,
    readonly isFaithful: (rule: string) => boolean,
    private readonly isOwn: boolean,
  ) {
    this.widths = new WordWidths(target.isa);
  }

  constant(text: string, name = `fixed${this.constants.size}`): string {
    if (!this.constants.has(text)) this.constants.set(text, name);
    return this.constants.get(text)!;
  }

  classOf(rule: Rule): string {
    const text = `runtime.model.compiled.classes.get(${quote(rule.name)})`;
    return this.constant(text, className(rule));
  }

  /**
   * For an instruction of one word: the op within its wrappers, and a function that emits it. That
   * function sees one class of nodes only, so none of its calls has to look for its method.
   */
  emitter(whole: InstanceExpr): { name: string; op: InstanceExpr } | undefined {
    const { rules } = this.target.isa;
    const wrappers: Rule[] = [];
    let op = whole;
    while (isWrapper(rules.get(op.rule)!) && op.args[0].kind === "instance") {
      wrappers.push(rules.get(op.rule)!);
      op = op.args[0].instance;
    }
    if (!this.isOwn || this.widths.of(op.rule) !== WORD_BITS) return undefined;
    const name = identifier("emit", [...wrappers.map(({ name }) => name), op.rule].join(" "));
    const node = wrappers.reduceRight((inner, rule) => `new ${this.classOf(rule)}(${inner})`, "op");
    const core = this.constant("runtime.model.scratch", "core");
    const line = `op.print(${core}, out.listing.word(op.word(${core}), ${node}, faithful));`;
    this.emitters.set(name, braces(`function ${name}(out, op, faithful)`, [line]));
    return { name, op };
  }

  declarations(): string[] {
    return [
      ...this.spans.declarations(),
      ...[...this.constants].map(([text, name]) => `const ${name} = ${text};`),
      ...[...this.emitters.values()].flat(),
    ];
  }
}
