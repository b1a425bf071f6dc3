import type { IRecognitionException, TokenType } from "chevrotain";
import type { Span } from "../../ir/span.js";
import type { Name, RevisionMark } from "../ast.js";
import { EmbeddedActionsParser, EOF, isRecognitionException, tokenMatcher } from "../chevrotain.js";
import type { Diagnostic } from "../diagnostic.js";
import { errors } from "../errors.js";
import type { ParseMemory } from "../memory.js";
import { Report } from "../report.js";
import { join } from "../spans.js";
import { Identifier, Stray, SYMBOL, VOCABULARY, type Token } from "../tokens.js";
import { expectation, wording } from "../wording.js";

/** Parsing state that lasts for one input. */
export interface Run {
  readonly report: Report;
  readonly revisions: ReadonlySet<string>;
  readonly revisionMarks: RevisionMark[];
  readonly memory?: ParseMemory;
}

/** How to go on after a fault in an item that began at token number `start`. */
export type Recovery<T> = (start: number) => T;

/** Gives up on the current item for a reason other than an unexpected token. */
export class Refusal extends Error {
  constructor(readonly diagnostic: Diagnostic) {
    super(diagnostic.message);
  }
}

const NOWHERE: Span = { file: "", start: 0, end: 0 };

/**
 * Spans, errors and recovery. Chevrotain first runs each rule on dummy values to record the
 * grammar, so whatever looks into a token or a subtree goes in an ACTION or a GATE. Within a rule,
 * each OPTION, MANY and OR needs its own number: rules count up from 0, helpers down from 9.
 */
export abstract class BaseParser extends EmbeddedActionsParser {
  protected run: Run = { report: new Report(), revisions: new Set(), revisionMarks: [] };
  /** The index of the last token taken; Chevrotain's own, which its typings leave out. */
  declare private currIdx: number;
  /** No further error is reported at this token or before it. */
  private quietUntil = -1;

  constructor() {
    // Contextual words are names too, so alternatives overlap on purpose and the first that fits
    // is taken. Validation would object to that, and takes most of the start-up time.
    super(VOCABULARY, { maxLookahead: 1, skipValidations: true, errorMessageProvider: wording });
  }

  /** `tokens` ends with EOF. */
  start(tokens: Token[], run: Run): this {
    this.input = tokens;
    this.run = run;
    this.quietUntil = -1;
    return this;
  }

  /** The index of the next token. */
  protected get position(): number {
    return this.currIdx + 1;
  }

  protected set position(index: number) {
    this.currIdx = index - 1;
  }

  /** 1 is the next token, 0 the last one taken. */
  protected peek(ahead = 1): Token {
    return this.LA(ahead) as Token;
  }

  protected tokenAt(index: number): Token {
    return this.peek(index - this.currIdx);
  }

  /** Whether the next tokens are of these types, in this order. */
  protected sees(...types: TokenType[]): boolean {
    for (let i = 0; i < types.length; i++) {
      if (!tokenMatcher(this.LA(i + 1), types[i])) return false;
    }
    return true;
  }

  /** From token number `start` to the last one taken; empty if none was. */
  protected spanFrom(start: number): Span {
    if (this.RECORDING_PHASE) return NOWHERE;
    const { span } = this.tokenAt(start);
    return this.position > start ? join(span, this.peek(0).span) : { ...span, end: span.start };
  }

  protected name(type = Identifier): Name {
    const { image, span } = this.CONSUME(type) as Token;
    return { text: image, span };
  }

  /** Reports that the next token does not fit. What a line lacks is shown at the end of it. */
  private complain(message: string, lacking: boolean): void {
    const [previous, found] = [this.peek(0), this.peek()];
    const quiet = this.position <= this.quietUntil || found.afterFault;
    this.keepQuiet();
    if (quiet) return;
    const atLineEnd = lacking && found.startsLine && this.position > 0;
    const span = atLineEnd ? { ...previous.span, start: previous.span.end } : found.span;
    this.run.report.add(errors.syntax(span, message));
  }

  /** Any error at the next token follows from one already reported. */
  protected keepQuiet(): void {
    this.quietUntil = Math.max(this.quietUntil, this.position);
  }

  /** Takes a token. Where `canDoWithout` holds, its absence is reported and parsing goes on. */
  protected expect(type: TokenType, canDoWithout: () => boolean, hint = ""): void {
    if (this.RECORDING_PHASE || this.sees(type) || !canDoWithout()) this.CONSUME(type);
    else this.complain(expectation([type], this.peek()) + hint, true);
  }

  /** Fails at the next token, as a mismatch does, but in the caller's words. */
  protected refuse(wanted: string): void {
    this.ACTION(() => this.CONSUME(Stray, { ERR_MSG: expectation([], this.peek(), wanted) }));
  }

  protected recovering<T>(parse: () => T, recovery: Recovery<T>): T {
    const start = this.position;
    try {
      return parse();
    } catch (error) {
      if (error instanceof Refusal) this.run.report.add(error.diagnostic);
      else if (!isRecognitionException(error as Error)) throw error;
      else {
        const { name, message } = error as IRecognitionException;
        this.complain(message, name === "MismatchedTokenException" && this.position > start);
      }
      const result = recovery(start);
      if (this.run.report.full) this.skipUntil(() => false);
      // Skipping may have passed over whatever was to close the enclosing constructs.
      if (this.sees(EOF)) this.keepQuiet();
      return result;
    }
  }

  /**
   * Items up to a token for which `ends` holds. Unlike MANY, it treats any other token that cannot
   * begin an item as a fault, and recovers. `recovery` must take a token if the item took none.
   */
  protected items<T>(
    item: () => T | undefined,
    ends: () => boolean,
    recovery: Recovery<T | undefined>,
  ): T[] {
    const found: T[] = [];
    if (this.RECORDING_PHASE) this.MANY9(item);
    while (!this.RECORDING_PHASE && !this.sees(EOF) && !ends()) {
      const result = this.recovering(item, recovery);
      if (result !== undefined) found.push(result);
    }
    return found;
  }

  /** Reads a declaration, unless the run remembers what these tokens make. */
  protected remembering<T>(parse: () => T): T {
    const { memory, report, revisionMarks } = this.run;
    if (!memory) return parse();
    const [tokens, start] = [this.input as Token[], this.position];
    const known = memory.recall(tokens, start);
    if (known) {
      this.position += known.length;
      return known.item as T;
    }
    const effects = (): number => report.offered + revisionMarks.length + this.quietUntil;
    const [before, calm] = [effects(), this.quietUntil < start];
    const item = parse();
    if (calm && effects() === before) memory.keep(tokens, start, this.position, item);
    return item;
  }

  protected skipUntil(stops: () => boolean): void {
    while (!this.sees(EOF) && !stops()) this.position++;
  }

  /**
   * Skips a broken item that began at `start`: at least one token and all that were taken, up to
   * where `stops` holds. It is told whether a `{` of the item is still open.
   */
  protected skipItem(start: number, stops: (inBraces: boolean) => boolean): void {
    const fault = Math.max(this.position, start + 1);
    let depth = 0;
    this.position = start;
    this.skipUntil(() => {
      if (this.position >= fault && stops(depth > 0)) return true;
      if (this.sees(SYMBOL["{"])) depth++;
      else if (this.sees(SYMBOL["}"]) && depth > 0) depth--;
      return false;
    });
  }

  /** Looks at what follows an `@rev(X)`, if one is next. */
  protected pastRevision(test: () => boolean): boolean {
    if (!this.sees(SYMBOL["@rev"], SYMBOL["("], Identifier, SYMBOL[")"])) return test();
    this.position += 4;
    const result = test();
    this.position -= 4;
    return result;
  }

  private readonly revision = this.RULE("revision", (): Name => {
    this.CONSUME(SYMBOL["@rev"]);
    this.CONSUME(SYMBOL["("]);
    const name = this.name();
    this.CONSUME(SYMBOL[")"]);
    return name;
  });

  /** An item that `@rev(X)` may precede, and whether it counts. */
  protected revised<T>(parse: () => T): { item: T; active: boolean } {
    const start = this.position;
    const name = this.OPTION9(() => this.SUBRULE(this.revision));
    const item = parse();
    if (this.RECORDING_PHASE || !name) return { item, active: true };
    const active = this.run.revisions.has(name.text);
    this.run.revisionMarks.push({ name, active, span: this.spanFrom(start) });
    return { item, active };
  }

  protected ifActive<T>(parse: () => T): T | undefined {
    const { item, active } = this.revised(parse);
    return active ? item : undefined;
  }
}
