// A file as it is written: its code, its directives and comments, and the regions of its #ifdefs.
import type { Language } from "../../syntax/ast.js";
import { lex } from "../../syntax/lexer.js";
import { MAX_TOKENS } from "../../syntax/limits.js";
import { Hash, is, keywordsOf, StringLiteral, Word, type Token } from "../../syntax/tokens.js";

export type Dialect = Language | "template";

export interface Extent {
  readonly start: number;
  readonly end: number;
}

/** One branch of a conditional, from its directive to the next; or the whole file. */
export interface Region {
  readonly start: number;
  end: number;
  /** It is active if its parent is, and `name` is defined or not as `defined` says. */
  readonly condition?: {
    readonly parent: Region;
    readonly name: string;
    readonly defined: boolean;
  };
}

export interface Directive extends Extent {
  /** The `#word`, its argument and a macro's text. */
  readonly tokens: readonly Token[];
  /** The region that it stands in; for `#else` and `#endif`, the one around the conditional. */
  readonly region: Region;
  readonly opens?: Region;
}

export interface Source {
  /** The first token past the limit, where reading stopped. */
  readonly excess?: Token;
  readonly text: string;
  readonly dialect: Dialect;
  /** Uses of macros count as code. */
  readonly code: readonly { readonly token: Token; readonly region: Region }[];
  readonly directives: readonly Directive[];
  readonly comments: readonly Extent[];
  /** In the order of their starts, so the whole file is first. */
  readonly regions: readonly Region[];
  /** The names of the macros that it uses. */
  readonly macros: ReadonlySet<string>;
}

/** These end a declaration or an instruction with its line. */
export const readsLines = (dialect: Dialect): boolean =>
  dialect === "template" || dialect === "protocol";

/** Unlike `trimEnd`, it keeps U+00A0, which may be a letter of a code page that was guessed wrong. */
export function writtenText(text: string, { start, end }: Extent): string {
  while (end > start && " \t\n".includes(text[end - 1])) end--;
  return text.slice(start, end);
}

const DIRECTIVE = /^#(include|define|undef|ifdef|ifndef|else|endif)$/;

/** How many tokens the directive at `at` has; 0 if there is none, or it lacks its argument. */
function directiveLength(tokens: readonly Token[], at: number): number {
  const { image } = tokens[at];
  if (!DIRECTIVE.test(image)) return 0;
  if (image === "#else" || image === "#endif") return 1;
  const onLine = (index: number): boolean => index < tokens.length && !tokens[index].startsLine;
  if (!onLine(at + 1) || !is(tokens[at + 1], image === "#include" ? StringLiteral : Word)) return 0;
  let length = 2;
  while (image === "#define" && onLine(at + length)) length++;
  return length;
}

/** Faulty directives are left for the preprocessor to report. */
export function sourceOf(text: string, dialect: Dialect): Source {
  const { tokens, comments } = lex("", text, keywordsOf(dialect), MAX_TOKENS + 1);
  const code: Source["code"][number][] = [];
  const directives: Directive[] = [];
  const regions: Region[] = [{ start: 0, end: text.length }];
  let region = regions[0];
  /** For each open conditional, whether it is one that has regions, unlike `#if`. */
  const open: boolean[] = [];

  for (let at = 0; at < tokens.length; at++) {
    const [token, length] = [tokens[at], directiveLength(tokens, at)];
    const { image, span } = token;
    if (/^#if(n?def)?$/.test(image)) open.push(length > 0);
    const closes = image === "#endif" ? open.pop() : image === "#else" && open.at(-1);
    if (length === 0) {
      code.push({ token, region });
      continue;
    }
    const own = tokens.slice(at, at + length);
    at += length - 1;
    let condition: Region["condition"];
    if (closes && region.condition) {
      if (image === "#else")
        condition = { ...region.condition, defined: !region.condition.defined };
      region.end = span.start;
      region = region.condition.parent;
    } else if (image.startsWith("#if")) {
      condition = { parent: region, name: own[1].image, defined: image === "#ifdef" };
    }
    const opens = condition && { start: span.start, end: text.length, condition };
    directives.push({ start: span.start, end: tokens[at].span.end, tokens: own, region, opens });
    if (opens) regions.push((region = opens));
  }

  const uses = tokens.filter((t) => is(t, Hash) && !DIRECTIVE.test(t.image));
  const names = uses.map(({ image }) => image.slice(1));
  const macros = new Set(names.filter((name) => name !== "if" && name !== "elif"));
  return {
    text,
    dialect,
    code,
    directives,
    comments: comments.map((c) => c.span),
    regions,
    macros,
    excess: tokens.at(MAX_TOKENS),
  };
}
