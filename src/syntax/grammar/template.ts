import type { TokenType } from "chevrotain";
import type { Wanted } from "../../ir/template.js";
import type { Expr, Name } from "../ast.js";
import { EOF } from "../chevrotain.js";
import { stringValue } from "../lexer.js";
import type * as ast from "../template-ast.js";
import { At, Dollar, Identifier, is, LineEnd, NumberLiteral, StringLiteral } from "../tokens.js";
import { SYMBOL, TEMPLATE_WORD, Word, type Token } from "../tokens.js";
import { ExpressionParser } from "./expression.js";

const { REGISTER, CONST, ASSERT, IS, AND, OR, NOT } = TEMPLATE_WORD;

export class TemplateParser extends ExpressionParser {
  constructor() {
    super();
    this.performSelfAnalysis();
  }

  readonly template = this.RULE("template", (): ast.TemplateLine[] =>
    this.items(
      () => this.SUBRULE(this.line),
      () => false,
      (start) => this.brokenLine(start),
    ),
  );

  private seesEnd(): boolean {
    return is(this.peek(), LineEnd, SYMBOL[";"], EOF);
  }

  private seesLabel(): boolean {
    return this.sees(Identifier, SYMBOL[":"]);
  }

  private anyOf(...types: TokenType[]): Token {
    return this.OR9(types.map((type) => ({ ALT: () => this.CONSUME(type) as Token })));
  }

  /** `others` says what else could have come next. */
  private end(others: string): void {
    if (!this.RECORDING_PHASE && !this.seesEnd()) this.refuse(`${others} or the end of the line`);
    if (!this.RECORDING_PHASE && this.sees(EOF)) return;
    this.OR8([{ ALT: () => this.CONSUME(LineEnd) }, { ALT: () => this.CONSUME(SYMBOL[";"]) }]);
  }

  private readonly line = this.RULE("line", (): ast.TemplateLine | undefined =>
    this.OR<ast.TemplateLine | undefined>({
      DEF: [
        { GATE: () => !this.seesLabel(), ALT: () => this.SUBRULE(this.declaration) },
        { GATE: () => !this.seesLabel(), ALT: () => this.SUBRULE(this.assertion) },
        { ALT: () => this.SUBRULE(this.instruction) },
        { ALT: () => void this.CONSUME(SYMBOL[";"]) },
      ],
      ERR_MSG: "an instruction, 'REGISTER', 'CONST' or 'ASSERT'",
    }),
  );

  private brokenLine(start: number): ast.BrokenLine {
    this.position = start;
    const declares = !this.seesLabel() && is(this.peek(), REGISTER, CONST);
    const names: Name[] = [];
    const note = (): number => names.push({ text: this.peek().image, span: this.peek().span });
    if (this.seesLabel()) note();
    for (this.position++; !this.seesEnd(); this.position++) {
      // The first word may be a misspelt 'REGISTER' or 'CONST'.
      const listed = declares && is(this.peek(0), REGISTER, CONST, SYMBOL[","]);
      if (this.seesLabel() || (listed && this.sees(Identifier))) note();
    }
    const span = this.spanFrom(start);
    if (!this.sees(EOF)) this.position++;
    return { kind: "error", names, span };
  }

  private readonly declaration = this.RULE("declaration", (): ast.TemplateDeclaration => {
    const start = this.position;
    const word = this.anyOf(REGISTER, CONST);
    const names = [this.name()];
    this.MANY(() => {
      this.CONSUME(SYMBOL[","]);
      names.push(this.name());
    });
    const width = this.OPTION(() => this.exprAfter(":"));
    const fixed = this.OPTION1(() => this.SUBRULE(this.fixedRegister));
    const value = this.OPTION2(() => this.exprAfter("="));
    const span = this.spanFrom(start);
    this.end("';'");
    const kind = word.tokenType === REGISTER ? "register" : "const";
    return { kind, names, width, fixed, value, span };
  });

  private readonly fixedRegister = this.RULE("fixedRegister", (): Expr => {
    this.CONSUME(IS);
    const start = this.position;
    const printed = (): Expr => {
      this.CONSUME(Dollar);
      const { image } = this.anyOf(NumberLiteral, Identifier);
      return { kind: "string", value: `$${image}`, span: this.spanFrom(start) };
    };
    return this.OR({
      DEF: [{ ALT: printed }, { ALT: () => this.expr() }],
      ERR_MSG: "an expression",
    });
  });

  private readonly assertion = this.RULE("assertion", (): ast.AssertionLine => {
    const start = this.position;
    this.CONSUME(ASSERT);
    const test = this.expr();
    const span = this.spanFrom(start);
    this.end("an operator, ';'");
    return { kind: "assertion", test, span };
  });

  private readonly instruction = this.RULE("instruction", (): ast.InstructionLine => {
    const start = this.position;
    const label = this.OPTION({
      GATE: () => this.seesLabel(),
      DEF: () => {
        const name = this.name();
        this.CONSUME(SYMBOL[":"]);
        return name;
      },
    });
    const name = this.SUBRULE(this.dottedName);
    const operands: Expr[] = [];
    this.OPTION1(() => {
      operands.push(this.expr());
      this.MANY(() => operands.push(this.exprAfter(",")));
    });
    const wanted = this.OPTION2(() => {
      this.CONSUME(At);
      return this.SUBRULE(this.alternatives);
    });
    const span = this.spanFrom(start);
    this.end(wanted ? "',', 'and', 'or'" : operands.length > 0 ? "',', '@'" : "an operand, '@'");
    return { kind: "instruction", label, name, operands, wanted, span };
  });

  /** Such as `fence.i`. */
  private readonly dottedName = this.RULE("dottedName", (): Name => {
    const start = this.position;
    const parts = [this.name().text];
    this.MANY(() => {
      this.CONSUME(SYMBOL["."]);
      parts.push(this.name(Word).text);
    });
    return { text: parts.join("."), span: this.spanFrom(start) };
  });

  private joined(kind: "and" | "or", joints: TokenType[], part: () => Wanted): Wanted {
    const parts = [part()];
    this.MANY(() => {
      this.anyOf(...joints);
      parts.push(part());
    });
    return parts.length > 1 ? { kind, parts } : parts[0];
  }

  private readonly alternatives = this.RULE("alternatives", (): Wanted =>
    this.joined("or", [OR, SYMBOL["||"]], () => this.SUBRULE(this.situations)),
  );

  private readonly situations = this.RULE("situations", (): Wanted =>
    this.joined("and", [SYMBOL[","], AND, SYMBOL["&&"]], () =>
      this.nested("Expressions", () => this.SUBRULE(this.situation)),
    ),
  );

  private readonly situation = this.RULE("situation", (): Wanted =>
    this.OR<Wanted>({
      DEF: [
        {
          ALT: () => {
            this.anyOf(NOT, SYMBOL["!"]);
            return {
              kind: "not",
              of: this.nested("Expressions", () => this.SUBRULE(this.situation)),
            };
          },
        },
        {
          ALT: () => {
            this.CONSUME(SYMBOL["("]);
            const wanted = this.SUBRULE(this.alternatives);
            this.CONSUME(SYMBOL[")"]);
            return wanted;
          },
        },
        {
          ALT: () => {
            const { text, span } = this.SUBRULE(this.dottedName);
            return { kind: "name", name: text, span };
          },
        },
        {
          ALT: () => {
            const { image, span } = this.CONSUME(StringLiteral) as Token;
            return { kind: "name", name: stringValue(image), span };
          },
        },
      ],
      ERR_MSG: "a situation",
    }),
  );
}
