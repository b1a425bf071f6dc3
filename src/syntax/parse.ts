import type { Declarations, Expr, Language, RevisionMark, Tree } from "./ast.js";
import type { Diagnostic } from "./diagnostic.js";
import { markFields } from "./fields.js";
import type { DeclarationParser } from "./grammar/declaration.js";
import { LoneExpressionParser } from "./grammar/expression.js";
import { MapParser } from "./grammar/map.js";
import { MmuParser } from "./grammar/mmu.js";
import { NmlParser } from "./grammar/nml.js";
import { PatternParser } from "./grammar/pattern.js";
import { ProtocolParser } from "./grammar/protocol.js";
import { TemplateParser } from "./grammar/template.js";
import { virtualHost, type Host } from "./host.js";
import { markLines } from "./lines.js";
import { Preprocessor, type ParseOptions } from "./preprocessor.js";
import { Report } from "./report.js";
import type { TemplateLine } from "./template-ast.js";

export { virtualHost, type Host, type ParseOptions };

export interface Parsed<T> {
  readonly tree: T;
  readonly diagnostics: readonly Diagnostic[];
  /** The text of every file read, by the name that spans use. */
  readonly sources: ReadonlyMap<string, string>;
}

function lazy<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** Each is built at its first use. */
export const parsers: { readonly [L in Language]: () => DeclarationParser<Declarations[L]> } = {
  nml: lazy(() => new NmlParser()),
  mmu: lazy(() => new MmuParser()),
  pattern: lazy(() => new PatternParser()),
  protocol: lazy(() => new ProtocolParser()),
  map: lazy(() => new MapParser()),
};

const expressionParser = lazy(() => new LoneExpressionParser());
const templateParser = lazy(() => new TemplateParser());

/** Reads a file and all that it includes. There is a tree however broken the text is. */
export function parse<L extends Language>(
  language: L,
  file: string,
  host: Host,
  options: ParseOptions = {},
): Parsed<Tree<L>> {
  const report = new Report();
  const preprocessor = new Preprocessor(language, host, options, report);
  const tokens = markFields(preprocessor.run(file));
  const { sources, comments, directives } = preprocessor;
  const revisionMarks: RevisionMark[] = [];
  const revisions = options.revisions ?? new Set<string>();
  const run = { report, revisions, revisionMarks, memory: host.memory };
  const declarations = parsers[language]().start(tokens, run).specification() as Declarations[L][];
  const tree = { language, file, declarations, comments, directives, revisionMarks };
  host.observe?.(tree, preprocessor.arms);
  return { tree, diagnostics: report.sorted(sources.keys()), sources };
}

/** As `parse`, for a written template. */
export function parseTemplate(
  file: string,
  host: Host,
  options: ParseOptions = {},
): Parsed<readonly TemplateLine[]> {
  const report = new Report();
  const preprocessor = new Preprocessor("template", host, options, report);
  const tokens = markFields(markLines(preprocessor.run(file)));
  const run = { report, revisions: new Set<string>(), revisionMarks: [] };
  const tree = templateParser().start(tokens, run).template();
  host.observe?.(tree, preprocessor.arms);
  const { sources } = preprocessor;
  return { tree, diagnostics: report.sorted(sources.keys()), sources };
}

/** Reads one expression that is not in a file; `origin` stands for the file name in its spans. */
export function parseExpression(text: string, origin: string): Parsed<Expr> {
  const report = new Report();
  const host: Host = { resolve: () => undefined, read: () => text };
  const preprocessor = new Preprocessor(undefined, host, {}, report);
  const tokens = markFields(preprocessor.run(origin));
  const run = { report, revisions: new Set<string>(), revisionMarks: [] };
  const tree = expressionParser().start(tokens, run).whole();
  return { tree, diagnostics: report.sorted([origin]), sources: preprocessor.sources };
}
