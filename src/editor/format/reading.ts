// One run of the compiler's parser over a file, with guesses in place of all that lies outside it.
import type { Declarations, Language } from "../../syntax/ast.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { parse, parseTemplate } from "../../syntax/parse.js";
import type { TemplateLine } from "../../syntax/template-ast.js";
import type { Region, Source } from "./source.js";

/** What a fragment needs around it to be a whole file. */
export interface Frame {
  readonly before: string;
  readonly after: string;
  /** How deep the fragment's own lines are in that file. */
  readonly depth: number;
}

export const WHOLE_FILE: Frame = { before: "", after: "", depth: 0 };

export interface Guess {
  readonly frame: Frame;
  /** The tested names that are defined from outside. */
  readonly defined: ReadonlySet<string>;
  /** Names whose `#define` and `#undef` are passed over, to reach a region that they shut off. */
  readonly pinned: ReadonlySet<string>;
  /** The text that stands in for a `#macro` or an included `"file"`, if not the usual one. */
  readonly standIns: ReadonlyMap<string, string>;
}

export type Item = Declarations[Language] | TemplateLine;

export interface Reading {
  readonly guess: Guess;
  readonly active: ReadonlySet<Region>;
  /** Their spans count the frame's `before` too. */
  readonly items: readonly Item[];
  readonly errors: readonly Diagnostic[];
}

/** Keeps every `@rev` item in the tree, and yet defines no macro. */
class EveryRevision extends Set<string> {
  override has(): boolean {
    return true;
  }
}

export function activeRegions(source: Source, { defined, pinned }: Guess): Set<Region> {
  const active = new Set([source.regions[0]]);
  const names = new Set(defined);
  /** The outcome of the last test in each region, which its `#else` reverses. */
  const held = new Map<Region, boolean>();
  for (const { tokens, region, opens } of source.directives) {
    if (!active.has(region)) continue;
    const [word, name] = [tokens[0].image, tokens.at(1)?.image ?? ""];
    if (opens) {
      const holds = word === "#else" ? !held.get(region) : names.has(name) === (word === "#ifdef");
      held.set(region, holds);
      if (holds) active.add(opens);
    } else if (word === "#define" && !pinned.has(name)) names.add(name);
    else if (word === "#undef" && !pinned.has(name)) names.delete(name);
  }
  return active;
}

export const testedNames = ({ regions }: Source): Set<string> =>
  new Set(regions.flatMap(({ condition }) => condition?.name ?? []));

/** The text to parse, in which everything is at the offset that it has in the file. */
function textFor({ text, directives }: Source, { pinned, standIns }: Guess): string {
  let result = "";
  for (const { start, end, tokens } of directives) {
    const [word, name] = [tokens[0].image, tokens.at(1)?.image ?? ""];
    const passedOver = (word === "#define" || word === "#undef") && pinned.has(name);
    if (word !== "#include" && !passedOver) continue;
    result += text.slice(result.length, start) + (standIns.get(name) ?? "").padEnd(end - start);
  }
  return result + text.slice(result.length);
}

export function read(source: Source, guess: Guess): Reading {
  const { before, after } = guess.frame;
  const text = before + textFor(source, guess) + after;
  const tested = testedNames(source);
  const names = [...guess.defined, ...[...source.macros].filter((name) => !tested.has(name))];
  const defines = new Map(names.map((name) => [name, guess.standIns.get(`#${name}`) ?? "_"]));
  const host = { resolve: () => undefined, read: () => text };
  const options = { defines, revisions: new EveryRevision() };
  const { tree, diagnostics } =
    source.dialect === "template"
      ? parseTemplate("", host, options)
      : parse(source.dialect, "", host, options);
  const within = (offset: number): number =>
    Math.max(0, Math.min(offset - before.length, source.text.length));
  return {
    guess,
    active: activeRegions(source, guess),
    items: "declarations" in tree ? tree.declarations : tree,
    errors: diagnostics
      .filter(({ severity }) => severity === "error")
      .map(({ span, ...rest }) => ({
        ...rest,
        span: { ...span, start: within(span.start), end: within(span.end) },
      })),
  };
}
