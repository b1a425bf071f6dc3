import { extname } from "node:path";
import { define, type Diagnostic } from "../../syntax/diagnostic.js";
import { meansTheSame } from "./guard.js";
import type { Style } from "./page.js";
import { print } from "./printer.js";
import type { Dialect } from "./source.js";
import { survey } from "./survey.js";

export interface FormatOptions extends Partial<Style> {
  /** `auto`, the default, keeps the kind of the first line's end. */
  readonly endOfLine?: "lf" | "crlf" | "cr" | "auto";
}

export interface Formatted {
  /** The text as it was given, if there are diagnostics. */
  readonly text: string;
  /** Why it cannot be formatted. Their spans are in the given text. */
  readonly diagnostics: readonly Diagnostic[];
}

export const DEFAULT_STYLE: Style = { printWidth: 100, tabWidth: 2, useTabs: false };

/** The text of a `.inc` file tells what it is. */
const DIALECTS: ReadonlyMap<string, Dialect | undefined> = new Map([
  [".nml", "nml"],
  [".mmu", "mmu"],
  [".pat", "pattern"],
  [".plat", "pattern"],
  [".inc", undefined],
  [".tpl", "template"],
  [".protocol", "protocol"],
  [".map", "map"],
]);

export const EXTENSIONS: readonly string[] = [...DIALECTS.keys()];

/** Such as `a.js.map`, which is no memory map. */
export const isSourceMap = (file: string): boolean => /\.([cm]?[jt]s|css)\.map$/.test(file);

const LINE_ENDS = { lf: "\n", crlf: "\r\n", cr: "\r", auto: undefined };

const unsafeLayout = define(
  "unsafe-layout",
  () => "The formatter's layout would change what this file means, so it is left as it is.",
);

/** The offset in `text` of one that counts each line end as one character. */
function originalOffset(text: string, offset: number): number {
  let at = 0;
  for (let left = offset; left > 0; left--) at += text.startsWith("\r\n", at) ? 2 : 1;
  return at;
}

/** Formats one file's text, and reads no other. Of `file`, only the extension counts. */
export function formatText(text: string, file: string, options: FormatOptions = {}): Formatted {
  const refusal = (diagnostics: readonly Diagnostic[]): Formatted => ({
    text,
    diagnostics: diagnostics.map(({ span, ...rest }) => ({
      ...rest,
      span: { file, start: originalOffset(text, span.start), end: originalOffset(text, span.end) },
    })),
  });
  const found = survey(text.replace(/\r\n?/g, "\n"), DIALECTS.get(extname(file).toLowerCase()));
  if (found.errors.length > 0) return refusal(found.errors);

  const {
    printWidth = DEFAULT_STYLE.printWidth,
    tabWidth = DEFAULT_STYLE.tabWidth,
    useTabs = DEFAULT_STYLE.useTabs,
    endOfLine = "auto",
  } = options;
  const printed = print(found, { printWidth, tabWidth, useTabs });
  if (!meansTheSame(found, printed)) return refusal([unsafeLayout({ file, start: 0, end: 0 })]);
  const lineEnd = LINE_ENDS[endOfLine] ?? /\r\n?|\n/.exec(text)?.[0] ?? "\n";
  const mark = text.startsWith("\ufeff") ? "\ufeff" : "";
  return { text: mark + printed.replaceAll("\n", lineEnd), diagnostics: [] };
}
