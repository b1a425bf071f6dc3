// Where a word is being typed, and how the text around it can be made fit to check.
import { is, Word, type Token } from "../../syntax/tokens.js";
import type { FileLanguage } from "../workspace/project.js";
import { openingsIn, startsStatement, type Opening } from "./nesting.js";
import { countBefore, lineEnd, lineStart, type Text } from "./text.js";

/** No declaration has it, so the checker must say what it would have taken in its place. */
const PROBE = "__being_typed__";

// prettier-ignore
export const DECLARATION_WORDS: Readonly<Record<FileLanguage, readonly string[]>> = {
  nml: [
    "let", "assert", "type", "struct", "reg", "mem", "var", "shared", "mode", "label", "op", "pseudo",
    "internal",
  ],
  mmu: [
    "let", "assert", "struct", "extern", "address", "segment", "buffer", "register", "memory",
    "policy", "function", "op", "mmu",
  ],
  pattern: [
    "let", "assert", "type", "registers", "access", "attribute", "bundle", "directive", "ram",
    "uncached", "unmapped", "pattern",
  ],
  protocol: ["let", "assert", "state", "on", "message"],
  map: ["let", "assert", "area", "fragment"],
  template: ["REGISTER", "CONST", "ASSERT"],
};

const CLOSERS: Readonly<Record<string, string>> = {
  "(": ")",
  "[": "]",
  "<": ">",
  "{": "}0",
  if: " then 0 else 0 endif",
  elif: " then 0 else 0 endif",
  then: " else 0 endif",
  else: " endif",
};

const BLOCK_CLOSERS: Readonly<Record<string, string>> = {
  if: " then endif;",
  elif: " then",
  for: " do endfor;",
};

export class Cursor {
  /** Of the whole word. */
  readonly start: number;
  readonly end: number;
  readonly before?: Token;
  readonly open: readonly Opening[];
  /** The word that opens the declaration, such as `buffer`. */
  readonly declaration?: string;
  /** The tokens of its line that precede the word. */
  readonly line: readonly Token[];
  private readonly tokens: readonly Token[];

  constructor(
    readonly source: Text,
    offset: number,
  ) {
    const { text, tokens, language } = source;
    for (this.start = offset; /\w/.test(text[this.start - 1] ?? "");) this.start--;
    for (this.end = offset; /\w/.test(text[this.end] ?? "");) this.end++;
    const all = tokens.slice(0, countBefore(tokens, this.start));
    this.line = all.slice(countBefore(all, lineStart(text, this.start)));
    // Two words in a row open a declaration, whatever an earlier one has left open.
    const opens = (token: Token, i: number): boolean =>
      DECLARATION_WORDS[language].includes(token.image) &&
      (token.startsLine || DECLARATION_WORDS[language].includes(all[i - 1].image)) &&
      !(language === "pattern" && token.image === "let") &&
      (i + 1 === all.length || is(all[i + 1], Word));
    const first = all.findLastIndex(opens);
    this.declaration = first < 0 ? undefined : all[first].image;
    this.tokens = language === "template" ? this.line : all.slice(Math.max(first, 0));
    this.before = this.tokens.at(-1);
    this.open = openingsIn(this.tokens);
  }

  get startsStatement(): boolean {
    const afterDirective = this.line.length === 0 && this.followsDirective;
    return startsStatement(this.before, this.open) || (afterDirective && this.open.length > 0);
  }

  private get followsDirective(): boolean {
    return this.tokens.findLast((token) => token.startsLine)?.image.startsWith("#") ?? false;
  }

  /** Whether it stands between an `#ifdef` and its `#endif`. */
  get isConditional(): boolean {
    const { tokens } = this.source;
    const earlier = tokens.slice(0, countBefore(tokens, this.start));
    const count = (pattern: RegExp): number =>
      earlier.filter(({ image }) => pattern.test(image)).length;
    return count(/^#ifn?def$/) > count(/^#endif$/);
  }

  /** Whether a declaration, an attribute or a property would begin here. */
  get startsMember(): boolean {
    if (this.open.length > 0 || this.line.length > 0) return false;
    return !this.before || /^[\w"]|^[)\]}>;]$/.test(this.before.image) || this.followsDirective;
  }

  /** The attribute or property that is being given its value, such as `policy`. */
  get property(): string | undefined {
    const at = this.tokens.findLastIndex(({ image }) => image === "=");
    return at > 0 ? this.tokens[at - 1].image : undefined;
  }

  /** What must follow the word for its statement or declaration to be read. */
  private get ending(): string {
    const { language } = this.source;
    const inner = this.open.findLastIndex(({ block }) => block);
    const closers = this.open
      .slice(inner + 1)
      .reduce((text, { stage }) => CLOSERS[stage] + text, "");
    if (inner < 0) {
      const head = ["pattern", "function", "on"].includes(this.declaration ?? "");
      const parameter = head && this.open.length === 1 && "(,".includes(this.before!.image);
      if (this.line[0]?.image === "registers" && !closers) return "(0)";
      if (this.line[0]?.image === "var" && language === "mmu") return `${closers};`;
      return `${parameter ? ": card(1)" : ""}${closers}${head ? " {}" : ""}`;
    }
    const { stage } = this.open[inner];
    if (Object.hasOwn(BLOCK_CLOSERS, stage)) return closers + BLOCK_CLOSERS[stage];
    const from = this.tokens.findLastIndex(({ image }) => image === ";" || image === "{");
    const has = (...images: string[]): boolean =>
      this.tokens.slice(from + 1).some(({ image }) => images.includes(image));
    if (language === "protocol") return closers + (has("->", "stay") ? ";" : " stay;");
    if (language === "pattern") return this.startsStatement ? "();" : `${closers};`;
    const assigns = language === "map" || /[\]>]$/.test(closers);
    return closers + (assigns && !has("=", "return") ? " = 0;" : ";");
  }

  /** The text with a probe for the word: as it is, and with the rest of the line made up. */
  repairs(): string[] {
    const { text } = this.source;
    const end = lineEnd(text, this.end);
    const rest = text.slice(this.end, end).replace(/\/\/.*/, "");
    const head = text.slice(0, this.start) + PROBE;
    const braces = rest.split("}").length > rest.split("{").length ? " }" : "";
    const both = [head + text.slice(this.end), head + this.ending + braces + text.slice(end)];
    return /^\s*}?\s*$/.test(rest) ? both.reverse() : both;
  }
}
