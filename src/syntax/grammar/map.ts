import { EOF } from "../chevrotain.js";
import type * as ast from "../map-ast.js";
import { Identifier, is, KEYWORD, SYMBOL } from "../tokens.js";
import { DeclarationParser } from "./declaration.js";

type Member = ast.MemoryDeclaration["properties"][number];

/** Reads `.map` files. */
export class MapParser extends DeclarationParser<ast.MapDeclaration> {
  protected readonly leadingWords = [KEYWORD.area];

  constructor() {
    super();
    this.performSelfAnalysis();
  }

  protected override seesDeclaration(): boolean {
    return this.sees(KEYWORD.fragment, SYMBOL["{"]) || super.seesDeclaration();
  }

  readonly specification = this.RULE("specification", (): ast.MapDeclaration[] =>
    this.declarations(() => this.ifActive(() => this.SUBRULE(this.declaration))),
  );

  private readonly declaration = this.RULE("declaration", (): ast.MapDeclaration =>
    this.anyDeclaration(this.letDeclaration, this.assertDeclaration, this.memory),
  );

  private seesEndOfProperties(): boolean {
    return (
      is(this.peek(), SYMBOL["}"], EOF) ||
      this.pastRevision(() => this.seesDeclaration() || this.sees(KEYWORD.let))
    );
  }

  private readonly memory = this.RULE("memory", (): ast.MemoryDeclaration => {
    const start = this.position;
    const name = this.OR([
      { ALT: () => this.nameAfter("area") },
      { ALT: () => void this.CONSUME(KEYWORD.fragment) },
    ]);
    this.CONSUME(SYMBOL["{"]);
    const properties = this.items<Member>(
      () => this.ifActive(() => this.SUBRULE(this.property)),
      () => this.seesEndOfProperties(),
      (from) => {
        const seesNext = (): boolean => is(this.peek(0), SYMBOL[";"]) || this.seesMember();
        this.skipItem(from, () => seesNext() || this.seesEndOfProperties());
        return { kind: "error", span: this.spanFrom(from) };
      },
    );
    this.expect(SYMBOL["}"], () => true);
    const keyword = this.ACTION(() => this.tokenAt(start).span);
    const kind = name ? "area" : "fragment";
    return { kind, name, keyword, properties, span: this.spanFrom(start) };
  });

  private readonly property = this.RULE("property", (): ast.MapProperty => {
    const start = this.position;
    if (!this.sees(Identifier)) this.refuse("a property or '}'");
    const name = this.name();
    this.CONSUME(SYMBOL["="]);
    const items = [this.SUBRULE(this.item)];
    this.MANY(() => {
      this.CONSUME(SYMBOL[","]);
      items.push(this.SUBRULE(this.item));
    });
    this.expect(SYMBOL[";"], () => this.seesMember() || this.seesEndOfProperties());
    return { kind: "property", name, items, span: this.spanFrom(start) };
  });

  private readonly item = this.RULE("item", (): ast.MapItem => {
    const start = this.position;
    const value = this.memberValue();
    const second = this.OPTION(() =>
      this.OR<ast.MapItem["second"]>([
        { ALT: () => ({ separator: "..", value: this.exprAfter("..") }) },
        { ALT: () => ({ separator: ":", value: this.exprAfter(":") }) },
      ]),
    );
    return { value, second, span: this.spanFrom(start) };
  });
}
