import type { IOrAlt } from "chevrotain";
import type { Block, Branch, Expr, Statement, StatementOf } from "../ast.js";
import { EOF } from "../chevrotain.js";
import { is, KEYWORD, SYMBOL } from "../tokens.js";
import { ExpressionParser } from "./expression.js";

/** How many tokens past a fault to look for `then`, so that recovery stays linear. */
const MAX_CONDITION = 300;

/** The one statement grammar of all three languages; each may add alternatives. */
export abstract class StatementParser extends ExpressionParser {
  private readonly open = { if: 0, for: 0 };

  /** Whether what comes next can only be a declaration, so that any open block lacks its `}`. */
  protected abstract seesDeclaration(): boolean;

  /** Tried before assignments and calls. */
  protected ownStatements(): IOrAlt<Statement>[] {
    return [];
  }

  protected readonly block = this.RULE("block", (): Block => {
    const start = this.position;
    this.CONSUME(SYMBOL["{"]);
    const statements = this.SUBRULE(this.statements);
    this.expect(SYMBOL["}"], () => true);
    return { kind: "block", statements, span: this.spanFrom(start) };
  });

  private seesEndOfBlock(): boolean {
    return (
      is(this.peek(), SYMBOL["}"], EOF) ||
      this.pastRevision(() => this.seesDeclaration() || this.seesBlockAttribute())
    );
  }

  /** `name = {`, as long as that is not the repetition `name = {n}x`. */
  private seesBlockAttribute(): boolean {
    if (!is(this.peek(2), SYMBOL["="]) || !is(this.peek(3), SYMBOL["{"])) return false;
    let ahead = 4;
    while (!is(this.peek(ahead), SYMBOL["}"], SYMBOL["{"], SYMBOL[";"], EOF)) ahead++;
    return ahead === 4 ? !is(this.peek(4), SYMBOL["{"]) : is(this.peek(ahead), SYMBOL[";"]);
  }

  private seesEndOfStatements(): boolean {
    if (this.open.if > 0 && is(this.peek(), KEYWORD.elif, KEYWORD.else, KEYWORD.endif)) return true;
    if (this.open.for > 0 && this.sees(KEYWORD.endfor)) {
      if (!is(this.peek(2), SYMBOL["("], SYMBOL[":"])) return true;
    }
    return this.seesEndOfBlock();
  }

  protected readonly statements = this.RULE("statements", (): Statement[] =>
    this.items(
      () => this.nested("Statements", () => this.SUBRULE(this.statement)),
      () => this.seesEndOfStatements(),
      (start) => {
        this.skipStatement(start);
        return { kind: "error", span: this.spanFrom(start) };
      },
    ),
  );

  /** The statements inside an `if` or a `for`. */
  protected body(of: "if" | "for"): Statement[] {
    this.open[of]++;
    try {
      return this.SUBRULE(this.statements);
    } finally {
      this.open[of]--;
    }
  }

  /** Skips past the `;` of a broken statement, or up to whatever ends the statements around it. */
  private skipStatement(start: number): void {
    const fault = Math.max(this.position, start + 1);
    let [depth, braces] = [0, 0];
    let compound = is(this.tokenAt(start), KEYWORD.if, KEYWORD.for);
    for (this.position = start; !this.sees(EOF); this.position++) {
      const token = this.peek();
      if (this.position >= fault) {
        if (is(token, SYMBOL["}"]) ? braces === 0 : this.seesEndOfBlock()) return;
        if (depth === 0 && braces === 0 && this.seesEndOfStatements()) return;
        if (depth === 0 && token.startsLine && is(token, KEYWORD.if)) return;
      }
      if (is(token, SYMBOL[";"]) && (depth === 0 || !compound)) return void this.position++;
      if (is(token, KEYWORD.if, KEYWORD.for)) depth++;
      else if (is(token, KEYWORD.endif, KEYWORD.endfor)) depth = Math.max(0, depth - 1);
      else if (is(token, KEYWORD.then, KEYWORD.do) && depth === 0) [depth, compound] = [1, true];
      else if (is(token, SYMBOL["{"])) braces++;
      else if (is(token, SYMBOL["}"])) braces--;
    }
  }

  protected semicolon(): void {
    this.expect(SYMBOL[";"], () => this.peek().startsLine || this.seesEndOfStatements());
  }

  /** `endif;` or `endfor;`. The statements before it have stopped at a good place to go on from. */
  protected closing(word: "endif" | "endfor", hint?: string): void {
    const present = this.RECORDING_PHASE || this.sees(KEYWORD[word]);
    this.expect(KEYWORD[word], () => true, hint);
    if (present) this.expect(SYMBOL[";"], () => true);
  }

  private alternatives?: IOrAlt<Statement>[];

  private readonly statement = this.RULE("statement", (): Statement => {
    this.alternatives ??= [
      { ALT: () => this.SUBRULE(this.ifStatement) },
      ...this.ownStatements(),
      { ALT: () => this.SUBRULE(this.simpleStatement) },
    ];
    return this.OR({ DEF: this.alternatives, ERR_MSG: "a statement" });
  });

  private readonly simpleStatement = this.RULE("simpleStatement", (): Statement => {
    const start = this.position;
    const expr = this.expr();
    const value = this.OPTION(() => this.exprAfter("="));
    const callable = expr.kind === "name" || expr.kind === "member" || expr.kind === "call";
    if (!value && !callable) this.refuse("'='");
    this.semicolon();
    const span = this.spanFrom(start);
    if (value) return { kind: "assign", to: expr, value, span };
    return { kind: "do", expr: expr as StatementOf<"do">["expr"], span };
  });

  private readonly ifStatement = this.RULE("ifStatement", (): Statement => {
    const start = this.position;
    const branches = [this.branch("if")];
    this.MANY(() => branches.push(this.branch("elif")));
    const otherwise = this.OPTION(() => {
      this.CONSUME(KEYWORD.else);
      return this.body("if");
    });
    const chained = otherwise?.length === 1 && otherwise[0].kind === "if";
    this.closing("endif", chained ? " Unlike 'elif', 'else if' needs one of its own." : "");
    return { kind: "if", branches, otherwise, span: this.spanFrom(start) };
  });

  private branch(word: "if" | "elif"): Branch<Statement[]> {
    const start = this.position;
    this.CONSUME(KEYWORD[word]);
    const test = this.recovering(
      () => {
        const expr = this.expr();
        this.CONSUME(KEYWORD.then);
        return expr;
      },
      (from) => this.skipCondition(from),
    );
    return { test, then: this.body("if"), span: this.spanFrom(start) };
  }

  /** Skips past `then`. If there is none, the body is taken to begin at the next line. */
  private skipCondition(start: number): Expr {
    const fault = this.position;
    const ends = (): boolean =>
      is(this.peek(), KEYWORD.then, KEYWORD.endif, SYMBOL[";"]) || this.seesEndOfBlock();
    this.skipUntil(() => ends() || this.position > fault + MAX_CONDITION);
    if (!this.sees(KEYWORD.then)) {
      this.position = fault;
      this.skipUntil(() => this.peek().startsLine || ends());
    }
    const span = this.spanFrom(start);
    if (is(this.peek(), KEYWORD.then, SYMBOL[";"])) this.position++;
    return { kind: "error", span };
  }
}
