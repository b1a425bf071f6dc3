// What is still open at the end of some tokens, however broken they are.
import { is, Word, type Token } from "../../syntax/tokens.js";

export interface Opening {
  readonly token: Token;
  /** The token before it: for a call, the callee. */
  readonly before?: Token;
  commas: number;
  /** For an `if` or a `for`, its latest keyword. */
  stage: string;
  /** Whether it holds statements, and not parts of an expression. */
  readonly block: boolean;
}

const PARTNERS: Readonly<Record<string, string>> = {
  ")": "(",
  "]": "[",
  "}": "{",
  endif: "if",
  endfor: "for",
};

const BEFORE_STATEMENTS = [";", "{", "then", "else", "do", ":"];

export const startsStatement = (before: Token | undefined, open: readonly Opening[]): boolean =>
  open.at(-1)?.block === true && BEFORE_STATEMENTS.includes(before?.image ?? "");

/** Outermost first. `closed` hears of each construct that ends. */
export function openingsIn(
  tokens: readonly Token[],
  closed?: (opening: Opening, by: Token) => void,
): Opening[] {
  const open: Opening[] = [];
  const innermost = (image: string): number => open.findLastIndex((o) => o.token.image === image);
  tokens.forEach((token, i) => {
    const { image, span } = token;
    const [before, top] = [i > 0 ? tokens[i - 1] : undefined, open.at(-1)];
    const push = (block: boolean): unknown =>
      open.push({ token, before, commas: 0, stage: image, block });
    // A directive may stand between statements.
    const starts = startsStatement(before, open) || (top?.block === true && token.startsLine);
    if (image === "(" || image === "[") push(false);
    else if (image === "{") push(!top);
    else if (image === "if" || (image === "for" && starts)) push(starts);
    else if (
      image === "<" &&
      before?.span.end === span.start &&
      (is(before, Word) || ")]>".includes(before.image))
    )
      push(false);
    else if (image === ">" && top?.stage === "<") open.pop();
    else if (image === "," && top) top.commas++;
    else if (image === ";") open.length = open.findLastIndex((o) => o.block) + 1;
    else if (["then", "elif", "else", "do"].includes(image)) {
      const at = innermost(image === "do" ? "for" : "if");
      if (at < 0) return;
      open.length = at + 1;
      open[at].stage = image;
    } else if (Object.hasOwn(PARTNERS, image)) {
      const at = innermost(PARTNERS[image]);
      if (at < 0) return;
      closed?.(open[at], token);
      open.length = at;
    }
  });
  return open;
}
