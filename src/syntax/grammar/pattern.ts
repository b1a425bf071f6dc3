import type { IOrAlt } from "chevrotain";
import type * as ast from "../ast.js";
import { stringValue } from "../lexer.js";
import { Identifier, is, KEYWORD, StringLiteral, SYMBOL } from "../tokens.js";
import { DeclarationParser } from "./declaration.js";

/** Reads `.pat` and `.plat` files. */
export class PatternParser extends DeclarationParser<ast.PatternDeclaration> {
  protected readonly leadingWords = [KEYWORD.type, KEYWORD.access, KEYWORD.pattern];

  constructor() {
    super();
    this.performSelfAnalysis();
  }

  protected override seesDeclaration(): boolean {
    const isSetting = is(
      this.peek(),
      KEYWORD.registers,
      KEYWORD.bundle,
      KEYWORD.ram,
      KEYWORD.uncached,
    );
    return (
      (isSetting && is(this.peek(2), SYMBOL["="]) && !is(this.peek(0), KEYWORD.let)) ||
      this.sees(KEYWORD.attribute, Identifier, SYMBOL["="]) ||
      this.sees(KEYWORD.directive, StringLiteral) ||
      super.seesDeclaration()
    );
  }

  readonly specification = this.RULE("specification", (): ast.PatternDeclaration[] =>
    this.declarations(() => this.ifActive(() => this.SUBRULE(this.declaration))),
  );

  private readonly declaration = this.RULE("declaration", (): ast.PatternDeclaration =>
    this.anyDeclaration(
      this.letDeclaration,
      this.assertDeclaration,
      this.typeDeclaration,
      this.registers,
      this.access,
      this.accessAttribute,
      this.bundle,
      this.directive,
      this.region,
      this.pattern,
    ),
  );

  private readonly registers = this.RULE("registers", (): ast.RegistersDeclaration => {
    const start = this.position;
    this.CONSUME(KEYWORD.registers);
    this.CONSUME(SYMBOL["="]);
    const mode = this.name();
    const ranges = this.parenthesised(() => this.SUBRULE(this.numbers), 1);
    return { kind: "registers", mode, ranges, span: this.spanFrom(start) };
  });

  private readonly numbers = this.RULE("numbers", (): ast.Range => {
    const start = this.position;
    const from = this.expr();
    const to = this.OPTION(() => this.exprAfter("..")) ?? from;
    return { from, to, span: this.spanFrom(start) };
  });

  private readonly access = this.RULE("access", (): ast.AccessDeclaration => {
    const start = this.position;
    this.CONSUME(KEYWORD.access);
    const direction = this.oneOf("read", "write");
    const size = this.exprAfter("(");
    this.CONSUME(SYMBOL[")"]);
    this.CONSUME(SYMBOL["="]);
    const ops = this.SUBRULE(this.choices);
    return { kind: "access", direction, size, ops, span: this.spanFrom(start) };
  });

  private readonly accessAttribute = this.RULE("accessAttribute", (): ast.AttributeDeclaration => {
    const start = this.position;
    const name = this.nameAfter("attribute");
    const value = this.exprAfter("=");
    const coherent = this.oneOf("coherent", "noncoherent") === "coherent";
    const tied = this.OPTION(() => {
      const from = this.position;
      this.CONSUME(KEYWORD.in);
      this.CONSUME(KEYWORD.uncached);
      return this.spanFrom(from);
    });
    return { kind: "attribute", name, value, coherent, tied, span: this.spanFrom(start) };
  });

  private readonly bundle = this.RULE("bundle", (): ast.BundleDeclaration => {
    const start = this.position;
    this.CONSUME(KEYWORD.bundle);
    const op = this.SUBRULE(this.givenOp);
    this.CONSUME(KEYWORD.empty);
    const empty = this.SUBRULE1(this.givenOp);
    const limit = this.OPTION(() => {
      this.CONSUME(KEYWORD.limit);
      return this.SUBRULE2(this.givenOp);
    });
    return { kind: "bundle", op, empty, limit, span: this.spanFrom(start) };
  });

  private readonly givenOp = this.RULE("givenOp", (): ast.Name => {
    this.CONSUME(SYMBOL["="]);
    return this.name();
  });

  private readonly directive = this.RULE("directive", (): ast.DirectiveDeclaration => {
    const start = this.position;
    this.CONSUME(KEYWORD.directive);
    const text = stringValue(this.CONSUME(StringLiteral).image);
    return { kind: "directive", text, span: this.spanFrom(start) };
  });

  private readonly region = this.RULE("region", (): ast.RegionDeclaration => {
    const start = this.position;
    const kind = this.oneOf("ram", "uncached", "unmapped");
    this.CONSUME(SYMBOL["="]);
    const { from, to } = this.SUBRULE(this.bounds);
    return { kind, from, to, span: this.spanFrom(start) };
  });

  private readonly pattern = this.RULE("pattern", (): ast.CodePatternDeclaration => {
    const start = this.position;
    const name = this.nameAfter("pattern");
    const parameters = this.SUBRULE(this.parameters);
    const body = this.SUBRULE(this.block);
    return { kind: "pattern", name, parameters, body, span: this.spanFrom(start) };
  });

  protected override ownStatements(): IOrAlt<ast.Statement>[] {
    return [
      { ALT: () => this.SUBRULE(this.letStatement) },
      { GATE: () => is(this.peek(2), Identifier), ALT: () => this.SUBRULE(this.forStatement) },
      {
        GATE: () => is(this.peek(2), SYMBOL[":"]) || this.sees(KEYWORD.global, Identifier),
        ALT: () => this.SUBRULE(this.label),
      },
    ];
  }

  private readonly letStatement = this.RULE("letStatement", (): ast.Statement => {
    const start = this.position;
    const { name, value } = this.SUBRULE(this.letDeclaration);
    this.semicolon();
    return { kind: "let", name, value, span: this.spanFrom(start) };
  });

  private readonly forStatement = this.RULE("forStatement", (): ast.Statement => {
    const start = this.position;
    const name = this.nameAfter("for");
    this.CONSUME(KEYWORD.in);
    const [from, to] = [this.expr(), this.exprAfter("..")];
    this.CONSUME(KEYWORD.do);
    const body = this.body("for");
    this.closing("endfor");
    return { kind: "for", name, from, to, body, span: this.spanFrom(start) };
  });

  private readonly label = this.RULE("label", (): ast.Statement => {
    const start = this.position;
    const marker = this.OPTION({
      GATE: () => is(this.peek(2), Identifier),
      DEF: () => this.CONSUME(KEYWORD.global),
    });
    const name = this.name();
    this.CONSUME(SYMBOL[":"]);
    return { kind: "label", name, global: marker !== undefined, span: this.spanFrom(start) };
  });
}
