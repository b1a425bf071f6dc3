import type { IOrAlt, TokenType } from "chevrotain";
import type { BinaryOperator, Branch, Expr, UnaryOperator } from "../ast.js";
import { EOF } from "../chevrotain.js";
import { errors } from "../errors.js";
import { stringValue } from "../lexer.js";
import { Binary, FieldClose, FieldOpen, KEYWORD, NumberLiteral, PRECEDENCE } from "../tokens.js";
import {
  BINARY_LEVELS,
  Identifier,
  StringLiteral,
  SYMBOL,
  Unary,
  Word,
  type Token,
} from "../tokens.js";
import { heightOf } from "../walk.js";
import { join } from "../spans.js";
import { BaseParser, Refusal } from "./base.js";

/** Of brackets, and of statements. It keeps the parser within the stack. */
export const MAX_NESTING = 100;
/** Of an expression's tree, in which `a + b + c` has three levels. It does so for later passes. */
export const MAX_HEIGHT = 500;

/** Some of the tokens with which an expression, or an operand, cannot go on. */
const EXPRESSION_ENDS: ReadonlySet<TokenType> = new Set([
  ...([",", ";", ")", "]", "}", "..", "="] as const).map((symbol) => SYMBOL[symbol]),
  FieldClose,
  KEYWORD.then,
]);
const OPERAND_ENDS: ReadonlySet<TokenType> = new Set([
  ...EXPRESSION_ENDS,
  ...BINARY_LEVELS.flat().map((operator) => SYMBOL[operator]),
]);

const numberOf = ({ image, span, fault }: Token): Expr =>
  fault ? { kind: "error", span } : { kind: "number", value: BigInt(image), span };

const levelOf = (operator: BinaryOperator): number => PRECEDENCE.get(operator) ?? 0;

/** Groups `operands[0] operators[0] operands[1] …` by precedence. */
function group(operands: readonly Expr[], operators: readonly BinaryOperator[]): Expr {
  const waiting: { left: Expr; operator: BinaryOperator }[] = [];
  let right = operands[0];
  for (let i = 0; ; i++) {
    const level = i < operators.length ? levelOf(operators[i]) : -1;
    for (let top; (top = waiting.at(-1)) && levelOf(top.operator) >= level; waiting.pop()) {
      const { left, operator } = top;
      right = { kind: "binary", left, operator, right, span: join(left.span, right.span) };
    }
    if (i === operators.length) return right;
    waiting.push({ left: right, operator: operators[i] });
    right = operands[i + 1];
  }
}

/** The one expression grammar of all the languages. */
export abstract class ExpressionParser extends BaseParser {
  private readonly nesting = { Expressions: 0, Statements: 0 };

  protected nested<T>(what: "Expressions" | "Statements", parse: () => T): T {
    if (this.nesting[what] > MAX_NESTING) {
      throw new Refusal(errors.tooDeep(this.peek().span, { what, limit: MAX_NESTING }));
    }
    this.nesting[what]++;
    try {
      return parse();
    } finally {
      this.nesting[what]--;
    }
  }

  protected expr(): Expr {
    const start = this.position;
    const expr = this.nested(
      "Expressions",
      () => this.atomBefore(EXPRESSION_ENDS) ?? this.SUBRULE(this.expression),
    );
    const mayBeTall = this.nesting.Expressions === 0 && this.position - start > MAX_HEIGHT;
    if (mayBeTall && heightOf(expr) > MAX_HEIGHT) {
      throw new Refusal(errors.tooDeep(expr.span, { what: "Operations", limit: MAX_HEIGHT }));
    }
    return expr;
  }

  /** Most operands are a name or a number alone, which need not go down through all the rules. */
  private atomBefore(ends: ReadonlySet<TokenType>): Expr | undefined {
    if (this.RECORDING_PHASE || !ends.has(this.peek(2).tokenType)) return undefined;
    const token = this.peek();
    const isName = token.tokenType === Identifier;
    if (!isName && token.tokenType !== NumberLiteral) return undefined;
    this.position++;
    return isName ? { kind: "name", name: token.image, span: token.span } : numberOf(token);
  }

  private readonly expression = this.RULE("expression", (): Expr => {
    const operands = [this.atomBefore(OPERAND_ENDS) ?? this.SUBRULE(this.operand)];
    const operators: BinaryOperator[] = [];
    this.MANY(() => {
      operators.push(this.CONSUME(Binary).image as BinaryOperator);
      operands.push(this.atomBefore(OPERAND_ENDS) ?? this.SUBRULE(this.operand));
    });
    return operands.length === 1 ? operands[0] : this.ACTION(() => group(operands, operators));
  });

  /** Unary operators bind more loosely than `::`. */
  private readonly operand = this.RULE("operand", (): Expr => {
    const signs: Token[] = [];
    this.MANY(() => signs.push(this.CONSUME(Unary) as Token));
    const start = this.position;
    const parts = [this.SUBRULE(this.part)];
    this.MANY1(() => {
      this.CONSUME(SYMBOL["::"]);
      parts.push(this.SUBRULE(this.part));
    });
    return this.ACTION(() =>
      signs.reduceRight<Expr>(
        (of, sign) => {
          const operator = sign.image as UnaryOperator;
          return { kind: "unary", operator, of, span: join(sign.span, of.span) };
        },
        parts.length > 1 ? { kind: "concat", parts, span: this.spanFrom(start) } : parts[0],
      ),
    );
  });

  private readonly part = this.RULE("part", (): Expr => {
    const start = this.position;
    let of = this.SUBRULE(this.primary);
    this.MANY(() => (of = this.SUBRULE(this.suffix, { ARGS: [of, start] })));
    return of;
  });

  private readonly suffix = this.RULE("suffix", (of: Expr, start: number): Expr =>
    this.OR<Expr>([
      {
        ALT: () => {
          this.CONSUME(SYMBOL["."]);
          return { kind: "member", of, name: this.name(Word), span: this.spanFrom(start) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(FieldOpen);
          const from = this.expr();
          const to = this.OPTION(() => this.exprAfter(".."));
          this.CONSUME(FieldClose);
          return { kind: "field", of, from, to, span: this.spanFrom(start) };
        },
      },
      {
        ALT: () => {
          const index = this.exprAfter("[");
          let to: Expr | undefined, count: Expr | undefined;
          this.OPTION1(() =>
            this.OR1([
              { ALT: () => (to = this.exprAfter("..")) },
              { ALT: () => (count = this.exprAfter(",")) },
            ]),
          );
          this.CONSUME(SYMBOL["]"]);
          const span = this.spanFrom(start);
          if (to) return { kind: "elements", of, from: index, to, span };
          return { kind: "index", of, index, count, span };
        },
      },
    ]),
  );

  protected exprAfter(symbol: keyof typeof SYMBOL): Expr {
    this.CONSUME(SYMBOL[symbol]);
    return this.expr();
  }

  private readonly primaries: IOrAlt<Expr>[] = [
    { ALT: () => this.SUBRULE(this.nameOrCall) },
    {
      ALT: () => {
        const token = this.CONSUME(NumberLiteral) as Token;
        return this.ACTION(() => numberOf(token));
      },
    },
    {
      ALT: () => {
        const { image, span } = this.CONSUME(StringLiteral) as Token;
        return { kind: "string", value: stringValue(image), span };
      },
    },
    {
      ALT: () => {
        const start = this.position;
        const of = this.exprAfter("(");
        this.CONSUME(SYMBOL[")"]);
        return { kind: "paren", of, span: this.spanFrom(start) };
      },
    },
    {
      ALT: () => {
        const start = this.position;
        const count = this.exprAfter("{");
        this.CONSUME(SYMBOL["}"]);
        const of = this.nested("Expressions", () => this.SUBRULE(this.part));
        return { kind: "repeat", count, of, span: this.spanFrom(start) };
      },
    },
    { ALT: () => this.SUBRULE(this.ifExpression) },
  ];

  private readonly primary = this.RULE("primary", (): Expr =>
    this.OR({ DEF: this.primaries, ERR_MSG: "an expression" }),
  );

  private readonly nameOrCall = this.RULE("nameOrCall", (): Expr => {
    const start = this.position;
    const callee = this.name();
    const args = this.OPTION(() => this.parenthesised(() => this.expr()));
    if (!args) return { kind: "name", name: callee.text, span: callee.span };
    return { kind: "call", callee, args, span: this.spanFrom(start) };
  });

  /** `(a, b, c)` */
  protected parenthesised<T>(item: () => T, least: 0 | 1 = 0): T[] {
    const found: T[] = [];
    const some = (): void => {
      found.push(item());
      this.MANY8(() => {
        this.CONSUME(SYMBOL[","]);
        found.push(item());
      });
    };
    this.CONSUME(SYMBOL["("]);
    // A token that cannot begin an item is better explained by the item than by a missing `)`.
    if (least === 0 && this.RECORDING_PHASE) this.OPTION8(some);
    else if (least === 1 || !this.sees(SYMBOL[")"])) some();
    if (!this.sees(SYMBOL[")"])) this.refuse("',' or ')'");
    this.CONSUME(SYMBOL[")"]);
    return found;
  }

  private readonly ifExpression = this.RULE("ifExpression", (): Expr => {
    const start = this.position;
    const branch = (word: "if" | "elif"): Branch<Expr> => {
      const from = this.position;
      this.CONSUME(KEYWORD[word]);
      const test = this.expr();
      this.CONSUME(KEYWORD.then);
      return { test, then: this.expr(), span: this.spanFrom(from) };
    };
    const branches = [branch("if")];
    this.MANY(() => branches.push(branch("elif")));
    this.CONSUME(KEYWORD.else);
    const otherwise = this.expr();
    this.CONSUME(KEYWORD.endif);
    return { kind: "if", branches, otherwise, span: this.spanFrom(start) };
  });
}

/** Reads one expression and nothing else. */
export class LoneExpressionParser extends ExpressionParser {
  constructor() {
    super();
    this.performSelfAnalysis();
  }

  readonly whole = this.RULE("whole", (): Expr =>
    this.recovering(
      () => {
        const expr = this.expr();
        if (!this.sees(EOF)) this.refuse("an operator or the end");
        return expr;
      },
      (start) => {
        this.skipUntil(() => false);
        return { kind: "error", span: this.spanFrom(start) };
      },
    ),
  );
}
