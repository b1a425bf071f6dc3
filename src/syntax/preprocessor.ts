import { dirname } from "node:path";
import type { TokenType } from "chevrotain";
import type { Span } from "../ir/span.js";
import type { Comment, Directive, Language } from "./ast.js";
import { EOF } from "./chevrotain.js";
import type { Diagnostic } from "./diagnostic.js";
import { errors } from "./errors.js";
import type { Arm, Host } from "./host.js";
import { lex, type Lexed } from "./lexer.js";
import { MAX_CONDITIONAL_DEPTH, MAX_FILE_BYTES, MAX_FILES, MAX_INCLUDE_DEPTH } from "./limits.js";
import { MAX_REPLAYED_TOKENS, MAX_TOKENS } from "./limits.js";
import { nearest } from "../ir/nearest.js";
import type { Report } from "./report.js";
import { Hash, is, keywordsOf, Stray, StringLiteral, tokenOf, Word, type Token } from "./tokens.js";

export interface ParseOptions {
  /** Searched after the including file's directory and the working directory. */
  readonly includeDirectories?: readonly string[];
  /** Macros from the command line: each name with its text, which may be empty. */
  readonly defines?: ReadonlyMap<string, string>;
  /** The active revisions (see `activeRevisions` in revisions.ts). */
  readonly revisions?: ReadonlySet<string>;
}

const DIRECTIVES = ["include", "define", "undef", "ifdef", "ifndef", "else", "endif"] as const;

interface Conditional {
  readonly opening: Token;
  readonly outerActive: boolean;
  holds: boolean;
  hasElse: boolean;
  /** Where the directive that opened the current arm ends. */
  from: number;
}

/** A file or a macro's text that is being read. */
interface Frame {
  readonly file: string;
  readonly tokens: readonly Token[];
  next: number;
  readonly conditionals: Conditional[];
  readonly macro?: { readonly name: string; readonly use: Token };
  /** Set for a macro, and for a file that was read before: how long the output was at its start. */
  readonly replayedFrom?: number;
  /** `Preprocessor.macroChanges` at its start. */
  readonly macroChanges: number;
}

const isActive = ({ conditionals }: Frame): boolean => {
  const innermost = conditionals.at(-1);
  return !innermost || (innermost.outerActive && innermost.holds);
};

/** The directories in which an `#include` in `file` looks, in order. */
export function searchPath(file: string, root: string, options: ParseOptions): string[] {
  return [...new Set([dirname(file), ".", ...(options.includeDirectories ?? []), dirname(root)])];
}

/** Turns a file into the tokens that the parser sees. It keeps its own stack and never recurses. */
export class Preprocessor {
  readonly sources = new Map<string, string>();
  readonly comments: Comment[] = [];
  readonly directives: Directive[] = [];
  /** Without those that lie in text which is left out. */
  readonly arms: Arm[] = [];

  private readonly keywords: ReadonlyMap<string, TokenType>;
  private readonly lexed = new Map<string, readonly Token[]>();
  private readonly macros = new Map<string, readonly Token[]>();
  private readonly expanding = new Set<string>();
  private readonly frames: Frame[] = [];
  private readonly output: Token[] = [];
  /** Counts changes to the set of defined names, which is all that conditionals depend on. */
  private macroChanges = 0;
  private replayed = 0;
  private tokensRead = 0;
  /** Set once there are too many files or tokens. */
  private sated = false;
  private afterFault = false;

  constructor(
    private readonly language: Language | "template" | undefined,
    private readonly host: Host,
    private readonly options: ParseOptions,
    private readonly report: Report,
  ) {
    this.keywords = keywordsOf(language);
    for (const name of options.revisions ?? []) this.macros.set(name, []);
    for (const [name, text] of options.defines ?? []) {
      this.macros.set(name, lex(name, text, this.keywords).tokens);
    }
  }

  /** The last token is always EOF. */
  run(file: string): Token[] {
    this.enterFile(file, { file, start: 0, end: 0 });
    for (let frame = this.frames.at(-1); frame; frame = this.frames.at(-1)) {
      if (frame.next === frame.tokens.length) this.leave(frame);
      else this.step(frame, this.take(frame));
    }
    const end = this.sources.get(file)?.trimEnd().length ?? 0;
    this.emit(tokenOf(EOF, "", { file, start: end, end }, true));
    return this.output;
  }

  private take(frame: Frame): Token {
    const token = frame.tokens[frame.next++];
    const use = frame.macro?.use;
    if (!use) return token;
    return { ...token, span: use.span, startsLine: use.startsLine && frame.next === 1 };
  }

  private step(frame: Frame, token: Token): void {
    if (token.tokenType === Hash) return this.directive(frame, token);
    // An open comment swallows the `#endif`, so it matters even where text is left out.
    if (!isActive(frame) && token.image !== "/*") return;
    if (token.tokenType !== Stray) this.emit(token);
    if (token.fault) this.fail(token.fault(token.span));
  }

  private emit(token: Token): void {
    this.output.push(this.afterFault ? { ...token, afterFault: true } : token);
    this.afterFault = false;
  }

  private fail(diagnostic: Diagnostic): void {
    this.report.add(diagnostic);
    this.afterFault = true;
  }

  private leave(frame: Frame): void {
    for (const { opening } of frame.conditionals) {
      this.fail(errors.unterminatedConditional(opening.span, opening.image));
    }
    this.pop();
  }

  private pop(): void {
    const macro = this.frames.pop()?.macro;
    if (macro) this.expanding.delete(macro.name);
  }

  private directive(frame: Frame, hash: Token): void {
    const word = hash.image.slice(1);
    const kind = DIRECTIVES.find((name) => name === word) ?? "macro";
    const [first, active] = [frame.next - 1, isActive(frame)];
    let subject: string | undefined;
    switch (kind) {
      case "ifdef":
      case "ifndef": {
        subject = this.argument(frame, hash, Word);
        const holds = this.macros.has(subject ?? "") === (kind === "ifdef");
        this.openConditional(frame, hash, holds);
        break;
      }
      case "else":
      case "endif":
        this.continueConditional(frame, hash);
        break;
      case "define":
      case "undef": {
        subject = this.argument(frame, hash, Word);
        const text = kind === "define" ? this.restOfLine(frame) : undefined;
        if (active && subject) this.setMacro(subject, text);
        break;
      }
      case "include": {
        const path = this.argument(frame, hash, StringLiteral)?.slice(1, -1);
        const span = this.spanSince(frame, first);
        if (active && path !== undefined) subject = this.include(frame, path, span);
        break;
      }
      case "macro":
        subject = word;
        if ((word === "if" || word === "elif") && !this.macros.has(word)) {
          this.unsupportedConditional(frame, hash);
        } else if (active) this.expand(frame, hash, word);
    }
    if (frame.replayedFrom !== undefined) return;
    this.directives.push({ kind, subject, span: this.spanSince(frame, first) });
  }

  private spanSince({ tokens, next, macro }: Frame, first: number): Span {
    return macro?.use.span ?? { ...tokens[first].span, end: tokens[next - 1].span.end };
  }

  private argument(frame: Frame, hash: Token, type: TokenType): string | undefined {
    const token = frame.tokens.at(frame.next);
    if (token && !token.startsLine && is(token, type)) return this.take(frame).image;
    const wanted = type === Word ? "a macro's name" : "a file name in double quotes";
    if (isActive(frame)) {
      this.fail(errors.directiveArgument(hash.span, { directive: hash.image, wanted }));
    }
    this.restOfLine(frame);
    return undefined;
  }

  private restOfLine(frame: Frame): readonly Token[] {
    const { tokens, next: first } = frame;
    while (frame.next < tokens.length && !tokens[frame.next].startsLine) frame.next++;
    return tokens.slice(first, frame.next);
  }

  private setMacro(name: string, text: readonly Token[] | undefined): void {
    if (this.macros.has(name) !== (text !== undefined)) this.macroChanges++;
    if (text) this.macros.set(name, text);
    else this.macros.delete(name);
  }

  private openConditional(frame: Frame, opening: Token, holds: boolean): void {
    const [outerActive, from] = [isActive(frame), frame.tokens[frame.next - 1].span.end];
    if (frame.conditionals.length === MAX_CONDITIONAL_DEPTH) {
      const nesting = { what: "Conditionals", limit: MAX_CONDITIONAL_DEPTH };
      this.fail(errors.tooDeep(opening.span, nesting));
    }
    frame.conditionals.push({ opening, outerActive, holds, hasElse: false, from });
  }

  private continueConditional({ conditionals, macro, file }: Frame, hash: Token): void {
    const open = conditionals.at(-1);
    if (open?.outerActive && !macro) {
      this.arms.push({
        span: { file, start: open.from, end: hash.span.start },
        active: open.holds,
      });
      open.from = hash.span.end;
    }
    if (!open) this.fail(errors.unmatchedDirective(hash.span, hash.image));
    else if (hash.image === "#endif") conditionals.pop();
    else if (open.hasElse) this.fail(errors.secondElse(hash.span));
    else [open.holds, open.hasElse] = [!open.holds, true];
  }

  /** `#if` still opens a conditional, so that its `#endif` is not a second error. */
  private unsupportedConditional(frame: Frame, hash: Token): void {
    const outerActive = isActive(frame);
    if (outerActive || (hash.image === "#elif" && frame.conditionals.at(-1)?.outerActive)) {
      this.fail(errors.unsupportedDirective(hash.span, hash.image));
    }
    this.restOfLine(frame);
    if (hash.image !== "#if") return;
    this.openConditional(frame, hash, true);
  }

  private expand({ file }: Frame, use: Token, name: string): void {
    const tokens = this.macros.get(name);
    if (this.expanding.has(name)) this.fail(errors.recursiveMacro(use.span, name));
    else if (tokens) this.replay(use.span, file, tokens, { name, use });
    else if (this.report.full) this.afterFault = true;
    else {
      const guess = nearest(name, [...DIRECTIVES, ...this.macros.keys()]);
      this.fail(errors.unknownMacro(use.span, { name, nearest: guess }));
    }
  }

  private include(frame: Frame, path: string, span: Span): string | undefined {
    const searched = searchPath(frame.file, this.frames[0].file, this.options);
    for (const directory of searched) {
      const file = this.host.resolve(directory, path);
      if (file === undefined) continue;
      const fault = this.endlessInclusion(file, span);
      if (fault) this.fail(fault);
      else this.enterFile(file, span);
      return file;
    }
    this.fail(errors.missingFile(span, { path, searched }));
    return undefined;
  }

  /** Files may include each other under guards: only a return with no macro changed is endless. */
  private endlessInclusion(file: string, span: Span): Diagnostic | undefined {
    const open = this.frames.filter((frame) => !frame.macro);
    const tooDeep = open.length >= MAX_INCLUDE_DEPTH;
    const earlier = open.findLastIndex((frame) => frame.file === file);
    if (earlier >= 0 && (tooDeep || open[earlier].macroChanges === this.macroChanges)) {
      return errors.includeCycle(span, [...open.slice(earlier).map((frame) => frame.file), file]);
    }
    if (tooDeep) return errors.tooDeep(span, { what: "Includes", limit: MAX_INCLUDE_DEPTH });
    return undefined;
  }

  private enterFile(file: string, cause: Span): void {
    const known = this.lexed.get(file);
    if (known) return this.replay(cause, file, known);
    if (this.sated) return void (this.afterFault = true);
    if (this.lexed.size > MAX_FILES) return this.stopReading(cause, `${MAX_FILES} included files`);
    const text = this.host.read(file);
    if ((text?.length ?? this.host.sizeOf?.(file) ?? 0) > MAX_FILE_BYTES)
      return this.fail(errors.largeFile(cause, file));
    if (text === undefined) return this.fail(errors.unreadableFile(cause, file));
    const afresh = (): Lexed => lex(file, text, this.keywords, MAX_TOKENS + 1);
    const { tokens, comments } =
      this.host.memory?.lexed(this.language ?? "", file, text, afresh) ?? afresh();
    this.sources.set(file, text);
    const excess = tokens.at(MAX_TOKENS - this.tokensRead);
    if (excess) return this.stopReading(excess.span, `${MAX_TOKENS} tokens`);
    this.tokensRead += tokens.length;
    this.lexed.set(file, tokens);
    for (const comment of comments) this.comments.push(comment);
    this.frames.push({ file, tokens, next: 0, conditionals: [], macroChanges: this.macroChanges });
  }

  private stopReading(span: Span, most: string): void {
    this.sated = true;
    this.fail(errors.tooMuchText(span, most));
  }

  private replay(cause: Span, file: string, tokens: Frame["tokens"], macro?: Frame["macro"]): void {
    const exhausted = this.replayed > MAX_REPLAYED_TOKENS;
    this.replayed += tokens.length + 1;
    if (exhausted) this.afterFault = true;
    else if (this.replayed > MAX_REPLAYED_TOKENS) this.abandonReplay(cause);
    else {
      if (macro) this.expanding.add(macro.name);
      const [replayedFrom, macroChanges] = [this.output.length, this.macroChanges];
      const conditionals: Conditional[] = [];
      this.frames.push({ file, tokens, next: 0, conditionals, macro, replayedFrom, macroChanges });
    }
  }

  /** Drops all that the runaway expansion has produced. */
  private abandonReplay(cause: Span): void {
    for (let from; (from = this.frames.at(-1)?.replayedFrom) !== undefined; this.pop()) {
      this.output.length = from;
    }
    this.fail(errors.runawayExpansion(cause, MAX_REPLAYED_TOKENS));
  }
}
