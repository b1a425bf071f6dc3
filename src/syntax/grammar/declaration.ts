import type { ParserMethod, TokenType } from "chevrotain";
import type * as ast from "../ast.js";
import { EOF } from "../chevrotain.js";
import { Identifier, is, KEYWORD, NumberLiteral, SYMBOL, Word } from "../tokens.js";
import { StatementParser } from "./statement.js";

/** The declarations, and parts of them, that more than one language has. */
export abstract class DeclarationParser<Declaration> extends StatementParser {
  abstract readonly specification: () => (Declaration | ast.BrokenDeclaration)[];

  /** The words that can stand before a declaration's name. */
  protected abstract readonly leadingWords: readonly TokenType[];

  protected seesDeclaration(): boolean {
    return is(this.peek(), ...this.leadingWords) && is(this.peek(2), Word) && !this.seesBranching();
  }

  /** Such as `address then`, where `address` is only a name. */
  private seesBranching(): boolean {
    return is(this.peek(2), KEYWORD.then, KEYWORD.elif, KEYWORD.else, KEYWORD.endif);
  }

  /** Within braces this is a statement; anywhere else, a declaration. */
  private seesAssert(): boolean {
    return this.sees(KEYWORD.assert, SYMBOL["("]);
  }

  protected declarations<T>(item: () => T | undefined): (T | ast.BrokenDeclaration)[] {
    return this.items<T | ast.BrokenDeclaration>(
      () => this.remembering(item),
      () => false,
      (start) => {
        // In a pattern, `let` begins a statement as well.
        const resumes = (inBraces: boolean): boolean =>
          this.seesDeclaration() ||
          (!inBraces && (this.sees(KEYWORD.let, Word) || this.seesAssert()));
        this.skipItem(start, (inBraces) => this.pastRevision(() => resumes(inBraces)));
        return { kind: "error", name: this.declaredName(start), span: this.spanFrom(start) };
      },
    );
  }

  protected anyDeclaration(...rules: ParserMethod<[], Declaration>[]): Declaration {
    const alternatives = rules.map((rule) => ({ ALT: () => this.SUBRULE(rule) }));
    return this.OR({ DEF: alternatives, ERR_MSG: "a declaration" });
  }

  /** The first word after the leading ones, of which the first may be misspelt. */
  private declaredName(start: number): ast.Name | undefined {
    let at = start + (is(this.tokenAt(start), SYMBOL["@rev"]) ? 4 : 0);
    const isWord = (index: number): boolean =>
      index < this.position && is(this.tokenAt(index), Word);
    if (!isWord(at++)) return undefined;
    while (isWord(at + 1) && is(this.tokenAt(at), ...this.leadingWords)) at++;
    return isWord(at) ? { text: this.tokenAt(at).image, span: this.tokenAt(at).span } : undefined;
  }

  protected nameAfter(word: keyof typeof KEYWORD): ast.Name {
    this.CONSUME(KEYWORD[word]);
    return this.name();
  }

  protected oneOf<const Text extends keyof typeof KEYWORD>(...words: Text[]): Text {
    return this.OR9(
      words.map((word) => ({ ALT: () => this.CONSUME(KEYWORD[word]).image as Text })),
    );
  }

  protected readonly letDeclaration = this.RULE("letDeclaration", (): ast.LetDeclaration => {
    const start = this.position;
    const name = this.nameAfter("let");
    return { kind: "let", name, value: this.exprAfter("="), span: this.spanFrom(start) };
  });

  protected readonly assertDeclaration = this.RULE(
    "assertDeclaration",
    (): ast.AssertDeclaration => {
      const start = this.position;
      this.CONSUME(KEYWORD.assert);
      const test = this.exprAfter("(");
      const message = this.OPTION(() => this.exprAfter(","));
      this.CONSUME(SYMBOL[")"]);
      return { kind: "assert", test, message, span: this.spanFrom(start) };
    },
  );

  protected readonly typeDeclaration = this.RULE("typeDeclaration", (): ast.TypeDeclaration => {
    const start = this.position;
    const name = this.nameAfter("type");
    return { kind: "type", name, type: this.exprAfter("="), span: this.spanFrom(start) };
  });

  protected readonly parameter = this.RULE("parameter", (): ast.Parameter => {
    const start = this.position;
    return { name: this.name(), type: this.exprAfter(":"), span: this.spanFrom(start) };
  });

  protected readonly parameters = this.RULE("parameters", (): ast.Parameter[] =>
    this.parenthesised(() => {
      const start = this.position;
      const name = this.name();
      this.CONSUME(SYMBOL[":"]);
      const type = this.recovering(
        () => this.expr(),
        (from) => this.skipType(from),
      );
      return { name, type, span: this.spanFrom(start) };
    }),
  );

  /** Skips to the `,` or `)` after a broken type, so that the rest of the declaration is read. */
  private skipType(start: number): ast.Expr {
    let depth = 0;
    this.position = start;
    this.skipUntil(() => {
      if (depth === 0 && is(this.peek(), SYMBOL[","], SYMBOL[")"])) return true;
      depth += Number(this.sees(SYMBOL["("])) - Number(this.sees(SYMBOL[")"]));
      return this.seesMember() || this.seesDeclaration() || this.sees(SYMBOL["{"]);
    });
    if (!is(this.peek(), SYMBOL[","], SYMBOL[")"])) this.keepQuiet();
    return { kind: "error", span: this.spanFrom(start) };
  }

  /** `(from, to)` */
  protected readonly bounds = this.RULE("bounds", (): ast.Range => {
    const start = this.position;
    const [from, to] = [this.exprAfter("("), this.exprAfter(",")];
    this.CONSUME(SYMBOL[")"]);
    return { from, to, span: this.spanFrom(start) };
  });

  /** `a | b | c` */
  protected readonly choices = this.RULE("choices", (): ast.Name[] => {
    const names = [this.SUBRULE(this.choice)];
    this.MANY(() => {
      this.CONSUME(SYMBOL["|"]);
      names.push(this.SUBRULE(this.choice));
    });
    return names.filter((name) => name !== undefined);
  });

  private readonly choice = this.RULE("choice", () => this.ifActive(() => this.name()));

  protected readonly attribute = this.RULE("attribute", (): ast.Attribute => {
    const start = this.position;
    if (!this.sees(Identifier)) this.refuse("an attribute or a declaration");
    const name = this.name();
    this.CONSUME(SYMBOL["="]);
    const value = this.OR<ast.Block | ast.Expr>({
      DEF: [
        { GATE: () => !this.seesRepetition(), ALT: () => this.SUBRULE(this.block) },
        { ALT: () => this.memberValue() },
      ],
      ERR_MSG: "an expression or '{'",
    });
    return { name, value, span: this.spanFrom(start) };
  });

  /** `{n}x`, as against a block: the braces hold no statement, and an operand follows them. */
  private seesRepetition(): boolean {
    if (!this.sees(SYMBOL["{"])) return false;
    let close = 2;
    while (!is(this.peek(close), SYMBOL["}"], SYMBOL["{"], SYMBOL[";"], SYMBOL["="], EOF)) close++;
    if (close === 2 || !is(this.peek(close), SYMBOL["}"])) return false;
    this.position += close;
    const follows =
      is(this.peek(), Identifier, NumberLiteral, SYMBOL["("], SYMBOL["{"], KEYWORD.if) &&
      !this.seesMember() &&
      !this.seesEndOfMembers();
    this.position -= close;
    return follows;
  }

  /** In `ways = sets = 1` the value is missing: `sets` belongs to the next member. */
  protected memberValue(): ast.Expr {
    const value = this.expr();
    if (this.sees(SYMBOL["="]) && is(this.peek(0), Identifier)) {
      this.position--;
      this.refuse("an expression");
    }
    return value;
  }

  /** Attributes and properties end at two words in a row, even if the first is misspelt. */
  protected seesEndOfMembers(): boolean {
    return this.pastRevision(
      () =>
        this.seesDeclaration() ||
        this.seesAssert() ||
        this.sees(Identifier, Word) ||
        (is(this.peek(), ...this.leadingWords) && !is(this.peek(2), SYMBOL["="])),
    );
  }

  /** `name =`, but not in the field `v: name = 1`. */
  protected seesMember(): boolean {
    return this.sees(Identifier, SYMBOL["="]) && !is(this.peek(0), SYMBOL[":"]);
  }

  /** Skips a broken attribute or property. */
  protected skipMember(start: number): void {
    const seesNext = (inBraces: boolean): boolean =>
      this.seesDeclaration() || (!inBraces && (this.seesMember() || this.seesAssert()));
    this.skipItem(start, (inBraces) => this.pastRevision(() => seesNext(inBraces)));
  }

  /** What is left of a broken attribute: its name, so that uses of it raise no further error. */
  protected brokenAttribute(start: number): ast.Attribute | undefined {
    this.skipMember(start);
    const token = this.tokenAt(start);
    if (!is(token, Identifier)) return undefined;
    const span = this.spanFrom(start);
    return { name: { text: token.image, span: token.span }, value: { kind: "error", span }, span };
  }
}
