// What a feature of the language server knows of the files. A file is named as spans name it: by
// its absolute path, or by its URI if it has none, as an untitled document has not.
import type { Position, Range } from "vscode-languageserver";
import type { Span } from "../../ir/span.js";
import type { Specification } from "../../ir/target.js";
import type { AnalyzeOptions, Roots } from "../../semantics/analyze.js";
import type { Language, Tree } from "../../syntax/ast.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import type { Host } from "../../syntax/host.js";
import type { TemplateLine } from "../../syntax/template-ast.js";

export type FileLanguage = Language | "template";

/**
 * Root files with all that they include, read and checked. A project never changes: an edit makes
 * a new one, so what is worked out from one can be kept in a WeakMap.
 */
export interface Project {
  readonly kind: "target" | "protocol" | "template" | "map";
  /** A target's folder, or else the root file, without its path. */
  readonly name: string;
  /** Those of the target; for a template or a map, those of `target`; otherwise empty. */
  readonly roots: Roots;
  /** The root file, unless the project is a target. */
  readonly file?: string;
  /** In the order checked: nML, MMU, platform, code; or one of a protocol or a map. */
  readonly trees: readonly Tree[];
  /** A template's tree. */
  readonly lines?: readonly TemplateLine[];
  /** What a template or a map is written for. Without a sound one, only its syntax is checked. */
  readonly target?: Project;
  /** A target's IR, or that of `target`; partial if there are errors. */
  readonly specification: Specification;
  readonly diagnostics: readonly Diagnostic[];
  /** Without those of `target`. */
  readonly sources: ReadonlyMap<string, string>;
  /** What the project was checked with, to check it again. Unsaved text hides that on disk. */
  readonly host: Host;
  readonly options: AnalyzeOptions;
}

/** Offsets and positions count UTF-16 units. An open file keeps its CRLFs, in `sources` too. */
export interface SourceFile {
  readonly file: string;
  readonly uri: string;
  readonly text: string;
  offsetAt(position: Position): number;
  positionAt(offset: number): Position;
}

export interface Document extends SourceFile {
  /** For an included file, that of the root which includes it. */
  readonly language: FileLanguage;
  /** The project in which the file is checked. */
  readonly project: Project;
}

/** Every answer reflects all edits so far. */
export interface Workspace {
  /** Undefined if the file cannot be read, or is in none of the languages. */
  document(uri: string): Document | undefined;
  /** Undefined for the "file" of a span that is in none, such as `--set NAME`. */
  source(file: string): SourceFile | undefined;
  locationOf(span: Span): { uri: string; range: Range } | undefined;
  /**
   * Every project that reads the file, its own first: other targets, the same target with its
   * other platforms, and the templates and maps that are written for those. It may check them all.
   */
  projectsWith(file: string): readonly Project[];
}

export const rangeOf = (source: SourceFile, { start, end }: Omit<Span, "file">): Range => ({
  start: source.positionAt(start),
  end: source.positionAt(end),
});
