// The other places that a diagnostic is about.
import { basename } from "node:path";
import type { Span } from "../../ir/span.js";
import type { Name } from "../../syntax/ast.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import type { Project, Workspace } from "../workspace/project.js";

export interface Note {
  readonly span: Span;
  readonly message: string;
}

/** The directives that lead from a root to the file, innermost first. */
export function includeChain({ trees }: Project, file: string): Span[] {
  const tree = trees.find(({ directives }) => directives.some(({ subject }) => subject === file));
  const chain: Span[] = [];
  for (let inner = file; tree && inner !== tree.file; inner = chain.at(-1)!.file) {
    const span = tree.directives.find(
      ({ kind, subject }) => kind === "include" && subject === inner,
    )?.span;
    if (!span || chain.includes(span)) break;
    chain.push(span);
  }
  return chain;
}

/** A message names a place as `file:line` or `file:line:column`. It keeps only the file's name. */
function placesNamed(message: string, project: Project, workspace: Workspace): [string, Note[]] {
  const notes: Note[] = [];
  for (const file of message.includes(":") ? project.sources.keys() : []) {
    const [first, ...rests] = message.split(`${file}:`);
    for (const rest of rests) {
      const [, line, column = 1] = /^(\d+)(?::(\d+))?/.exec(rest) ?? [];
      if (!line) continue;
      const position = { line: Number(line) - 1, character: Number(column) - 1 };
      const start = workspace.source(file)?.offsetAt(position) ?? 0;
      notes.push({ span: { file, start, end: start }, message: "The place that this refers to." });
    }
    message = [first, ...rests].join(`${basename(file)}:`);
  }
  return [message, notes];
}

/** The names that each list in a node declares, such as its parameters or fields. */
function* nameLists(node: object): Generator<Name[]> {
  const children = Object.values(node).filter((child) => child && typeof child === "object");
  if (Array.isArray(node))
    yield children.flatMap((child: { name?: Name }) => (child.name?.span ? [child.name] : []));
  for (const child of children.filter(Array.isArray).concat(Array.isArray(node) ? children : []))
    yield* nameLists(child);
}

function declarationFor({ code, span }: Diagnostic, { trees, sources }: Project): Note[] {
  if (code !== "duplicate" && code !== "used-early") return [];
  const text = sources.get(span.file)?.slice(span.start, span.end);
  const isIt = (name: Name): boolean =>
    name.span.file === span.file && name.span.start === span.start;
  for (const { declarations } of trees) {
    for (const names of nameLists(declarations)) {
      const first = names.find((name) => name.text === text);
      if (first && !isIt(first) && (code === "used-early" || names.some(isIt)))
        return [{ span: first.span, message: `'${text}' is declared here.` }];
      if (code === "used-early") break;
    }
  }
  return [];
}

/** `thorough` allows a search of the trees. */
export function explained(
  diagnostic: Diagnostic,
  project: Project,
  workspace: Workspace,
  thorough: boolean,
): { message: string; notes: Note[] } {
  const [message, places] = placesNamed(diagnostic.message, project, workspace);
  const declared = thorough ? declarationFor(diagnostic, project) : [];
  const context = includeChain(project, diagnostic.span.file)
    .slice(-1)
    .map((span) => ({ span, message: `Checked as part of ${project.name}.` }));
  return { message, notes: [...places, ...declared, ...context] };
}
