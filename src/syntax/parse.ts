import type { Expr, Language, Tree } from "./ast.js";
import type { Diagnostic } from "./diagnostic.js";
import type { Host } from "./host.js";

export { virtualHost, type Host } from "./host.js";

export interface ParseOptions {
  /** Searched after the including file's directory and the working directory. */
  readonly includeDirectories?: readonly string[];
  /** Macros from the command line: each name with its text, which may be empty. */
  readonly defines?: ReadonlyMap<string, string>;
  /** The active revisions (see `activeRevisions` in revisions.ts). */
  readonly revisions?: ReadonlySet<string>;
}

export interface Parsed<T> {
  readonly tree: T;
  readonly diagnostics: readonly Diagnostic[];
  /** The text of every file read, by the name that spans use. */
  readonly sources: ReadonlyMap<string, string>;
}

/** Reads a file and all that it includes. There is a tree however broken the text is. */
export declare function parse<L extends Language>(
  language: L,
  file: string,
  host: Host,
  options?: ParseOptions,
): Parsed<Tree<L>>;

/** Reads one expression that is not in a file; `origin` stands for the file name in its spans. */
export declare function parseExpression(text: string, origin: string): Parsed<Expr>;
