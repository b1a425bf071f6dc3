// Sets the atoms on lines. It needs no brackets to match, since an #ifdef may open one twice.
import { atomsOf, type Atom } from "./atoms.js";
import { gapsOf, type Gap } from "./gaps.js";
import { Page, type Style } from "./page.js";
import type { Dialect } from "./source.js";
import { jointsOf, spacesOf, type Joint } from "./spacing.js";
import type { Survey } from "./survey.js";

/** The atoms from one index up to another. */
type Run = readonly [from: number, to: number];

const CLOSERS = new Set([")", "]", ",", ";"]);

class Printer {
  private readonly page: Page;
  private readonly dialect: Dialect;
  private readonly atoms: readonly Atom[];
  private readonly gaps: readonly Gap[];
  private readonly spaces: boolean[];
  /** Each atom with the comments that lead it. */
  private readonly texts: string[];
  /** Running totals, so that any run is measured at once. */
  private readonly widths = [0];
  private readonly breaks = [0];
  /** The column of each atom that is written. */
  private readonly columns: number[] = [];
  private readonly margins = new Map<number, number>();
  private joints = new Map<number, Joint>();
  /** The indentation of the statement that is being written. */
  private base = 0;
  private atLineStart = true;

  constructor(
    survey: Survey,
    private readonly style: Style,
  ) {
    this.page = new Page(style);
    this.dialect = survey.source.dialect;
    this.atoms = atomsOf(survey);
    this.gaps = gapsOf(survey, this.atoms);
    this.spaces = spacesOf(this.atoms, this.dialect);
    this.texts = this.atoms.map(({ text }, at) => {
      const { leading } = this.gaps[at];
      if (!leading) return text;
      this.spaces[at] = !["(", "["].includes(this.atoms[at - 1]?.text);
      return leading + (CLOSERS.has(text) ? "" : " ") + text;
    });
    if (this.dialect === "template") this.alignInstructions();
    this.texts.forEach((text, at) => {
      this.widths.push(this.widths[at] + Number(this.spaces[at]) + text.length);
      this.breaks.push(this.breaks[at] + Number(this.gaps[at].broken));
    });
  }

  /** In each paragraph, instructions begin in one column, after the longest label. */
  private alignInstructions(): void {
    const paragraphs: number[][] = [[]];
    this.atoms.forEach(({ role, depth }, at) => {
      const { blank, lines } = this.gaps[at];
      if (depth === undefined) return;
      if (blank || lines.some(({ afterBlank }) => afterBlank)) paragraphs.push([]);
      if (role === "instruction") paragraphs[paragraphs.length - 1].push(at);
    });
    const labelWidth = (at: number): number =>
      this.atoms[at + 1]?.text === ":" ? this.texts[at].length + 2 : 0;
    for (const starts of paragraphs) {
      const column = starts.reduce((widest, at) => Math.max(widest, labelWidth(at)), 0);
      for (const at of starts) {
        if (labelWidth(at) === 0) this.margins.set(at, column);
        else if (!this.gaps[at + 2].broken)
          this.texts[at + 1] += " ".repeat(column - labelWidth(at));
      }
    }
  }

  print(): string {
    const { atoms, page } = this;
    for (let from = 0, to; from < atoms.length; from = to) {
      to = this.endOfStatement(from);
      const { depth = 0, outdented } = atoms[from];
      this.base = this.margins.get(from) ?? depth * this.style.tabWidth;
      if (!this.sharesLine([from, to])) {
        this.startLine(from, this.base, this.base + (outdented ? this.style.tabWidth : 0));
      }
      const folded = this.endOfFold(from);
      if (folded >= to && this.fits([from, folded])) to = folded;
      // A head's further lines must not be taken for its body.
      const steps =
        (atoms[to]?.depth ?? 0) > depth && /^(if|elif|for)$/.test(atoms[from].text) ? 2 : 1;
      const isBroken = (at: number): boolean => this.gaps[at].broken;
      const run = [from, to] as const;
      this.joints = this.fits(run) ? new Map() : jointsOf(atoms, run, this.dialect, isBroken);
      this.write(run, this.base + steps * this.style.tabWidth);
    }
    this.writeAsides(atoms.length, 0);
    return page.toString();
  }

  private endOfStatement(from: number): number {
    let to = from + 1;
    while (to < this.atoms.length && this.atoms[to].depth === undefined) to++;
    return to;
  }

  private endOfFold(from: number): number {
    const { foldsTo = 0 } = this.atoms[from];
    let to = from;
    while (to < this.atoms.length && this.atoms[to].end <= foldsTo) to++;
    return to;
  }

  /** A template's declarations may stay together on a line. */
  private sharesLine([from, to]: Run): boolean {
    const { role, token } = this.atoms[from];
    if (role !== "declaration" || token.startsLine || this.gaps[from].broken) return false;
    let last = from - 1;
    while (last > 0 && this.atoms[last].depth === undefined) last--;
    return this.atoms[last]?.role === "declaration" && this.fits([from, to]);
  }

  /** A blank line stays between statements and next to comments, but not at the edge of a block. */
  private writeAsides(at: number, indent: number): void {
    const { trailing, lines } = this.gaps[at];
    this.page.endWith(trailing);
    lines.forEach((line, index) => {
      const afterBlank = line.afterBlank && (index > 0 || !this.followsOpening(at));
      this.page.newLine(line.isDirective ? 0 : indent, afterBlank);
      this.page.write(line.text);
      this.page.endWith(line.trailing);
    });
  }

  private followsOpening(at: number): boolean {
    return ["{", "(", "then", "else"].includes(this.atoms[at - 1]?.text);
  }

  private startLine(at: number, indent: number, commentIndent = indent): void {
    const [{ blank, lines }, { depth, text }] = [this.gaps[at], this.atoms[at]];
    this.writeAsides(at, commentIndent);
    const isClosing = ["}", "endif", "endfor"].includes(text);
    const isBetween = lines.length > 0 || (depth !== undefined && !this.followsOpening(at));
    this.page.newLine(indent, blank && isBetween && !isClosing);
    this.atLineStart = true;
  }

  private widthOf([from, to]: Run): number {
    const unbroken = this.breaks[to] === this.breaks[from + 1];
    return unbroken ? this.widths[to] - this.widths[from] - Number(this.spaces[from]) : Infinity;
  }

  /** On the present line, or on a new one that is indented so far. */
  private fits(run: Run, indent?: number): boolean {
    const column = indent ?? this.page.column + Number(!this.atLineStart && this.spaces[run[0]]);
    return column + this.widthOf(run) <= this.style.printWidth;
  }

  /** The parts of a run between its loosest joints. */
  private split([from, to]: Run): { joint: Joint; parts: Run[] } | undefined {
    let joint: Joint | undefined;
    let cuts: number[] = [];
    for (let at = from + 1; at < to; at++) {
      const here = this.joints.get(at);
      if (!here) continue;
      if (!joint || here.rank < joint.rank) [joint, cuts] = [here, [at]];
      else if (here.rank === joint.rank && here.opener === joint.opener) cuts.push(at);
    }
    const parts = [from, ...cuts].map((start, index): Run => [start, cuts[index] ?? to]);
    return joint && { joint, parts };
  }

  /** `hang` is the indentation of further lines that have nothing to line up with. */
  private write(run: Run, hang: number): void {
    const found = this.fits(run) ? undefined : this.split(run);
    if (!found) return this.writeUnbroken(run, hang);
    const { joint, parts } = found;
    const [first, ...rest] = parts;
    const step = this.style.tabWidth;
    const lineCount = this.page.lineCount;
    const nests = joint.kind === "operator" || (joint.kind === "arm" && !this.atLineStart);
    this.write(first, nests ? hang + step : hang);
    if (joint.kind === "value") return this.writeValues(rest, hang);

    const indent = this.alignment(joint, parts) ?? hang;
    const oneToALine = joint.kind === "arm" || this.isMixed(parts);
    let wrapped =
      this.page.lineCount > lineCount && this.breaks[first[1]] === this.breaks[first[0] + 1];
    // A format string's arguments stay together if they can.
    const isFormat = joint.kind === "list" && this.atoms[first[1] - 2].text.startsWith('"');
    wrapped ||= isFormat && this.fits([first[1], run[1]], indent);
    for (const part of rest) {
      const [at] = part;
      if (oneToALine || wrapped || this.gaps[at].broken || !this.fits(part)) {
        this.startLine(at, indent);
      }
      const before = this.page.lineCount;
      this.write(part, indent + step);
      wrapped = this.page.lineCount > before;
    }
  }

  /** `a && b || c && d` is read most easily as a line for each alternative. */
  private isMixed(parts: readonly Run[]): boolean {
    if (this.atoms[parts[1][0]].text !== "||") return false;
    return parts.some(([from, to]) => this.atoms.slice(from, to).some(({ text }) => text === "&&"));
  }

  /** The column to line parts up in, unless that leaves them too little room. */
  private alignment({ kind, opener }: Joint, [, ...rest]: readonly Run[]): number | undefined {
    if (opener < 0)
      return kind === "list" && this.atoms[0].depth === undefined ? this.base : undefined;
    if (kind === "operator") return undefined;
    const column = this.columns[kind === "list" ? opener + 1 : opener];
    if (column === undefined || column > this.style.printWidth / 2) return undefined;
    const hasRoom = (part: Run): boolean =>
      this.fits(part, column) || this.widthOf(part) === Infinity;
    return column <= this.page.indent || rest.every(hasRoom) ? column : undefined;
  }

  /** What follows `=` or `then` moves to the next line only if it is an `if`, or has to. */
  private writeValues(values: readonly Run[], hang: number): void {
    for (const value of values) {
      const [from, to] = value;
      let end = from + 1;
      while (end < to && !this.joints.has(end) && !this.gaps[end].broken) end++;
      const inner = this.split(value)?.joint;
      const isIf = inner?.kind === "arm" && inner.opener === from;
      const afterWord = this.atoms[from - 1].text === "then" && this.fits(value, hang);
      const moves =
        this.gaps[from].broken ||
        (!this.fits(value) &&
          (isIf || afterWord || !this.fits([from, end])) &&
          hang < this.page.column);
      if (moves) this.startLine(from, hang);
      this.write(value, moves ? hang + this.style.tabWidth : hang);
    }
  }

  /** It is still broken where a comment or a directive stands. */
  private writeUnbroken([from, to]: Run, hang: number): void {
    for (let at = from; at < to; at++) {
      if (at > from && this.gaps[at].broken) {
        const isLast = /^[){]$/.test(this.atoms[at].text) && at + 2 >= this.endOfStatement(at);
        const isApart = this.dialect === "template" && this.atoms[at - 1].text === ";";
        this.startLine(at, isLast || isApart ? this.base : hang, isApart ? this.base : hang);
      }
      if (!this.atLineStart && this.spaces[at]) this.page.write(" ");
      this.columns[at] = this.page.column;
      this.page.write(this.texts[at]);
      this.atLineStart = false;
    }
  }
}

export const print = (survey: Survey, style: Style): string => new Printer(survey, style).print();
