// The lines of the result, and the comments at their ends.

export interface Style {
  readonly printWidth: number;
  readonly tabWidth: number;
  readonly useTabs: boolean;
}

interface Line {
  readonly indent: number;
  text: string;
  trailing: string;
}

const COMMENT_DISTANCE = 3;

const widthOf = ({ indent, text }: Line): number => indent + text.length;

export class Page {
  private readonly lines: Line[] = [];

  constructor(private readonly style: Style) {}

  get lineCount(): number {
    return this.lines.length;
  }

  private get last(): Line {
    return this.lines[this.lines.length - 1];
  }

  get column(): number {
    return widthOf(this.last);
  }

  get indent(): number {
    return this.last.indent;
  }

  newLine(indent: number, afterBlank = false): void {
    if (afterBlank && this.lines.length > 0) this.lines.push({ indent: 0, text: "", trailing: "" });
    this.lines.push({ indent, text: "", trailing: "" });
  }

  write(text: string): void {
    this.last.text += text;
  }

  endWith(comment: string): void {
    if (comment) this.last.trailing = comment;
  }

  /** The column of each trailing comment. Neighbours share one, as long as they all fit. */
  private commentColumns(): Map<Line, number> {
    const runs: { lines: Line[]; column: number; longest: number }[] = [];
    this.lines.forEach((line, at) => {
      if (!line.trailing) return;
      const room = this.style.printWidth - widthOf(line) - line.trailing.length;
      const own = widthOf(line) + (room > 0 ? Math.min(room, COMMENT_DISTANCE) : COMMENT_DISTANCE);
      const [run, above] = [runs.at(-1), this.lines[at - 1]];
      if (run && above.trailing && above.indent === line.indent) {
        const column = Math.max(run.column, own);
        const longest = Math.max(run.longest, line.trailing.length);
        if (column + longest <= this.style.printWidth) {
          Object.assign(run, { column, longest }).lines.push(line);
          return;
        }
      }
      runs.push({ lines: [line], column: own, longest: line.trailing.length });
    });
    return new Map(runs.flatMap(({ lines, column }) => lines.map((line) => [line, column])));
  }

  toString(): string {
    const { useTabs, tabWidth } = this.style;
    const columns = this.commentColumns();
    const print = (line: Line): string => {
      const tabs = useTabs && tabWidth > 0 ? Math.floor(line.indent / tabWidth) : 0;
      const margin = "\t".repeat(tabs) + " ".repeat(line.indent - tabs * tabWidth);
      const text = line.text.padEnd((columns.get(line) ?? 0) - line.indent);
      return `${margin}${text}${line.trailing}\n`;
    };
    return this.lines.map(print).join("");
  }
}
