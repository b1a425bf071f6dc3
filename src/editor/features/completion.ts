// The checker is shown the text with an unknown word at the cursor, and says what it looked among.
import { CompletionItemKind, type CompletionItem } from "vscode-languageserver";
import { BUILT_INS } from "../../semantics/built-ins.js";
import { POLICY_NAMES } from "../../semantics/policies.js";
import type { Definition, Kind, Miss } from "../../semantics/recorder.js";
import { DEFAULT_PROCEDURES, TEXTS } from "../../semantics/rules.js";
import { instructionsOf } from "../../semantics/template-target.js";
import { rangeOf, type Document, type FileLanguage } from "../workspace/project.js";
import { BUILT_IN_NOTES } from "./built-ins.js";
import { Cursor, DECLARATION_WORDS } from "./cursor.js";
import { commentOf, headOf, onOneLine } from "./describe.js";
import { DIRECTIVES } from "./directives.js";
import { otherConfigurations } from "./inactive-names.js";
import { STYLES } from "./kinds.js";
import type { Names } from "./names.js";
import { namesOf, Survey } from "./survey.js";
import { isInProse, textOf } from "./text.js";

const RULE_ATTRIBUTES = [...TEXTS, ...DEFAULT_PROCEDURES];

/** What may begin a line within a declaration. */
const MEMBERS: Readonly<Record<string, readonly string[]>> = {
  "nml op": RULE_ATTRIBUTES,
  "nml mode": RULE_ATTRIBUTES,
  "mmu buffer": ["ways", "sets", "entry", "index", "match", "tag", "policy", "next"],
  "mmu segment": ["range", "var", "read"],
  "mmu policy": ["hit", "miss"],
  "mmu function": ["var"],
  "mmu op": ["var", "init", "action"],
  "mmu mmu": ["var", "read", "write", "fetch"],
};

const BRANCHING = ["if", "elif", "else", "endif"];

const STATEMENT_WORDS: Partial<Record<FileLanguage, readonly string[]>> = {
  nml: BRANCHING,
  mmu: [...BRANCHING, "return"],
  pattern: [...BRANCHING, "let", "for", "endfor", "global"],
};

/** What may follow a whole operand. */
const JOINING_WORDS: Readonly<Record<FileLanguage, readonly string[]>> = {
  nml: ["alias"],
  mmu: ["viewof"],
  pattern: ["in", "do", "coherent", "noncoherent", "uncached", "empty", "limit"],
  protocol: ["stay", "sends", "when"],
  map: [],
  template: ["IS", "and", "or"],
};

/** The kinds that a bare name in the checker's list may be, by the code of its complaint. */
const LISTED: Readonly<Record<string, readonly Kind[]>> = {
  "unknown-situation": [],
  "unknown-member": ["extern"],
};
const OTHERS: readonly Kind[] = [
  "pattern",
  "op",
  "state",
  "message",
  "area",
  "buffer",
  "access attribute",
];

function candidatesIn(misses: readonly Miss[], { check }: Names, cursor: Cursor): Definition[] {
  const members = misses.filter(({ code }) => code === "member");
  if (members.length > 0) return members.flatMap(({ definitions }) => definitions);
  const found = new Map(misses.flatMap((miss) => miss.definitions).map((d) => [d.name, d]));
  const isExpression = found.size > 0;
  for (const { names, code = "" } of misses) {
    for (const name of names) {
      const [known] = (LISTED[code] ?? OTHERS).flatMap(
        (kind) => check.recorder.find(kind, name) ?? [],
      );
      const plain =
        code === "unknown-name" ? "built-in" : code === "unknown-situation" ? "situation" : "field";
      const hides = known?.kind === "pattern" && cursor.startsStatement;
      if (hides || !found.has(name)) found.set(name, known ?? { name, kind: plain });
    }
  }
  const { language } = cursor.source;
  if (isExpression && !cursor.startsStatement && (language === "nml" || language === "pattern")) {
    const formats = TEXTS.some((name) => name === cursor.property) ? ["format"] : [];
    for (const name of [...BUILT_INS.keys(), ...formats])
      if (!found.has(name)) found.set(name, { name, kind: "built-in" });
  }
  return [...found.values()];
}

/** The checker looks a name up before it asks whether that kind of thing can stand there. */
function suits(cursor: Cursor, { check }: Names): (definition: Definition) => boolean {
  const { before, property, source, open } = cursor;
  const { language } = source;
  const isPolicy = ({ name, value }: Definition): boolean =>
    value ? value.kind === "policy" : POLICY_NAMES.includes(name);
  const testing = open.some(({ stage }) => stage === "if" || stage === "elif");
  if (before?.image === ".") return () => true;
  if (cursor.declaration === "buffer" && !testing) {
    if (property === "policy") return isPolicy;
    if (property === "next" || before?.image === "viewof") return (d) => d.value?.kind === "buffer";
  }
  if (language === "pattern" && cursor.startsStatement) {
    const { isa } = check.specification;
    const instructions = new Set(isa && instructionsOf(isa).map(({ name }) => name));
    return ({ kind, name, value }) =>
      kind === "pattern" || (kind === "built-in" && !value) || instructions.has(name);
  }
  if (before?.image === ":" && open.length === 1 && !open[0].block && language !== "mmu") {
    return ({ name, value }) =>
      value
        ? value.kind === "type" || value.kind === "rule"
        : /^(?:card|int|float|type_of)$/.test(name);
  }
  const policies = cursor.declaration === "let" || (language === "mmu" && testing);
  return (d) =>
    (policies || !POLICY_NAMES.includes(d.name)) &&
    !(language === "pattern" && d.value?.kind === "array");
}

function itemOf(definition: Definition, names: Names): CompletionItem {
  const { name: label, kind } = definition;
  const local = ["parameter", "variable", "field", "label", "register", "const"].includes(kind);
  const callable = kind === "built-in" && BUILT_IN_NOTES.get(label)?.head.includes("(");
  return {
    label,
    kind: STYLES[callable ? "function" : kind].item,
    detail: onOneLine(headOf(definition, names)),
    documentation: commentOf(definition, names) || undefined,
    sortText: `${local ? 0 : kind === "built-in" ? 2 : 1}${label}`,
  };
}

const wordsAs = (kind: CompletionItemKind, words: readonly string[]): CompletionItem[] =>
  words.map((label) => ({
    label,
    kind,
    sortText: `${kind === CompletionItemKind.Keyword ? 3 : 0}${label}`,
  }));

const keywords = (words: readonly string[]): CompletionItem[] =>
  wordsAs(CompletionItemKind.Keyword, words);

function keywordsAt(cursor: Cursor): readonly string[] {
  const { before, source, open } = cursor;
  if (before?.image === ".") return [];
  if (source.language === "template" && !before) return DECLARATION_WORDS.template;
  if (cursor.startsStatement) return STATEMENT_WORDS[source.language] ?? [];
  if (cursor.line.some(({ image }) => image === "@")) return ["not", "and", "or"];
  const ended =
    /^\w|^[)\]]$/.test(before?.image ?? "") && !/^(?:if|then|elif|else)$/.test(before!.image);
  if (!ended) return before?.image === ":" && source.language === "pattern" ? ["label"] : ["if"];
  const branching = open.findLast(({ token }) => token.image === "if");
  if (branching?.stage === "if" || branching?.stage === "elif") return ["then"];
  return branching && !branching.block ? ["elif", "else", "endif"] : JOINING_WORDS[source.language];
}

/** In an inactive region, the checker comes to the word only under other settings. */
function* probesAt({ project, file }: Document, cursor: Cursor): Iterable<Names> {
  const surveys = cursor.repairs().map((text) => new Survey(new Map([[file, text]])));
  for (const survey of surveys) yield survey.of(project);
  if (!cursor.isConditional) return;
  for (const other of otherConfigurations(project)) yield surveys[0].of(project, other);
}

function itemsAt(document: Document, cursor: Cursor): CompletionItem[] {
  const { project, file, language, text } = document;
  const { start, before, declaration } = cursor;
  const directive = text[start - 1] === "#";
  if (directive || /^#(?:ifn?def|undef)$/.test(cursor.line.at(-1)?.image ?? "")) {
    const names = namesOf(project);
    const macros = [...names.directives.macros.values()].filter(
      (d) => names.declarationsOf(d).length > 0,
    );
    return [...macros.map((d) => itemOf(d, names)), ...keywords(directive ? DIRECTIVES : [])];
  }
  if (cursor.startsMember && language !== "template") {
    const members = MEMBERS[`${language} ${declaration}`] ?? [];
    const words = DECLARATION_WORDS[language].filter((word) => !members.includes(word));
    return [...wordsAs(CompletionItemKind.Property, members), ...keywords(words)];
  }
  for (const names of probesAt(document, cursor)) {
    const misses = names.check.recorder.misses.filter(
      ({ span }) => span.file === file && span.start <= start && start < span.end,
    );
    if (misses.length === 0) continue;
    const definitions = candidatesIn(misses, names, cursor).filter(suits(cursor, names));
    return [...definitions.map((d) => itemOf(d, names)), ...keywords(keywordsAt(cursor))];
  }
  if (before?.image === "." || (before && before.image === declaration)) return [];
  // The text is too broken for the checker to come here, or no name is due.
  const words = keywordsAt(cursor);
  if (!words.includes("if")) return keywords(words);
  const names = namesOf(project);
  const global = [...names.declarations()].filter(
    ({ span, definition }) =>
      STYLES[definition.kind].global && names.textOf(span.file)?.language === language,
  );
  const distinct = new Map(global.map(({ definition }) => [definition.name, definition]));
  return [...[...distinct.values()].map((d) => itemOf(d, names)), ...keywords(words)];
}

export function completionsAt(document: Document, offset: number): CompletionItem[] {
  const source = textOf(document.file, document.text, document.language, document.project.host);
  if (isInProse(source, offset)) return [];
  const cursor = new Cursor(source, offset);
  if (/\d/.test(source.text.slice(cursor.start, offset).charAt(0))) return [];
  const range = rangeOf(document, { start: cursor.start, end: offset });
  return itemsAt(document, cursor).map((item) => ({
    ...item,
    textEdit: { range, newText: item.label },
  }));
}
