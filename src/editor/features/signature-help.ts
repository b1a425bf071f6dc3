import type { SignatureHelp } from "vscode-languageserver";
import type { Definition, Kind } from "../../semantics/recorder.js";
import { is, Word, type Token } from "../../syntax/tokens.js";
import type { Document, FileLanguage } from "../workspace/project.js";
import { BUILT_IN_NOTES } from "./built-ins.js";
import { Cursor } from "./cursor.js";
import { commentOf, headOf, onOneLine } from "./describe.js";
import type { Names } from "./names.js";
import { namesOf } from "./survey.js";

const CALLABLE: Partial<Record<FileLanguage, readonly Kind[]>> = {
  nml: ["op", "mode"],
  mmu: ["function", "buffer", "segment"],
  pattern: ["pattern", "op", "mode"],
};

/** A call that is still being typed has not been checked, so its name is looked for by kind. */
function calleeOf(
  { image: name, span }: Token,
  language: FileLanguage,
  names: Names,
): Definition | undefined {
  const [checked] = names.on(span);
  if (checked) return checked.declares ? undefined : checked.definition;
  const [found] = (CALLABLE[language] ?? []).flatMap(
    (kind) => names.check.recorder.find(kind, name) ?? [],
  );
  // In a statement, `exception(…)` is the command even if an op has that name.
  const builtIn = BUILT_IN_NOTES.has(name) && (!found || name === "exception");
  return builtIn ? { name, kind: "built-in" } : found;
}

/** The offsets of the parameters between the first parentheses. */
function parametersIn(head: string): [number, number][] {
  const found: [number, number][] = [];
  let [depth, start] = [0, 0];
  for (const { 0: sign, index } of head.matchAll(/\( ?| ?\)|, ?/g)) {
    if (sign.startsWith("(")) {
      if (depth++ === 0) start = index + sign.length;
      continue;
    }
    if (depth === 1 && index > start) found.push([start, index]);
    if (depth === 1) start = index + sign.length;
    if (sign.endsWith(")") && --depth === 0) break;
  }
  return found;
}

function helpFor(definition: Definition, commas: number, names: Names): SignatureHelp | undefined {
  const label = onOneLine(headOf(definition, names));
  if (!label.includes("(")) return undefined;
  const parameters = parametersIn(label).map((label) => ({ label }));
  const documentation = commentOf(definition, names) || undefined;
  const activeParameter = label.includes("...") ? Math.min(commas, parameters.length - 1) : commas;
  return {
    signatures: [{ label, documentation, parameters }],
    activeSignature: 0,
    activeParameter,
  };
}

/** A template's operands follow the instruction without parentheses. */
function operandHelp({ line }: Cursor, names: Names): SignatureHelp | undefined {
  const tokens = line.slice(line.findLastIndex(({ image }) => image === ";" || image === ":") + 1);
  if (tokens.length === 0 || tokens.some(({ image }) => image === "@")) return undefined;
  const written = /^[\w.]*/.exec(
    names.quote({ ...tokens[0].span, end: tokens.at(-1)!.span.end }),
  )![0];
  const name = written.replaceAll(".", "_");
  const { recorder } = names.check;
  const op = recorder.find("op", name) ?? recorder.find("op", name.toLowerCase());
  let [depth, commas] = [0, 0];
  for (const { image } of tokens) {
    depth += Number(image === "(") - Number(image === ")");
    if (image === "," && depth === 0) commas++;
  }
  return op && helpFor(op, commas, names);
}

export function signatureAt(document: Document, offset: number): SignatureHelp | undefined {
  const names = namesOf(document.project);
  const source = names.textOf(document.file);
  if (!source) return undefined;
  const cursor = new Cursor(source, offset);
  for (const { token, before, commas, block } of cursor.open.toReversed()) {
    if (block) break;
    if (token.image !== "(" || !before || !is(before, Word)) continue;
    const callee = calleeOf(before, document.language, names);
    if (callee) return helpFor(callee, commas, names);
  }
  return document.language === "template" ? operandHelp(cursor, names) : undefined;
}
