// Finds readings that between them cover a file: its language, each branch of each #ifdef, and
// something to stand in for each include and each macro that is defined elsewhere.
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { errors as syntaxErrors } from "../../syntax/errors.js";
import { MAX_TOKENS } from "../../syntax/limits.js";
import { activeRegions, read, testedNames, WHOLE_FILE } from "./reading.js";
import type { Frame, Guess, Reading } from "./reading.js";
import { sourceOf, type Dialect, type Region, type Source } from "./source.js";

export interface Survey {
  readonly source: Source;
  /** None has an error. */
  readonly readings: readonly Reading[];
  /** Regions that are inactive by default and that no reading covers. */
  readonly unread: readonly Region[];
  readonly errors: readonly Diagnostic[];
}

/** Each is shorter than any `#include`, whose place it takes. */
// prettier-ignore
const STAND_INS = [
  "_", "_;", "let _=0", "_=0", "_=0;", "_ stay;", "{}", "_:_", "_:_,", ",_:_", "_,", "_|", "(_:_)",
  "op _()", '""', "+", "",
];
/** How many includes and macros before an error may be to blame, and from how many tokens away. */
const [SUSPECTS, RANGE] = [2, 8];

const reach = (errors: readonly Diagnostic[]): number => errors.at(0)?.span.start ?? Infinity;

function suspectsOf(source: Source, { active, errors }: Reading): string[] {
  const { code, directives } = source;
  // What a line lacks is reported at its end, so the next token may be at fault too.
  const next = code.find(({ token }) => token.span.start >= reach(errors));
  const earlier = code.filter(
    ({ token, region }) => active.has(region) && token.span.start < reach(errors),
  );
  const [from, to] = [
    earlier.at(-RANGE)?.token.span.start ?? 0,
    next?.token.span.start ?? Infinity,
  ];
  const holes = [
    ...code
      .filter(({ token }) => token.image[0] === "#")
      .map(({ token, region }) => ({ name: token.image, start: token.span.start, region })),
    ...directives
      .filter(({ tokens }) => tokens[0].image === "#include")
      .map(({ tokens, start, region }) => ({ name: tokens[1].image, start, region })),
  ].filter(({ start, region }) => active.has(region) && from <= start && start <= to);
  holes.sort((a, b) => b.start - a.start);
  return [...new Set(holes.slice(0, SUSPECTS).map(({ name }) => name))];
}

/** Changes one stand-in at a time, for as long as that lets the parser get further. */
function readWithStandIns(source: Source, guess: Guess): Reading {
  let best = read(source, guess);
  for (let last; best !== last && best.errors.length > 0;) {
    last = best;
    for (const name of suspectsOf(source, last)) {
      for (const text of STAND_INS) {
        if (best.errors.length === 0) return best;
        const standIns = new Map(last.guess.standIns).set(name, text);
        const tried = read(source, { ...guess, standIns });
        if (reach(tried.errors) <= reach(best.errors)) continue;
        best = tried;
        if (!suspectsOf(source, best).includes(name)) break;
      }
    }
  }
  return best;
}

/** Guesses under which a region is active: with all other names undefined, or all defined. */
function guessesFor(region: Region, source: Source, plain: Guess): Guess[] {
  const path = new Map<string, boolean>();
  for (let at = region.condition; at; at = at.parent.condition) path.set(at.name, at.defined);
  return [false, true].flatMap((others) => {
    const defined = new Set([...testedNames(source)].filter((name) => path.get(name) ?? others));
    const guess = [new Set<string>(), new Set(path.keys())]
      .map((pinned) => ({ ...plain, defined, pinned }))
      .find((each) => activeRegions(source, each).has(region));
    return guess ?? [];
  });
}

function surveyIn(source: Source, frame: Frame): Survey {
  const plain: Guess = { frame, defined: new Set(), pinned: new Set(), standIns: new Map() };
  const refused = (errors: readonly Diagnostic[]): Survey => ({
    source,
    readings: [],
    unread: source.regions,
    errors,
  });
  if (source.excess)
    return refused([syntaxErrors.tooMuchText(source.excess.span, `${MAX_TOKENS} tokens`)]);
  const first = readWithStandIns(source, plain);
  if (first.errors.some(({ code }) => code === "too-deep")) return refused(first.errors);
  const readings: Reading[] = [];
  const covered = new Set<Region>();
  const accept = (reading: Reading): void => {
    if (reading.errors.length > 0) return;
    readings.push(reading);
    for (const region of reading.active) covered.add(region);
  };
  accept(first);

  const keyOf = ({ defined, pinned }: Guess): string => `${[...defined]}/${[...pinned]}`;
  const tried = new Set([keyOf(plain)]);
  for (const region of source.regions) {
    if (covered.has(region)) continue;
    for (const guess of guessesFor(region, source, first.guess)) {
      if (covered.has(region) || tried.has(keyOf(guess))) continue;
      tried.add(keyOf(guess));
      accept(readWithStandIns(source, guess));
    }
  }
  const unread = source.regions.filter((region) => !covered.has(region));
  const broken = unread.some((region) => first.active.has(region));
  return { source, readings, unread, errors: broken ? first.errors : [] };
}

const inside = (dialect: Dialect, before: string, after: string, depth = 0): [Dialect, Frame] => [
  dialect,
  { before: `${before}\n`, after: `\n${after}`, depth },
];

const EXPRESSION = inside("pattern", "let _ =", "");

/** What an included file may be. Templates are last, since nearly any words are an instruction. */
const INCLUDED: readonly (readonly [Dialect, Frame])[] = [
  ...(["nml", "mmu", "pattern", "protocol", "map"] as const).map((l) => [l, WHOLE_FILE] as const),
  inside("pattern", "pattern _() {", "}", 1),
  inside("mmu", "function _() {", "}", 1),
  inside("mmu", "function _() { if _ then", "endif; }", 1),
  inside("nml", "op _()", "", 1),
  inside("mmu", "op _", "", 1),
  inside("mmu", "buffer _(_: _)", "", 1),
  inside("mmu", "policy _", "", 1),
  inside("protocol", "on _ {", "}", 1),
  inside("map", "area _ {", "}", 1),
  inside("mmu", "struct _(", ")"),
  inside("mmu", "struct _(", "_: _)"),
  inside("mmu", "struct _(_: _", ")"),
  EXPRESSION,
  inside("pattern", "let _ = _(", ")"),
  inside("pattern", "let _ = _", ""),
  inside("pattern", "let _ =", "_"),
  ["template", WHOLE_FILE],
];

/** With no dialect, the one that reads the most of the text. */
export function survey(text: string, dialect?: Dialect): Survey {
  const sources = new Map<Dialect, Source>();
  let best: Survey | undefined;
  for (const [each, frame] of dialect ? [[dialect, WHOLE_FILE] as const] : INCLUDED) {
    const source = sources.get(each) ?? sourceOf(text, each);
    sources.set(each, source);
    const found = surveyIn(source, frame);
    if (found.unread.length === 0) return found;
    const better =
      !best ||
      reach(found.errors) > reach(best.errors) ||
      (found.errors.length === 0 && found.unread.length < best.unread.length);
    if (better) best = found;
  }
  return best as Survey;
}

/** The survey of a macro's text, if that is an expression. */
export function surveyExpression(text: string): Survey | undefined {
  const [dialect, frame] = EXPRESSION;
  const found = surveyIn(sourceOf(text, dialect), frame);
  return found.unread.length === 0 ? found : undefined;
}
