import type { IOrAlt } from "chevrotain";
import type * as ast from "../ast.js";
import { Identifier, is, KEYWORD, SYMBOL, Word } from "../tokens.js";
import { DeclarationParser } from "./declaration.js";

interface Members {
  readonly variables: readonly ast.Parameter[];
  readonly attributes: readonly ast.Attribute[];
}

export class MmuParser extends DeclarationParser<ast.MmuDeclaration> {
  protected readonly leadingWords = (
    [
      "let",
      "struct",
      "extern",
      "address",
      "segment",
      "register",
      "memory",
      "buffer",
      "policy",
      "function",
      "op",
      "mmu",
    ] as const
  ).map((word) => KEYWORD[word]);

  constructor() {
    super();
    this.performSelfAnalysis();
  }

  readonly specification = this.RULE("specification", (): ast.MmuDeclaration[] =>
    this.declarations(() => this.ifActive(() => this.SUBRULE(this.declaration))),
  );

  private readonly declaration = this.RULE("declaration", (): ast.MmuDeclaration =>
    this.anyDeclaration(
      this.letDeclaration,
      this.assertDeclaration,
      this.struct,
      this.extern,
      this.address,
      this.segment,
      this.buffer,
      this.policy,
      this.function,
      this.op,
      this.unit,
    ),
  );

  protected override ownStatements(): IOrAlt<ast.Statement>[] {
    return [{ ALT: () => this.SUBRULE(this.returnStatement) }];
  }

  private readonly returnStatement = this.RULE("returnStatement", (): ast.Statement => {
    const start = this.position;
    this.CONSUME(KEYWORD.return);
    const value = this.OPTION(() => this.expr());
    this.semicolon();
    return { kind: "return", value, span: this.spanFrom(start) };
  });

  private readonly fields = this.RULE("fields", (): ast.Field[] =>
    this.parenthesised(() => this.SUBRULE(this.field), 1),
  );

  private readonly field = this.RULE("field", (): ast.Field => {
    const start = this.position;
    const { name, type } = this.SUBRULE(this.parameter);
    const initial = this.OPTION(() => this.exprAfter("="));
    return { name, type, initial, span: this.spanFrom(start) };
  });

  private readonly struct = this.RULE("struct", (): ast.StructDeclaration => {
    const start = this.position;
    const name = this.nameAfter("struct");
    return { kind: "struct", name, fields: this.SUBRULE(this.fields), span: this.spanFrom(start) };
  });

  private readonly extern = this.RULE("extern", (): ast.ExternDeclaration => {
    const start = this.position;
    const name = this.nameAfter("extern");
    return { kind: "extern", name, value: this.exprAfter("="), span: this.spanFrom(start) };
  });

  private readonly address = this.RULE("address", (): ast.AddressDeclaration => {
    const start = this.position;
    const name = this.nameAfter("address");
    const shape = this.OR<Pick<ast.AddressDeclaration, "fields" | "type">>([
      {
        GATE: () => this.sees(SYMBOL["("], Word, SYMBOL[":"]),
        ALT: () => ({ fields: this.SUBRULE(this.fields) }),
      },
      {
        ALT: () => {
          const type = this.exprAfter("(");
          this.CONSUME(SYMBOL[")"]);
          return { type };
        },
      },
    ]);
    const valuePath: ast.Name[] = [];
    this.OPTION(() => {
      this.CONSUME(SYMBOL[":"]);
      valuePath.push(this.name());
      this.MANY(() => {
        this.CONSUME(SYMBOL["."]);
        valuePath.push(this.name());
      });
    });
    return { kind: "address", name, ...shape, valuePath, span: this.spanFrom(start) };
  });

  private readonly oneParameter = this.RULE("oneParameter", (): ast.Parameter => {
    this.CONSUME(SYMBOL["("]);
    const parameter = this.SUBRULE(this.parameter);
    this.CONSUME(SYMBOL[")"]);
    return parameter;
  });

  private optionalResult(): ast.Parameter | undefined {
    return this.OPTION7(() => {
      this.CONSUME(SYMBOL["="]);
      return this.SUBRULE(this.oneParameter);
    });
  }

  private readonly segment = this.RULE("segment", (): ast.SegmentDeclaration => {
    const start = this.position;
    const name = this.nameAfter("segment");
    const parameter = this.SUBRULE(this.oneParameter);
    const result = this.optionalResult();
    this.CONSUME(KEYWORD.range);
    this.CONSUME(SYMBOL["="]);
    const range = this.SUBRULE(this.bounds);
    const members = this.SUBRULE(this.members);
    const span = this.spanFrom(start);
    return { kind: "segment", name, parameter, result, range, ...members, span };
  });

  private readonly buffer = this.RULE("buffer", (): ast.BufferDeclaration => {
    const start = this.position;
    const modifier = this.OPTION(() => this.oneOf("register", "memory"));
    const name = this.nameAfter("buffer");
    const parameter = this.SUBRULE(this.oneParameter);
    const viewOf = this.OPTION1(() => this.nameAfter("viewof"));
    const properties = this.SUBRULE(this.properties);
    const span = this.spanFrom(start);
    return { kind: "buffer", name, modifier, parameter, viewOf, properties, span };
  });

  private readonly properties = this.RULE("properties", (): ast.BufferProperty[] =>
    this.items<ast.BufferProperty>(
      () => this.ifActive(() => this.SUBRULE(this.property)),
      () => this.seesEndOfMembers(),
      (start) => {
        this.skipMember(start);
        return { kind: "error", span: this.spanFrom(start) };
      },
    ),
  );

  private readonly property = this.RULE("property", (): ast.BufferProperty => {
    const start = this.position;
    return this.OR<ast.BufferProperty>([
      {
        ALT: () => {
          this.CONSUME(KEYWORD.entry);
          this.CONSUME(SYMBOL["="]);
          return { kind: "entry", fields: this.SUBRULE(this.fields), span: this.spanFrom(start) };
        },
      },
      {
        ALT: () => {
          const kind = this.oneOf("ways", "sets", "index", "match", "tag", "policy", "next");
          this.CONSUME(SYMBOL["="]);
          return { kind, value: this.memberValue(), span: this.spanFrom(start) };
        },
      },
    ]);
  });

  private readonly policy = this.RULE("policy", (): ast.PolicyDeclaration => {
    const start = this.position;
    const name = this.nameAfter("policy");
    const rows = [this.SUBRULE(this.policyRow)];
    this.MANY(() => rows.push(this.SUBRULE(this.policyRow)));
    return { kind: "policy", name, rows, span: this.spanFrom(start) };
  });

  private readonly policyRow = this.RULE("policyRow", (): ast.PolicyRow => {
    const start = this.position;
    const position = this.OR<ast.Expr | undefined>([
      {
        ALT: () => {
          this.CONSUME(KEYWORD.hit);
          const hit = this.exprAfter("(");
          this.CONSUME(SYMBOL[")"]);
          return hit;
        },
      },
      { ALT: () => void this.CONSUME(KEYWORD.miss) },
    ]);
    this.CONSUME(SYMBOL["="]);
    const entries = this.parenthesised(() => this.expr(), 1);
    return { position, entries, span: this.spanFrom(start) };
  });

  private readonly function = this.RULE("function", (): ast.FunctionDeclaration => {
    const start = this.position;
    const name = this.nameAfter("function");
    const parameters = this.SUBRULE(this.parameters);
    const result = this.OPTION(() => this.exprAfter(":"));
    const variables = this.items(
      () => this.SUBRULE(this.variable),
      () => !this.sees(KEYWORD.var),
      (from) => this.brokenVariable(from),
    );
    const body = this.SUBRULE(this.block);
    const span = this.spanFrom(start);
    return { kind: "function", name, parameters, result, variables, body, span };
  });

  private readonly op = this.RULE("op", (): ast.MmuOpDeclaration => {
    const start = this.position;
    const name = this.nameAfter("op");
    const parameter = this.OPTION(() => {
      this.CONSUME(SYMBOL["("]);
      const only = this.OPTION1(() => this.SUBRULE(this.parameter));
      this.CONSUME(SYMBOL[")"]);
      return only;
    });
    const members = this.SUBRULE(this.members);
    return { kind: "op", name, parameter, ...members, span: this.spanFrom(start) };
  });

  private readonly unit = this.RULE("unit", (): ast.MmuUnitDeclaration => {
    const start = this.position;
    const name = this.nameAfter("mmu");
    this.CONSUME(SYMBOL["("]);
    const parameter = this.SUBRULE(this.parameter);
    const size = this.OPTION(() => {
      this.CONSUME(SYMBOL[","]);
      return this.SUBRULE(this.parameter);
    });
    this.CONSUME(SYMBOL[")"]);
    const result = this.optionalResult();
    const members = this.SUBRULE(this.members);
    return { kind: "mmu", name, parameter, size, result, ...members, span: this.spanFrom(start) };
  });

  private readonly variable = this.RULE("variable", (): ast.Parameter => {
    const start = this.position;
    this.CONSUME(KEYWORD.var);
    const { name, type } = this.SUBRULE(this.parameter);
    this.semicolon();
    return { name, type, span: this.spanFrom(start) };
  });

  private brokenVariable(start: number): ast.Parameter | undefined {
    const stops = (): boolean =>
      is(this.peek(0), SYMBOL[";"]) ||
      this.sees(SYMBOL["{"]) ||
      this.seesMember() ||
      this.seesDeclaration();
    this.skipItem(start, stops);
    const [token, span] = [this.tokenAt(start + 1), this.spanFrom(start)];
    if (this.position === start + 1 || !is(token, Identifier)) return undefined;
    return { name: { text: token.image, span: token.span }, type: { kind: "error", span }, span };
  }

  protected override seesMember(): boolean {
    return super.seesMember() || this.sees(KEYWORD.var, Word);
  }

  private readonly members = this.RULE("members", (): Members => {
    const all = this.items<ast.Parameter | ast.Attribute>(
      () => this.SUBRULE(this.member),
      () => this.seesEndOfMembers(),
      (start) =>
        is(this.tokenAt(start), KEYWORD.var)
          ? this.brokenVariable(start)
          : this.brokenAttribute(start),
    );
    const variables = all.filter((member) => "type" in member);
    return { variables, attributes: all.filter((member) => "value" in member) };
  });

  private readonly member = this.RULE("member", () =>
    this.ifActive(() =>
      this.OR<ast.Parameter | ast.Attribute>({
        DEF: [
          { ALT: () => this.SUBRULE(this.variable) },
          { ALT: () => this.SUBRULE(this.attribute) },
        ],
        ERR_MSG: "'var', an attribute or a declaration",
      }),
    ),
  );
}
