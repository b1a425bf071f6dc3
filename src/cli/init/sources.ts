// The files of a target, and how they include each other.
import { resolve } from "node:path";
import { lex } from "../../syntax/lexer.js";
import { searchPath, type ParseOptions } from "../../syntax/preprocessor.js";
import { Hash, keywordsOf, StringLiteral } from "../../syntax/tokens.js";
import { InputError } from "../errors.js";
import { fileHost } from "../load.js";

export interface Inclusion {
  readonly source: Source;
  /** The offsets of the directive, and of the quoted path that ends it. */
  readonly start: number;
  readonly pathStart: number;
  readonly end: number;
  readonly startsLine: boolean;
}

export interface Source {
  /** Absolute. */
  readonly file: string;
  readonly text: string;
  readonly inclusions: Inclusion[];
}

/** Follows both arms of every `#ifdef`, so that a copy works with any `-D` or `--rev`. */
export function sourcesOf(roots: readonly string[], options: ParseOptions): Source[] {
  const sources = new Map<string, Source>();
  const pending: [source: Source, root: string][] = [];
  function reach(path: string, root: string): Source {
    const file = resolve(path);
    const known = sources.get(file);
    if (known) return known;
    const text = fileHost.read(file);
    if (text === undefined) throw new InputError(`Cannot read ${path}.`);
    const source = { file, text, inclusions: [] };
    sources.set(file, source);
    pending.push([source, root]);
    return source;
  }
  for (const root of roots) reach(root, root);
  for (const [{ file, text, inclusions }, root] of pending) {
    const { tokens } = lex(file, text, keywordsOf());
    tokens.forEach(({ tokenType, image, span, startsLine }, i) => {
      const path = tokens.at(i + 1);
      if (tokenType !== Hash || image !== "#include" || path?.tokenType !== StringLiteral) return;
      const found = searchPath(file, root, options)
        .map((folder) => fileHost.resolve(folder, path.image.slice(1, -1)))
        .find((each) => each !== undefined);
      if (found === undefined) return;
      const { start: pathStart, end } = path.span;
      inclusions.push({
        source: reach(found, root),
        start: span.start,
        pathStart,
        end,
        startsLine,
      });
    });
  }
  return [...sources.values()];
}
