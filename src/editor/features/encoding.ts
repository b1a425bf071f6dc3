// An op's or a mode's `syntax` and `image`, with the ops that they are built from spelt out.
import type { Argument, Expr } from "../../ir/expr.js";
import type { Isa, Rule } from "../../ir/isa.js";
import type { Receiver, Text, TextPart } from "../../ir/statement.js";

/** Bounds the walk through ops that each use the one before several times. */
const MOST_PARTS = 10_000;

/** Fixed bits, or bits of a parameter that is `of` bits wide, from `lo` up. */
type Field = { readonly width: number } & (
  { readonly bits: string } | { readonly name: string; readonly lo: number; readonly of: number }
);

/** A rule, with the arguments that the rule `outer` gives it. */
interface Frame {
  readonly rule: Rule;
  readonly given?: { readonly args: readonly Argument[]; readonly outer: Frame };
}

const named = (name: string, width: number): Field => ({ name, width, lo: 0, of: width });

const widthOf = (fields: readonly Field[]): number => fields.reduce((sum, f) => sum + f.width, 0);

function labelOf(field: Field): string {
  if ("bits" in field) return field.bits;
  const { name, lo, width, of } = field;
  return width === of ? name : `${name}<${width > 1 ? `${lo + width - 1}..` : ""}${lo}>`;
}

/** Fields are listed highest first. */
function cut(fields: readonly Field[], lo: number, width: number): Field[] {
  let base = widthOf(fields);
  return fields.flatMap((field) => {
    base -= field.width;
    const [from, to] = [Math.max(lo - base, 0), Math.min(lo + width - base, field.width)];
    if (from >= to) return [];
    if ("name" in field) return { ...field, lo: field.lo + from, width: to - from };
    return { bits: field.bits.slice(field.width - to, field.width - from), width: to - from };
  });
}

class Speller {
  private parts = 0;

  constructor(private readonly isa: Isa) {}

  private get exhausted(): boolean {
    return ++this.parts > MOST_PARTS;
  }

  private argument({ rule, given }: Frame, name: string): Argument | undefined {
    return given?.args[rule.parameters.findIndex((p) => p.name === name)];
  }

  /** The frame of an instance, or else the name and the type of a parameter of the outermost rule. */
  private resolve(of: Receiver, frame: Frame): Frame | { name: string; type?: string } {
    if (of.kind === "instance") {
      const { rule, args } = of.instance;
      return { rule: this.isa.rules.get(rule)!, given: { args, outer: frame } };
    }
    const [first, ...rest] = of.path;
    const argument = this.argument(frame, first);
    if (argument?.kind === "operand")
      return this.resolve({ ...of, path: [...argument.path, ...rest] }, frame.given!.outer);
    if (argument?.kind === "instance") {
      const inner = this.resolve(argument, frame.given!.outer);
      return rest.length > 0 && "rule" in inner
        ? this.resolve({ ...of, path: rest }, inner)
        : inner;
    }
    const parameter = frame.rule.parameters.find((p) => p.name === first);
    const type = parameter?.kind === "operand" && rest.length === 0 ? parameter.rule : undefined;
    return { name: of.path.join("."), type };
  }

  private value(e: Expr, frame: Frame): Field[] {
    const { width } = e;
    if (this.exhausted) return [named("…", width)];
    if (e.kind === "const") return [{ bits: e.value.toString(2).padStart(width, "0"), width }];
    if (e.kind === "slice") return cut(this.value(e.of, frame), e.lo, width);
    if (e.kind === "concat") return e.parts.flatMap((part) => this.value(part, frame));
    if (e.kind === "param") {
      const argument = this.argument(frame, e.path[0]);
      if (argument?.kind === "value") return this.value(argument.value, frame.given!.outer);
      if (argument?.kind === "reference" && argument.location.kind === "param")
        return this.value(argument.location, frame.given!.outer);
      if (argument?.kind === "reference" && argument.location.kind === "field") {
        const { of, lo } = argument.location;
        if (of.kind === "param" && lo.kind === "const")
          return cut(this.value(of, frame.given!.outer), Number(lo.value), width);
      }
      const found = this.resolve({ kind: "operand", path: e.path }, frame);
      return [named("name" in found ? found.name : e.path.join("."), width)];
    }
    const operands = Object.values(e).filter(
      (part): part is Expr => typeof part === "object" && "width" in part,
    );
    const names = operands
      .flatMap((part) => this.value(part, frame))
      .flatMap((f) => ("name" in f ? f.name : []));
    const inputs = new Set(names.flatMap((name) => name.replace(/^f\(|\)$/g, "").split(", ")));
    return [named(`f(${[...inputs].join(", ")})`, width)];
  }

  /** Undefined unless all the alternatives agree. */
  private imageWidth(type: string): number | undefined {
    const rule = this.isa.rules.get(type);
    const fields = rule && this.image(rule.image, { rule });
    if (rule || this.exhausted) return fields && widthOf(fields);
    const widths = this.isa.groups.get(type)?.members.map((member) => this.imageWidth(member));
    return new Set(widths).size === 1 ? widths![0] : undefined;
  }

  private imagePart(part: TextPart, frame: Frame): Field[] | undefined {
    if (part.kind === "literal") return [{ bits: part.text, width: part.text.length }];
    if (part.kind === "number") return this.value(part.value, frame);
    if (part.kind === "padded") return this.image(part.of, frame);
    if (part.kind === "choice") {
      const [then, otherwise] = [part.then, part.otherwise].map((arm) => this.image(arm, frame));
      const [test] = this.value(part.test, frame);
      if ("bits" in test) return test.bits === "1" ? then : otherwise;
      const agree = then && otherwise && widthOf(then) === widthOf(otherwise);
      return agree ? [named(labelOf(test), widthOf(then))] : undefined;
    }
    const found = this.resolve(part.of, frame);
    if ("rule" in found) return this.image(found.rule.image, found);
    const width = found.type === undefined ? undefined : this.imageWidth(found.type);
    return width === undefined ? undefined : [named(found.name, width)];
  }

  image(text: Text | undefined, frame: Frame): Field[] | undefined {
    if (!text || this.exhausted) return undefined;
    const parts = text.map((part) => this.imagePart(part, frame));
    return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
  }

  syntax(text: Text | undefined, frame: Frame): string {
    if (!text || this.exhausted) return "…";
    const spell = (part: TextPart): string => {
      if (part.kind === "literal") return part.text;
      if (part.kind === "padded") return this.syntax(part.of, frame);
      if (part.kind === "attribute") {
        const found = this.resolve(part.of, frame);
        return "rule" in found ? this.syntax(found.rule.syntax, found) : `<${found.name}>`;
      }
      if (part.kind === "choice")
        return `{${this.syntax(part.then, frame)}|${this.syntax(part.otherwise, frame)}}`;
      const fields = this.value(part.value, frame);
      const names = new Set(fields.flatMap((field) => ("name" in field ? field.name : [])));
      if (names.size > 0) return `<${[...names].join(", ")}>`;
      const radix = { binary: 2, hex: 16, HEX: 16, signed: 10, unsigned: 10 }[part.style];
      const value = BigInt(`0b${fields.map(labelOf).join("")}`);
      return (part.style === "signed" ? BigInt.asIntN(part.value.width, value) : value).toString(
        radix,
      );
    };
    return text.map(spell).join("");
  }
}

/** Such as `add <rd>, <rs1>, <rs2>`. */
export const syntaxOf = (rule: Rule, isa: Isa): string | undefined =>
  rule.syntax && new Speller(isa).syntax(rule.syntax, { rule });

/** Highest first. Undefined if the image has no one length. */
export function encodingOf(rule: Rule, isa: Isa): { bits: string; label: string }[] | undefined {
  const fields = new Speller(isa).image(rule.image, { rule })?.filter(({ width }) => width > 0);
  let lo = widthOf(fields ?? []);
  return fields?.map((field) => {
    lo -= field.width;
    const bits = field.width > 1 ? `${lo + field.width - 1}..${lo}` : `${lo}`;
    return { bits, label: labelOf(field) };
  });
}
