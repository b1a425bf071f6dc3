import type { Name } from "../ast.js";
import { EOF } from "../chevrotain.js";
import type * as ast from "../protocol-ast.js";
import { Arrow, Identifier, is, KEYWORD, SYMBOL } from "../tokens.js";
import { DeclarationParser } from "./declaration.js";

type Item = ast.TransitionsDeclaration["transitions"][number];

/** Reads `.protocol` files. */
export class ProtocolParser extends DeclarationParser<ast.ProtocolDeclaration> {
  protected readonly leadingWords = [KEYWORD.state, KEYWORD.on, KEYWORD.message];

  constructor() {
    super();
    this.performSelfAnalysis();
  }

  /** In `on stay;`, a state is called `on`. */
  protected override seesDeclaration(): boolean {
    return super.seesDeclaration() && !is(this.peek(2), KEYWORD.stay, KEYWORD.sends, KEYWORD.when);
  }

  readonly specification = this.RULE("specification", (): ast.ProtocolDeclaration[] =>
    this.declarations(() => this.ifActive(() => this.SUBRULE(this.declaration))),
  );

  private readonly declaration = this.RULE("declaration", (): ast.ProtocolDeclaration =>
    this.anyDeclaration(this.letDeclaration, this.assertDeclaration, this.state, this.transitions),
  );

  /** Flags end with the line, so that a misspelt one is told from a misspelt declaration. */
  private readonly state = this.RULE("state", (): ast.StateDeclaration => {
    const start = this.position;
    const name = this.nameAfter("state");
    const flags: Name[] = [];
    this.MANY({
      GATE: () => !this.peek().startsLine && !this.seesDeclaration() && !this.sees(KEYWORD.assert),
      DEF: () => flags.push(this.name()),
    });
    return { kind: "state", name, flags, span: this.spanFrom(start) };
  });

  private seesEndOfRules(): boolean {
    return (
      is(this.peek(), SYMBOL["}"], EOF) ||
      this.pastRevision(() => this.seesDeclaration() || this.sees(KEYWORD.let))
    );
  }

  private readonly transitions = this.RULE("transitions", (): ast.TransitionsDeclaration => {
    const start = this.position;
    const kind = this.oneOf("on", "message");
    const name = this.name();
    this.CONSUME(SYMBOL["{"]);
    const transitions = this.items<Item>(
      () => this.ifActive(() => this.SUBRULE(this.transition)),
      () => this.seesEndOfRules(),
      (from) => {
        this.skipItem(from, () => is(this.peek(0), SYMBOL[";"]) || this.seesEndOfRules());
        return { kind: "error", span: this.spanFrom(from) };
      },
    );
    this.expect(SYMBOL["}"], () => true);
    return { kind, name, transitions, span: this.spanFrom(start) };
  });

  private readonly transition = this.RULE("transition", (): ast.Transition => {
    const start = this.position;
    if (!this.sees(Identifier)) this.refuse("a state or '}'");
    const from = [this.name()];
    this.MANY(() => {
      this.CONSUME(SYMBOL[","]);
      from.push(this.name());
    });
    const to = this.OR<Name | undefined>([
      {
        ALT: () => {
          this.CONSUME(Arrow);
          return this.name();
        },
      },
      { ALT: () => void this.CONSUME(KEYWORD.stay) },
    ]);
    const sends = this.OPTION(() => this.nameAfter("sends"));
    const when = this.OPTION1(() => {
      this.CONSUME(KEYWORD.when);
      return this.expr();
    });
    const seesEnd = (): boolean => this.peek().startsLine || this.seesEndOfRules();
    if (!when && !this.sees(SYMBOL[";"]) && !seesEnd())
      this.refuse(sends ? "'when' or ';'" : "'sends', 'when' or ';'");
    this.expect(SYMBOL[";"], seesEnd);
    return { kind: "transition", from, to, sends, when, span: this.spanFrom(start) };
  });
}
