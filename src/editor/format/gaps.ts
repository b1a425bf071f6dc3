// What stands between two atoms: comments, directives, regions left as they are, and blank lines.
import { atomsOf, type Atom } from "./atoms.js";
import { readsLines, writtenText, type Directive, type Extent, type Source } from "./source.js";
import { spacesOf } from "./spacing.js";
import { surveyExpression, type Survey } from "./survey.js";

interface Aside extends Extent {
  readonly text: string;
  readonly isDirective: boolean;
}

export interface AsideLine {
  readonly text: string;
  readonly isDirective: boolean;
  readonly afterBlank: boolean;
  trailing: string;
}

export interface Gap {
  /** What ends the line of the atom before. */
  readonly trailing: string;
  readonly lines: readonly AsideLine[];
  /** What stands on the line of the atom after, just before it. */
  readonly leading: string;
  /** A blank line comes after `lines`. */
  readonly blank: boolean;
  /** No layout may join the two atoms. */
  readonly broken: boolean;
}

/** A macro's text is spaced like code if it is an expression; any other keeps the gaps it has. */
function macroText(text: string, tokens: Directive["tokens"]): string {
  const gaps = tokens.map(({ span }, at) =>
    text.slice(tokens[at - 1]?.span.end ?? span.start, span.start),
  );
  const written = tokens
    .map(({ image }, at) => (gaps[at].trim() ? ` ${gaps[at].trim()} ` : gaps[at] && " ") + image)
    .join("");
  const found = gaps.some((gap) => gap.trim()) ? undefined : surveyExpression(written);
  if (!found || found.source.directives.length > 0) return written;
  const atoms = atomsOf(found);
  // In a macro, `>=` and `=` never make `>` and `==`.
  if (atoms.some((atom) => atom.text !== atom.token.image)) return written;
  const spaces = spacesOf(atoms, found.source.dialect);
  return atoms.map((atom, at) => (spaces[at] ? " " : "") + atom.text).join("");
}

function directiveText({ text }: Source, { tokens }: Directive): string {
  const parts = [tokens[0].image];
  for (const at of [1, 2]) {
    if (at >= tokens.length) break;
    parts.push(text.slice(tokens[at - 1].span.end, tokens[at].span.start).trim());
    parts.push(at === 1 ? tokens[at].image : macroText(text, tokens.slice(at)));
  }
  return parts.filter(Boolean).join(" ");
}

function asidesOf({ source, unread }: Survey): Aside[] {
  const { text, directives, comments } = source;
  const asWritten = ({ start, end }: Extent, isDirective: boolean): Aside => {
    const kept = writtenText(text, { start, end });
    return { start, end: start + kept.length, text: kept, isDirective };
  };
  const all = [
    ...unread.map((region) => asWritten(region, true)),
    ...directives.map((each) => ({
      ...each,
      text: directiveText(source, each),
      isDirective: true,
    })),
    ...comments.map((comment) => asWritten(comment, false)),
  ].sort((a, b) => a.start - b.start);
  let reached = 0;
  return all.filter(({ start, end }) => start >= reached && (reached = end));
}

const joined = (left: string, right: string): string => (left ? `${left} ${right}` : right);

function gapOf(source: Source, asides: readonly Aside[], last?: Atom, next?: Atom): Gap {
  const { text, dialect } = source;
  const [from, to] = [last?.end ?? 0, next?.start ?? text.length];
  /** The line ends before aside number `at`, or after the last one. */
  const lineEnds = (at: number): number =>
    text.slice(asides[at - 1]?.end ?? from, asides[at]?.start ?? to).split("\n").length - 1;
  // Where line ends mean something, a directive that shares its line must go on sharing it.
  const needsLine = ({ isDirective }: Aside): boolean => isDirective && !readsLines(dialect);
  const endsLine = (aside: Aside): boolean =>
    needsLine(aside) || (!aside.isDirective && aside.text.includes("\n"));

  let count = asides.length;
  while (next && count > 0 && lineEnds(count) === 0 && !endsLine(asides[count - 1])) count--;
  const before = { trailing: "" };
  const lines: AsideLine[] = [];
  asides.slice(0, count).forEach((aside, at) => {
    const line = lines.at(-1) ?? (last && before);
    if (line && lineEnds(at) === 0 && !needsLine(aside)) {
      line.trailing = joined(line.trailing, aside.text);
    } else lines.push({ ...aside, afterBlank: lineEnds(at) > 1, trailing: "" });
  });
  const leading = asides.slice(count).map((aside) => aside.text);
  // In a template, the tree does not show every line end that is next to a macro or a `;`.
  const nearMacro = [last, next].some((atom) => atom?.text[0] === "#" || atom?.text === ";");
  const keepsEnd = dialect === "template" && nearMacro && lineEnds(count) > 0;
  return {
    trailing: before.trailing,
    lines,
    leading: leading.join(" "),
    blank: lineEnds(count) > 1,
    broken: count > 0 || keepsEnd,
  };
}

/** The gap before each atom, and then the one at the end of the file. */
export function gapsOf(survey: Survey, atoms: readonly Atom[]): Gap[] {
  const asides = asidesOf(survey);
  let taken = 0;
  return [...atoms, undefined].map((next, at) => {
    const first = taken;
    while (taken < asides.length && asides[taken].start < (next?.start ?? Infinity)) taken++;
    return gapOf(survey.source, asides.slice(first, taken), atoms[at - 1], next);
  });
}
