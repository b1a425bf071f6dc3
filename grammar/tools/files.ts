import { diagramsOf } from "./diagrams.js";
import { ebnfOf } from "./ebnf.js";
import { keywordUses } from "./keywords.js";
import { FILE_KINDS, SYNTAXES, type Syntax } from "./languages.js";
import { isWord, leavesOf, reservedIn, rulesOf, same, type Phrase, type Rules } from "./rules.js";
import { textMateOf, type Vocabulary } from "./textmate.js";

/** They hold generated files and nothing else. */
export const GENERATED_FOLDERS = ["grammar/ebnf", "grammar/textmate", "docs/syntax"];

/** A rule is drawn once, on a sheet of common ones, if this many languages have it. */
const COMMON_TO = 3;

function vocabularyOf(syntax: Syntax, rules: Rules): Vocabulary {
  const symbols = [...rules.values()]
    .flatMap(leavesOf)
    .flatMap(({ kind, text }) => (kind === "literal" && !isWord(text) ? text : []));
  const byLines = syntax === "template";
  return { uses: keywordUses(rules), reserved: reservedIn(syntax), symbols, byLines };
}

/** Whoever includes a file decides its language, so every language's keywords are contextual. */
function includedVocabulary(all: readonly Vocabulary[]): Vocabulary {
  const includers = all.filter(({ byLines }) => !byLines);
  return {
    uses: includers.flatMap(({ uses }) => uses),
    reserved: reservedIn(undefined),
    symbols: includers.flatMap(({ symbols }) => symbols),
    byLines: false,
  };
}

/** A start rule stays with its language, even if all have the same. */
function commonRules(all: readonly Rules[]): Rules {
  const isCommon = ([name, body]: [string, Phrase]): boolean =>
    all.filter((rules) => same(rules.get(name), body)).length >= COMMON_TO &&
    all.every((rules) => !rules.has(name) || same(rules.get(name), body));
  return new Map(all.flatMap((rules) => [...rules].slice(1).filter(isCommon)));
}

/** The text of each generated file, by its path from the project's root. */
export function generatedFiles(): Map<string, string> {
  const files = new Map<string, string>();
  const addTextMate = (kind: keyof typeof FILE_KINDS, vocabulary: Vocabulary): void => {
    const text = JSON.stringify(textMateOf(FILE_KINDS[kind], vocabulary), undefined, 2);
    files.set(`grammar/textmate/${kind}.tmLanguage.json`, `${text}\n`);
  };
  const grammars = (Object.keys(SYNTAXES) as Syntax[]).map((syntax) => {
    const rules = rulesOf(syntax);
    return { syntax, rules, vocabulary: vocabularyOf(syntax, rules) };
  });
  const common = commonRules(grammars.map(({ rules }) => rules));
  for (const { syntax, rules, vocabulary } of grammars) {
    const own = new Map([...rules].filter(([name]) => !common.has(name)));
    files.set(`grammar/ebnf/${syntax}.ebnf`, ebnfOf(syntax, rules));
    files.set(`docs/syntax/${syntax}.svg`, diagramsOf(SYNTAXES[syntax].title, own));
    addTextMate(syntax, vocabulary);
  }
  files.set("docs/syntax/common.svg", diagramsOf("Rules that the languages share", common));
  addTextMate("include", includedVocabulary(grammars.map(({ vocabulary }) => vocabulary)));
  return files;
}
