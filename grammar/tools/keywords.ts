// Where each keyword stands in a grammar. That is how a highlighter can tell it from a name.
import { isWord, type Phrase, type Rules } from "./rules.js";

/** The innermost bracket around a token. */
export type Place = "top" | "braces" | "parentheses";

/** Neighbours are literals, or the names of tokens in angle brackets, such as `<Name>`. */
export interface KeywordUse {
  readonly word: string;
  readonly place: Place;
  readonly before: ReadonlySet<string>;
  readonly after: ReadonlySet<string>;
}

/** The neighbour of a file's first and last tokens. */
export const EDGE = "<LineEnd>";

const OPENS: Readonly<Record<string, Place>> = { "{": "braces", "(": "parentheses" };

type Neighbours = ReadonlySet<string>;

/** Whether `set` grew. */
function addAll(set: Set<string>, more: Neighbours): boolean {
  const { size } = set;
  for (const each of more) set.add(each);
  return set.size > size;
}

export function keywordUses(rules: Rules): KeywordUse[] {
  const bodyOf = (name: string): Phrase => rules.get(name) as Phrase;

  /** The tokens at one end of `phrases`, with `beyond` if all of them can be empty. */
  function edge(
    phrases: readonly Phrase[],
    side: "first" | "last",
    beyond: Neighbours,
  ): Neighbours {
    const found = new Set<string>();
    const canBeEmpty = new Map<string, boolean>();
    const allEmpty = (parts: readonly Phrase[]): boolean =>
      (side === "first" ? parts : parts.toReversed()).every(visit);
    function visit(phrase: Phrase): boolean {
      if ("of" in phrase) return visit(phrase.of) || phrase.kind !== "some";
      if ("parts" in phrase) {
        return phrase.kind === "choice"
          ? phrase.parts.map(visit).includes(true)
          : allEmpty(phrase.parts);
      }
      const { kind, text } = phrase;
      if (kind !== "rule") found.add(kind === "token" ? `<${text}>` : text);
      else if (!canBeEmpty.has(text)) canBeEmpty.set(text, false).set(text, visit(bodyOf(text)));
      return kind === "rule" && canBeEmpty.get(text) === true;
    }
    if (allEmpty(phrases)) addAll(found, beyond);
    return found;
  }

  const known = new Map<string, { before: Set<string>; after: Set<string> }>();
  const uses: KeywordUse[] = [];

  /** Adds to the neighbours known under `key`, and returns them all if any is new. */
  function widen(key: string, before: Neighbours, after: Neighbours) {
    const all = known.get(key) ?? { before: new Set<string>(), after: new Set<string>() };
    known.set(key, all);
    return [addAll(all.before, before), addAll(all.after, after)].includes(true) ? all : undefined;
  }

  function walk(phrase: Phrase, place: Place, before: Neighbours, after: Neighbours): void {
    if (phrase.kind === "optional") walk(phrase.of, place, before, after);
    else if ("of" in phrase) {
      const again: Phrase[] = [{ kind: "any", of: phrase.of }];
      walk(phrase.of, place, edge(again, "last", before), edge(again, "first", after));
    } else if (phrase.kind === "choice") {
      for (const part of phrase.parts) walk(part, place, before, after);
    } else if ("parts" in phrase) {
      const { parts } = phrase;
      const places = [place];
      parts.forEach((part, i) => {
        const [left, right] = [parts.slice(0, i), parts.slice(i + 1)];
        walk(part, places[0], edge(left, "last", before), edge(right, "first", after));
        if (part.kind !== "literal") return;
        if (Object.hasOwn(OPENS, part.text)) places.unshift(OPENS[part.text]);
        else if (part.text === "}" || part.text === ")") places.shift();
      });
    } else if (phrase.kind === "rule") {
      const all = widen(`${phrase.text} ${place}`, before, after);
      if (all) walk(bodyOf(phrase.text), place, new Set(all.before), new Set(all.after));
    } else if (phrase.kind === "literal" && isWord(phrase.text)) {
      // `policy Name` and `policy =` are two uses.
      const key = `"${phrase.text}" ${place} ${precedesName({ after })}`;
      const isNew = !known.has(key);
      const all = widen(key, before, after);
      if (all && isNew) uses.push({ word: phrase.text, place, ...all });
    }
  }

  const [start] = rules.values();
  walk(start, "top", new Set([EDGE]), new Set([EDGE]));
  return uses;
}

export const precedesName = ({ after }: Pick<KeywordUse, "after">): boolean =>
  after.size === 1 && after.has("<Name>");
