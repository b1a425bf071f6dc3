import type * as ast from "../ast.js";
import { KEYWORD, SYMBOL } from "../tokens.js";
import { DeclarationParser } from "./declaration.js";

interface Written {
  readonly kind?: undefined;
  readonly item: ast.NmlDeclaration;
  readonly active: boolean;
}

export class NmlParser extends DeclarationParser<ast.NmlDeclaration> {
  protected readonly leadingWords = (
    [
      "let",
      "type",
      "struct",
      "shared",
      "reg",
      "mem",
      "var",
      "label",
      "mode",
      "pseudo",
      "internal",
      "op",
    ] as const
  ).map((word) => KEYWORD[word]);

  /** Op heads after which no attribute is written, not even an inactive or a broken one. */
  private readonly bareHeads = new WeakSet<ast.OpDeclaration>();

  constructor() {
    super();
    this.performSelfAnalysis();
  }

  readonly specification = this.RULE("specification", (): ast.NmlDeclaration[] => {
    const written = this.declarations<Written>(() =>
      this.revised(() => this.SUBRULE(this.declaration)),
    );
    return this.ACTION(() => this.shareAttributes(written));
  });

  /** Gives each bare head the attributes of the op after it, and then drops what is inactive. */
  private shareAttributes(written: (Written | ast.BrokenDeclaration)[]): ast.NmlDeclaration[] {
    const kept: ast.NmlDeclaration[] = [];
    let attributes: readonly ast.Attribute[] = [];
    for (const entry of written.reverse()) {
      const { item, active } = entry.kind ? { item: entry, active: true } : entry;
      const bare = item.kind === "op" && this.bareHeads.has(item);
      if (!bare) attributes = item.kind === "op" ? item.attributes : [];
      if (active) kept.push(bare ? { ...item, attributes } : item);
    }
    return kept.reverse();
  }

  private readonly declaration = this.RULE("declaration", (): ast.NmlDeclaration =>
    this.anyDeclaration(
      this.letDeclaration,
      this.assertDeclaration,
      this.typeDeclaration,
      this.struct,
      this.storage,
      this.mode,
      this.op,
    ),
  );

  private readonly struct = this.RULE("struct", (): ast.StructDeclaration => {
    const start = this.position;
    const name = this.nameAfter("struct");
    const fields = this.parenthesised(() => this.SUBRULE(this.parameter), 1);
    return { kind: "struct", name, fields, span: this.spanFrom(start) };
  });

  private readonly storage = this.RULE("storage", (): ast.StorageDeclaration => {
    const start = this.position;
    const shared = this.OPTION(() => this.CONSUME(KEYWORD.shared)) !== undefined;
    const storage = this.oneOf("reg", "mem", "var");
    const name = this.name();
    const first = this.exprAfter("[");
    const second = this.OPTION1(() => this.exprAfter(","));
    this.CONSUME(SYMBOL["]"]);
    const alias = this.OPTION2(() => {
      this.CONSUME(KEYWORD.alias);
      return this.exprAfter("=");
    });
    const [count, type] = second ? [first, second] : [undefined, first];
    const span = this.spanFrom(start);
    return { kind: "storage", storage, shared, name, count, type, alias, span };
  });

  private readonly mode = this.RULE("mode", (): ast.NmlDeclaration => {
    const start = this.position;
    const label = this.OPTION(() => this.CONSUME(KEYWORD.label)) !== undefined;
    const name = this.nameAfter("mode");
    return this.OR<ast.NmlDeclaration>([
      {
        ALT: () => {
          const parameters = this.SUBRULE(this.parameters);
          const value = this.OPTION1(() => this.exprAfter("="));
          const attributes = this.SUBRULE(this.attributes);
          const span = this.spanFrom(start);
          return { kind: "mode", name, label, parameters, value, attributes, span };
        },
      },
      {
        ALT: () => this.orRule(start, { of: "mode", name, modifier: label ? "label" : undefined }),
      },
    ]);
  });

  private readonly op = this.RULE("op", (): ast.NmlDeclaration => {
    const start = this.position;
    const modifier = this.OPTION(() => this.oneOf("pseudo", "internal"));
    const name = this.nameAfter("op");
    return this.OR<ast.NmlDeclaration>([
      {
        ALT: () => {
          const parameters = this.SUBRULE(this.parameters);
          const endOfHead = this.position;
          const attributes = this.SUBRULE(this.attributes);
          const span = this.spanFrom(start);
          const op = { kind: "op", name, modifier, parameters, attributes, span } as const;
          if (this.position === endOfHead) this.bareHeads.add(op);
          return op;
        },
      },
      { ALT: () => this.orRule(start, { of: "op", name, modifier }) },
    ]);
  });

  private orRule(
    start: number,
    head: Pick<ast.OrRuleDeclaration, "of" | "name" | "modifier">,
  ): ast.OrRuleDeclaration {
    this.CONSUME(SYMBOL["="]);
    const alternatives = this.SUBRULE(this.choices);
    return { kind: "or", ...head, alternatives, span: this.spanFrom(start) };
  }

  private readonly attributes = this.RULE("attributes", (): ast.Attribute[] =>
    this.items(
      () => this.ifActive(() => this.SUBRULE(this.attribute)),
      () => this.seesEndOfMembers(),
      (start) => this.brokenAttribute(start),
    ),
  );
}
