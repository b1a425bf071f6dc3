// What the client is shown of the open documents' projects.
import { basename } from "node:path";
import { DiagnosticSeverity, DiagnosticTag } from "vscode-languageserver";
import type { Diagnostic as Shown } from "vscode-languageserver";
import type { Span } from "../../ir/span.js";
import { count } from "../../semantics/errors.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { firstRoot, type Built } from "../workspace/build.js";
import { remembered } from "../workspace/files.js";
import { rangeOf, type SourceFile, type Workspace } from "../workspace/project.js";
import { deadText, inactiveText, type Dimmed } from "./dimming.js";
import { explained, includeChain, type Note } from "./related.js";

const MOST_IN_FILE = 500;
const MOST_THOROUGH = 10;

const SEVERITIES = { error: DiagnosticSeverity.Error, warning: DiagnosticSeverity.Warning };

const startOf = (file: string): Span => ({ file, start: 0, end: 0 });

/** One about a setting has no place in a file, so it stands at the top of the root. */
function placed(diagnostic: Diagnostic, project: Built): Diagnostic {
  const { span, message } = diagnostic;
  if (!span.file.startsWith("--set ")) return diagnostic;
  const setting = span.file.replace("--set", "wayset.set");
  return {
    ...diagnostic,
    span: startOf(firstRoot(project.recipe)),
    message: `${setting}: ${message}`,
  };
}

/** The diagnostics of one round, by file. An open file shows only those of its own project. */
export class Sheet {
  readonly files = new Map<string, Map<string, Shown>>();
  private readonly sources = new Map<string, SourceFile | undefined>();

  constructor(
    private readonly workspace: Workspace,
    private readonly owners: ReadonlyMap<string, Built>,
  ) {}

  private source(file: string): SourceFile | undefined {
    return remembered(this.sources, file, () => this.workspace.source(file));
  }

  private put({ span, code, message }: Dimmed, rest: Partial<Shown>, notes: Note[] = []): void {
    const source = this.source(span.file);
    if (!source) return;
    const related = notes.flatMap(({ span, message }) => {
      const location = this.workspace.locationOf(span);
      return location ? [{ location, message }] : [];
    });
    remembered(this.files, span.file, () => new Map()).set(`${span.start} ${message}`, {
      range: rangeOf(source, span),
      source: "wayset",
      code,
      message,
      ...rest,
      ...(related.length > 0 && { relatedInformation: related }),
    });
  }

  private dim(found: readonly Dimmed[]): void {
    for (const each of found)
      this.put(each, { severity: DiagnosticSeverity.Hint, tags: [DiagnosticTag.Unnecessary] });
  }

  inform(file: string, code: string, message: string): void {
    this.put({ span: startOf(file), code, message }, { severity: DiagnosticSeverity.Information });
  }

  /** `more` are those that the solver found. */
  add(project: Built, more: readonly Diagnostic[]): void {
    const all = [...project.diagnostics, ...more].map((each) => placed(each, project));
    const owns = (file: string): boolean => (this.owners.get(file) ?? project) === project;
    // Warnings must not crowd out errors.
    for (const [i, diagnostic] of all
      .toSorted((a, b) => a.severity.localeCompare(b.severity))
      .entries()) {
      const { file } = diagnostic.span;
      if (!owns(file) || (this.files.get(file)?.size ?? 0) >= MOST_IN_FILE) continue;
      const { message, notes } = explained(diagnostic, project, this.workspace, i < MOST_THOROUGH);
      this.put({ ...diagnostic, message }, { severity: SEVERITIES[diagnostic.severity] }, notes);
      this.dim(deadText(project, diagnostic));
    }
    this.markIncludes(project, all);
    for (const [file, owner] of this.owners) {
      if (owner !== project) continue;
      this.dim(inactiveText(project, file));
      if (project.limit)
        this.inform(file, "syntax-only", `Only this file's syntax is checked: ${project.limit}.`);
    }
  }

  /** Many clients show nothing of a file that is not open, so the `#include` stands for it. */
  private markIncludes(project: Built, diagnostics: readonly Diagnostic[]): void {
    const errors = new Map<string, Diagnostic[]>();
    for (const each of diagnostics) {
      if (each.severity === "error") remembered(errors, each.span.file, () => []).push(each);
    }
    for (const [file, found] of errors) {
      if (this.owners.get(file) === project) continue;
      const span = includeChain(project, file).find(
        ({ file }) => this.owners.get(file) === project,
      );
      if (!span) continue;
      const message = `${basename(file)} has ${count(found.length, "error")}.`;
      const severity = DiagnosticSeverity.Error;
      this.put(
        { span, code: "in-included-file", message },
        { severity },
        found.slice(0, MOST_THOROUGH),
      );
    }
  }
}
