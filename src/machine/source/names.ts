// The syntax of a small mode, such as a register, worked out for each value beforehand.
import { constant } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Rule } from "../../ir/isa.js";
import type { Text, TextPart } from "../../ir/statement.js";
import { SNIPPET_BYTES } from "../runtime/text-buffer.js";
import { rewrite } from "../walk.js";

const MOST_BITS = 6;

/** Stands for what is known only at run time, and is in no name. */
const UNKNOWN = "\0";

const NAME = new RegExp(`^[ -~]{0,${SNIPPET_BYTES}}$`);

function spelling(text: Text, argument: Expr): string {
  const valueOf = (e: Expr): bigint | undefined => {
    const folded = rewrite(e, (part) => (part.kind === "param" ? argument : undefined));
    return folded.kind === "const" ? folded.value : undefined;
  };
  const spell = (part: TextPart): string | undefined => {
    if (part.kind === "literal") return part.text;
    if (part.kind === "number") {
      const value = valueOf(part.value);
      if (value === undefined || !["signed", "unsigned"].includes(part.style)) return undefined;
      return String(part.style === "signed" ? BigInt.asIntN(part.value.width, value) : value);
    }
    if (part.kind !== "choice") return undefined;
    const test = valueOf(part.test);
    return test === undefined ? undefined : spelling(test ? part.then : part.otherwise, argument);
  };
  return text.map((part) => spell(part) ?? UNKNOWN).join("");
}

/** By the value of its one immediate, if each is short and depends on nothing else. */
export function namesOf({ kind, parameters, syntax }: Rule): string[] | undefined {
  const [only] = parameters;
  if (kind !== "mode" || !syntax || parameters.length !== 1) return undefined;
  if (only.kind !== "immediate" || only.width > MOST_BITS) return undefined;
  const names = Array.from({ length: 2 ** only.width }, (_, value) =>
    spelling(syntax, constant(value, only.width)),
  );
  return names.every((name) => NAME.test(name)) ? names : undefined;
}
