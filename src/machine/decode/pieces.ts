// An `image` attribute as the sequences of fixed-width pieces that it can produce.
import { constant, not } from "../../ir/build.js";
import type { Argument, Expr, InstanceExpr } from "../../ir/expr.js";
import type { Isa, Rule } from "../../ir/isa.js";
import { SpecificationError } from "../../ir/span.js";
import type { Receiver, Text, TextPart } from "../../ir/statement.js";
import { parameterAt, rewrite, valueAt } from "../walk.js";

/** The image of an operand, which `rule` names a rule or group for. */
export interface Hole {
  readonly kind: "hole";
  readonly width: number;
  readonly path: readonly string[];
  readonly rule: string;
}

export interface Sequence {
  /** Highest first. */
  readonly pieces: readonly (Expr | Hole)[];
  /** What the image's `if`s must find for it to come out this way. */
  readonly conditions: readonly Expr[];
}

const MAX_FORMS = 1 << 14;

export const widthOf = ({ pieces }: Sequence): number =>
  pieces.reduce((sum, piece) => sum + piece.width, 0);

/** Every way to take one of each list. */
export function product<T>(lists: readonly (readonly T[])[], owner: Rule): T[][] {
  if (lists.reduce((count, list) => count * list.length, 1) > MAX_FORMS) {
    const message = `The image of ${owner.name} has over ${MAX_FORMS} forms, too many to decode.`;
    throw new SpecificationError(message, owner.span);
  }
  return lists.reduce<T[][]>(
    (heads, list) => heads.flatMap((head) => list.map((item) => [...head, item])),
    [[]],
  );
}

export class SequenceFinder {
  constructor(
    private readonly isa: Isa,
    private readonly owner: Rule,
    private readonly sizesOf: (rule: string) => readonly number[],
  ) {}

  /** `within` is the instance whose text this is, if it is not the owner's. */
  sequences(text: Text, within?: InstanceExpr): Sequence[] {
    const choices = text.map((part) => this.ofPart(part, within));
    return product(choices, this.owner).map((parts) => ({
      pieces: parts.flatMap(({ pieces }) => pieces),
      conditions: parts.flatMap(({ conditions }) => conditions),
    }));
  }

  private ofPart(part: TextPart, within: InstanceExpr | undefined): Sequence[] {
    const just = (piece: Expr | Hole): Sequence => ({ pieces: [piece], conditions: [] });
    switch (part.kind) {
      case "literal":
        if (/[^01]/.test(part.text)) return [];
        return [just(constant(BigInt(`0b0${part.text}`), part.text.length))];
      case "number": {
        const isBits =
          part.style === "binary" || (part.value.width === 1 && part.style !== "signed");
        return isBits ? [just(this.expr(part.value, within))] : [];
      }
      case "attribute": {
        const of = this.argument(part.of, within) as Receiver;
        if (of.kind === "instance") {
          const { image } = this.isa.rules.get(of.instance.rule)!;
          return image ? this.sequences(image, of.instance) : [];
        }
        const parameter = parameterAt(this.isa, this.owner, of.path);
        if (parameter.kind !== "operand") return [];
        const { rule } = parameter;
        return this.sizesOf(rule).map((width) =>
          just({ kind: "hole", width, path: of.path, rule }),
        );
      }
      case "choice": {
        const arm = (text: Text, test: Expr): Sequence[] => {
          if (test.kind === "const") return test.value ? this.sequences(text, within) : [];
          return this.sequences(text, within).map(({ pieces, conditions }) => ({
            pieces,
            conditions: [test, ...conditions],
          }));
        };
        const test = this.expr(part.test, within);
        return [...arm(part.then, test), ...arm(part.otherwise, not(test))];
      }
      case "padded":
        return this.sequences(part.of, within).flatMap((sequence) => {
          const missing = part.length - widthOf(sequence);
          if (missing <= 0) return sequence;
          if (part.fill !== "0") return [];
          const at = part.side === "left" ? 0 : sequence.pieces.length;
          return { ...sequence, pieces: sequence.pieces.toSpliced(at, 0, constant(0, missing)) };
        });
    }
  }

  /** What a path that starts in `instance` comes to, in the owner's terms. */
  private follow(instance: InstanceExpr, [name, ...rest]: readonly string[]): Argument {
    const { parameters } = this.isa.rules.get(instance.rule)!;
    const argument = instance.args[parameters.findIndex((parameter) => parameter.name === name)];
    if (argument.kind === "operand") return { kind: "operand", path: [...argument.path, ...rest] };
    const goesOn = argument.kind === "instance" && rest.length > 0;
    return goesOn ? this.follow(argument.instance, rest) : argument;
  }

  private argument(argument: Argument, within: InstanceExpr | undefined): Argument {
    switch (argument.kind) {
      case "value":
        return { kind: "value", value: this.expr(argument.value, within) };
      case "reference":
        return { kind: "value", value: this.expr(valueAt(argument.location), within) };
      case "operand":
        return within ? this.follow(within, argument.path) : argument;
      case "instance": {
        const args = argument.instance.args.map((inner) => this.argument(inner, within));
        return { kind: "instance", instance: { rule: argument.instance.rule, args } };
      }
    }
  }

  private expr(e: Expr, within: InstanceExpr | undefined): Expr {
    return rewrite(e, (part) => {
      if (part.kind !== "param" && part.kind !== "mode") return undefined;
      const meant = this.argument(
        part.kind === "param"
          ? { kind: "operand", path: part.path }
          : { kind: "instance", instance: part.of },
        within,
      );
      if (meant.kind === "value") return meant.value;
      if (meant.kind === "operand") return { kind: "param", width: part.width, path: meant.path };
      if (meant.kind !== "instance") return undefined;
      return this.expr(this.isa.rules.get(meant.instance.rule)!.value!, meant.instance);
    });
  }
}
