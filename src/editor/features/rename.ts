// A rename is tried before it is offered: afterwards, each name must mean what it meant before.
import { basename } from "node:path";
import {
  LSPErrorCodes,
  ResponseError,
  type Range,
  type WorkspaceEdit,
} from "vscode-languageserver";
import { positionOf } from "../../ir/position.js";
import type { Span } from "../../ir/span.js";
import { POLICY_NAMES } from "../../semantics/policies.js";
import type { Definition, Occurrence } from "../../semantics/recorder.js";
import { RESERVED_WORDS } from "../../syntax/tokens.js";
import { rangeOf, type Document } from "../workspace/project.js";
import { DIRECTIVES } from "./directives.js";
import { meaningsAt, unresolved } from "./inactive-names.js";
import type { FeatureWorkspace } from "./index.js";
import type { Names } from "./names.js";
import { readingsAround, relatives } from "./references.js";
import { Survey } from "./survey.js";
import { keyOf, replaced, type Replacement } from "./text.js";

function refuse(message: string): never {
  throw new ResponseError(LSPErrorCodes.RequestFailed, message);
}

function placeOf({ file, start }: Span, workspace: FeatureWorkspace): string {
  return `${basename(file)}:${positionOf(workspace.source(file)?.text ?? "", start).line}`;
}

function requireRenamable(found: readonly Occurrence[], workspace: FeatureWorkspace): void {
  const { name, kind } = found[0].definition;
  if (kind === "file") refuse("Rename the file itself, and then its path here.");
  if (found.some(({ definition }) => definition.kind === "situation"))
    refuse(`'${name}' is named by a string, which cannot be renamed.`);
  if (!found.some(({ declares }) => declares))
    refuse(`'${name}' is ${kind === "macro" ? "not defined in any file" : "built in"}.`);
  if (found.some(({ definition }) => definition.fixed))
    refuse(`Wayset looks for the name '${name}', so it cannot be renamed.`);
  const installed = found.find(({ span }) => workspace.isInstalled(span.file));
  if (installed) {
    refuse(
      `'${name}' is in the installed library (${placeOf(installed.span, workspace)}). ` +
        "Copy the target with 'wayset init' to change it.",
    );
  }
}

function renamableAt(document: Document, offset: number, workspace: FeatureWorkspace): Occurrence {
  const { names, meanings } = meaningsAt(document, offset);
  const [here] = meanings;
  if (names.check.partial)
    refuse("Only the syntax of this file is checked, so a rename could miss uses.");
  if (!here) refuse("There is no name here whose meaning is known.");
  requireRenamable(relatives(here.span, [names]), workspace);
  return here;
}

export function prepareRename(
  document: Document,
  offset: number,
  workspace: FeatureWorkspace,
): { range: Range; placeholder: string } {
  const { span, definition } = renamableAt(document, offset, workspace);
  return { range: rangeOf(document, span), placeholder: definition.name };
}

function requireValid(name: string, found: readonly Occurrence[], all: readonly Names[]): void {
  if (!/^[A-Za-z_]\w*$/.test(name))
    refuse(`'${name}' is not a name: use ASCII letters, digits and '_', and no digit first.`);
  if (found[0].definition.kind === "macro") {
    if (DIRECTIVES.includes(name)) refuse(`'#${name}' is a directive.`);
    if (all.some(({ directives }) => directives.macros.has(name)))
      refuse(`There is already a macro '${name}'.`);
    return;
  }
  const files = new Set(found.map(({ span }) => span.file));
  for (const { language } of all.flatMap((names) =>
    [...files].flatMap((f) => names.textOf(f) ?? []),
  )) {
    const reserved: readonly string[] =
      RESERVED_WORDS[language === "template" ? "pattern" : language];
    if (reserved.includes(name)) refuse(`'${name}' is a reserved word.`);
  }
  if (POLICY_NAMES.includes(name)) refuse(`'${name}' is a built-in policy.`);
}

/** What each name means, in the order checked, without regard to how it is spelt. */
function bindingsOf({ check }: Names): string[] {
  const numbers = new Map<Definition, number>();
  return check.recorder.occurrences.map(({ definition }) => {
    if (!numbers.has(definition)) numbers.set(definition, numbers.size);
    return `${numbers.get(definition)}${definition.fixed ? "!" : ""}`;
  });
}

/** Why the edits would change more than a spelling, if they would. */
function objectionTo(after: Names, before: Names, workspace: FeatureWorkspace): string | undefined {
  const [old, now] = [before, after].map(({ check }) => check.diagnostics);
  if (now.length > old.length) {
    const fresh = now.find(({ code }, i) => code !== old[i]?.code)!;
    return fresh.message;
  }
  const [was, is] = [before, after].map(bindingsOf);
  const changed = was.findIndex((binding, i) => binding !== is[i]);
  if (changed < 0)
    return is.length > was.length ? "It would give another name a meaning." : undefined;
  const { span, definition } = before.check.recorder.occurrences[changed];
  return `'${definition.name}' at ${placeOf(span, workspace)} would mean something else.`;
}

export function rename(
  document: Document,
  offset: number,
  newName: string,
  workspace: FeatureWorkspace,
): WorkspaceEdit {
  const here = renamableAt(document, offset, workspace);
  const { name } = here.definition;
  if (newName === name) return { changes: {} };
  const readings = readingsAround(document, here.span, workspace);
  const all = readings.map(({ names }) => names);
  const found = relatives(here.span, all);
  requireRenamable(found, workspace);
  requireValid(newName, found, all);
  const definitions = found.map(({ definition }) => definition);
  const [stray] = unresolved([...new Set(definitions)], all);
  if (stray) {
    refuse(
      `'${name}' is also at ${placeOf(stray, workspace)}, where its meaning is unknown: ` +
        "the text there has an error, is never active, or is in a macro that is not used.",
    );
  }

  const edits = new Map<string, Replacement[]>();
  for (const { span, definition } of new Map(found.map((o) => [keyOf(o.span), o])).values()) {
    const written = workspace.source(span.file)?.text.slice(span.start, span.end);
    // As in the situation `l1Hit`.
    const text = definition.kind === "buffer" && written !== name ? newName.toLowerCase() : newName;
    if (!edits.has(span.file)) edits.set(span.file, []);
    edits.get(span.file)!.push({ span, text });
  }
  const sources = [...edits].map(([file, own]) => ({ source: workspace.source(file)!, own }));
  const survey = new Survey(
    new Map(sources.map(({ source, own }) => [source.file, replaced(source.text, own)])),
  );
  for (const { project, configuration, names } of readings) {
    const objection = objectionTo(survey.of(project, configuration), names, workspace);
    if (objection) refuse(`'${name}' cannot become '${newName}'. ${objection}`);
  }
  const changes = sources.map(
    ({ source, own }) =>
      [
        source.uri,
        own.map(({ span, text }) => ({ range: rangeOf(source, span), newText: text })),
      ] as const,
  );
  return { changes: Object.fromEntries(changes) };
}
