declare module "railroad-diagrams" {
  export interface Piece {
    readonly width: number;
    readonly tagName: string;
    readonly attrs: Readonly<Record<string, string | number>>;
    readonly children: string | readonly Piece[];
  }
  const railroad: {
    ComplexDiagram(...items: Piece[]): { format(...padding: number[]): Piece };
    Sequence(...items: Piece[]): Piece;
    Choice(straight: number, ...items: Piece[]): Piece;
    Optional(item: Piece): Piece;
    OneOrMore(item: Piece, separator?: Piece): Piece;
    ZeroOrMore(item: Piece): Piece;
    Terminal(text: string): Piece;
    NonTerminal(text: string): Piece;
    Comment(text: string): Piece;
  };
  export default railroad;
}
