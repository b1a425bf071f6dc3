// Decides in one pass which `<` and `>` enclose a bit field, so that the parser never backtracks.
// A `<` after an operand stays a candidate until a `>` closes it or its expression ends.
import type { TokenType } from "chevrotain";
import { FieldClose, FieldOpen, Identifier, is, KEYWORD, NumberLiteral } from "./tokens.js";
import { PRECEDENCE, SYMBOL, tokenOf, type Token } from "./tokens.js";

interface Candidate {
  /** Where its `<` is in the output. */
  readonly at: number;
  readonly afterLocation: boolean;
  ranged: boolean;
  /** The level of the loosest operator since the `<`, outside brackets. */
  loosest: number;
}

const levelOf = (operator: string): number => PRECEDENCE.get(operator) ?? Infinity;
const [LOGICAL, RELATIONAL] = [levelOf("&&"), levelOf("<")];

const endsLocation = (token: Token): boolean => is(token, Identifier, SYMBOL["]"], FieldClose);

const endsOperand = (token: Token): boolean =>
  endsLocation(token) || is(token, SYMBOL[")"], NumberLiteral, KEYWORD.endif);

/** A sign or a name can follow a field as well as begin an operand. */
function operandAt(tokens: readonly Token[], at: number): "certain" | "possible" | "none" {
  const token = tokens[at];
  if (is(token, NumberLiteral, SYMBOL["("], SYMBOL["~"], SYMBOL["!"])) return "certain";
  if (is(token, Identifier)) return is(tokens[at + 1], SYMBOL["="]) ? "none" : "possible";
  return is(token, SYMBOL["+"], SYMBOL["-"], SYMBOL["{"], KEYWORD.if) ? "possible" : "none";
}

/** Whether the candidate and a `>` read better as two comparisons, as in `a < b && c > d`. */
function compares(candidate: Candidate, after: ReturnType<typeof operandAt>): boolean {
  if (candidate.ranged || after === "none") return false;
  if (after === "certain") return true;
  return candidate.afterLocation ? candidate.loosest <= LOGICAL : candidate.loosest < RELATIONAL;
}

function retyped(token: Token, type: TokenType, image = token.image): Token {
  return { ...token, ...tokenOf(type, image, token.span, token.startsLine) };
}

/** Part of a token such as `>=`. One that came from a macro keeps the whole span. */
function partOf(token: Token, type: TokenType, image: string, offset: number): Token {
  const { file, start, end } = token.span;
  const written = end - start === token.image.length;
  const part = { file, start: start + offset, end: start + offset + image.length };
  return tokenOf(type, image, written ? part : token.span);
}

/** `tokens` ends with EOF. */
export function markFields(tokens: readonly Token[]): Token[] {
  const output: Token[] = [];
  /** The candidates of each enclosing bracket, and of the innermost one. */
  let enclosing: Candidate[][] = [];
  let open: Candidate[] = [];

  const confirm = ({ at }: Candidate): void => void (output[at] = retyped(output[at], FieldOpen));
  const close = (token: Token, offset: number): void => {
    confirm(open.pop() as Candidate);
    output.push(partOf(token, FieldClose, ">", offset));
  };

  for (let i = 0; i < tokens.length; i++) {
    const token = tokens[i];
    const previous = output.at(-1);
    const candidate = open.at(-1);
    switch (token.image) {
      case "<":
        if (!previous || !endsOperand(previous)) break;
        open.push({
          at: output.length,
          afterLocation: endsLocation(previous),
          ranged: false,
          loosest: Infinity,
        });
        break;
      case "..":
        if (!candidate) break;
        candidate.ranged = true;
        confirm(candidate);
        break;
      case ">":
        if (candidate && !compares(candidate, operandAt(tokens, i + 1))) {
          close(token, 0);
          continue;
        }
        open = [];
        break;
      case ">>":
      case ">>>":
        // The ends of nested fields, as in `x<y<1..0>>`.
        if (open.length < token.image.length || operandAt(tokens, i + 1) !== "none") break;
        for (let offset = 0; offset < token.image.length; offset++) close(token, offset);
        continue;
      case ">=": {
        // `x<7..0>=1` and `x<7..0>==1`
        if (!candidate || (!candidate.ranged && candidate.loosest < RELATIONAL)) {
          open = [];
          break;
        }
        const next = tokens[i + 1];
        const operator = next.image === "=" && next.span.start === token.span.end ? "==" : "=";
        close(token, 0);
        output.push(partOf(token, SYMBOL[operator], operator, 1));
        if (operator === "=") open = [];
        else i++;
        continue;
      }
      case "(":
      case "[":
      case "{":
      case "if":
        enclosing.push(open);
        open = [];
        break;
      case ")":
      case "]":
      case "}":
      case "endif":
        open = enclosing.pop() ?? [];
        break;
      case ";":
        [enclosing, open] = [[], []];
        break;
      case "=":
      case ",":
      case ":":
      case "<=":
      case "then":
      case "elif":
      case "else":
        open = [];
        break;
      default:
        if (candidate) candidate.loosest = Math.min(candidate.loosest, levelOf(token.image));
    }
    output.push(token);
  }
  return output;
}
