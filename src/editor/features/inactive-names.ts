// The text that a project's own settings leave unchecked.
import type { Span } from "../../ir/span.js";
import type { Definition, Occurrence } from "../../semantics/recorder.js";
import { Identifier, is, Word, type Token } from "../../syntax/tokens.js";
import type { Document, Project } from "../workspace/project.js";
import type { Names } from "./names.js";
import { namesOf, Survey, type Configuration } from "./survey.js";
import { countBefore, covers, type Text } from "./text.js";

/** Each has one tested macro, or one revision, the other way. */
export function otherConfigurations(project: Project): Configuration[] {
  const names = namesOf(project);
  const { macros, tested, revisions } = names.directives;
  const { options } = project;
  return [...new Set([...tested, ...revisions])].flatMap((name): Configuration[] => {
    const [defines, active] = [new Map(options.defines), new Set(options.revisions)];
    const given = [defines.delete(name), active.delete(name)].includes(true);
    const written = names.declarationsOf(macros.get(name)!).length > 0;
    const definitions = new RegExp(`#define[ \\t]+${name}\\b.*`, "g");
    const without: Configuration = {
      options: { ...options, defines, revisions: active },
      rewrite: (text) => text.replace(definitions, (line) => " ".repeat(line.length)),
    };
    const including = { options: { ...options, revisions: new Set([...active, name]) } };
    return [...(given || written ? [without] : []), ...(given ? [] : [including])];
  });
}

export interface Reading {
  readonly project: Project;
  readonly configuration?: Configuration;
  readonly names: Names;
}

const others = new WeakMap<Project, Reading[]>();

export function otherReadings(project: Project): Reading[] {
  const readings =
    others.get(project) ??
    otherConfigurations(project).map((configuration) => {
      return { project, configuration, names: new Survey().of(project, configuration) };
    });
  others.set(project, readings);
  return readings;
}

/** In an inactive region, what the name would mean if the region were active. */
export function meaningsAt(
  { project, file, text }: Document,
  offset: number,
): { names: Names; meanings: readonly Occurrence[] } {
  const names = namesOf(project);
  const meanings = names.at(file, offset);
  const tokens = names.textOf(file)?.tokens ?? [];
  const token = tokens[countBefore(tokens, offset + 1) - 1];
  const isName = token !== undefined && is(token, Identifier) && offset <= token.span.end;
  if (meanings.length > 0 || !isName || !/#ifn?def|@rev/.test(text.slice(0, offset)))
    return { names, meanings };
  const other = otherReadings(project).find((other) => other.names.at(file, offset).length > 0);
  return other
    ? { names: other.names, meanings: other.names.at(file, offset) }
    : { names, meanings };
}

/** Such as `index` in `index = 0`, which is no name even if a name is spelt so. */
function isGrammar({ tokens, language }: Text, at: number): boolean {
  const [token, next] = [tokens[at], tokens.at(at + 1)];
  if (language === "map" && next?.image === "=" && tokens[at - 1]?.image !== "let") return true;
  if (token.tokenType === Identifier || !next) return false;
  return next.image === "=" || (is(next, Identifier) && !next.startsLine);
}

/** Whether a word could mean a parameter or a variable: it is in the same declaration, or a member. */
function reaches(
  local: Definition,
  word: Token,
  before: Token | undefined,
  all: readonly Names[],
): boolean {
  const around = all.flatMap((names) => names.in(word.span.file));
  return (
    (local.owner !== undefined && before?.image === ".") ||
    !around.some(({ definition: { whole } }) => whole && covers(whole, word.span)) ||
    around.some(
      ({ definition: { whole } }) =>
        whole && covers(whole, word.span) && covers(whole, local.span!),
    )
  );
}

/** The words that are spelt as the definitions are, and to which no check gave a meaning. */
export function unresolved(definitions: readonly Definition[], all: readonly Names[]): Span[] {
  const [{ name, kind }] = definitions;
  if (kind === "macro" || kind === "file") return [];
  const local = definitions.every(({ kind }) => kind === "parameter" || kind === "variable");
  const texts = new Map(all.toReversed().flatMap((names) => [...names.texts]));
  return [...texts.values()].flatMap((source) => {
    if (!source.text.includes(name)) return [];
    return source.tokens.flatMap((token, i, tokens) => {
      if (token.image !== name || !is(token, Word) || isGrammar(source, i)) return [];
      if (all.some((names) => names.at(source.file, token.span.start).length > 0)) return [];
      return !local || definitions.some((d) => reaches(d, token, tokens[i - 1], all))
        ? token.span
        : [];
    });
  });
}
