import { isAbsolute } from "node:path";
import { TextEdit } from "vscode-languageserver";
import { formatText, type FormatOptions } from "../format/index.js";
import { roleOf } from "../workspace/languages.js";
import { rangeOf, type Document, type FileLanguage } from "../workspace/project.js";

export type StyleFinder = (file: string) => Promise<FormatOptions | null>;

const EXTENSIONS: Partial<Record<FileLanguage, string>> = { pattern: "pat", template: "tpl" };

/** The project's style decides and not the editor's, so that `fmt --check` agrees. */
export async function formatDocument(
  document: Document,
  styleOf?: StyleFinder,
): Promise<TextEdit[]> {
  const { file, text, language } = document;
  const style = isAbsolute(file) ? await styleOf?.(file) : undefined;
  const known = roleOf(file) || file.endsWith(".inc");
  const name = known ? file : `${file}.${EXTENSIONS[language] ?? language}`;
  const { printWidth, tabWidth, useTabs } = style ?? {};
  const formatted = formatText(text, name, { printWidth, tabWidth, useTabs }).text;
  const whole = rangeOf(document, { start: 0, end: text.length });
  return formatted === text ? [] : [TextEdit.replace(whole, formatted)];
}
