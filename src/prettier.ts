// `wayset/prettier`: the formatter as a plugin.
import type { Parser, Plugin, Printer, SupportLanguage } from "prettier";
import { DEFAULT_STYLE, EXTENSIONS, formatText, isSourceMap } from "./editor/format/index.js";
import { positionOf } from "./ir/position.js";

/** The layout comes from tokens that no tree has, so the one node holds the finished text. */
interface Root {
  readonly type: "file";
  readonly formatted: string;
  readonly length: number;
}

/** Without an extension, the parser goes by the file's name or, failing that, by its text. */
const parserFor = (extension?: string): Parser<Root> => ({
  astFormat: "wayset",
  locStart: () => 0,
  locEnd: ({ length }) => length,
  parse(text, { filepath, printWidth, tabWidth, useTabs }) {
    const file = extension ? `file${extension}` : (filepath ?? "");
    // Prettier puts in the line ends that it was asked for.
    const result = formatText(text, file, { printWidth, tabWidth, useTabs, endOfLine: "lf" });
    const fault = result.diagnostics.at(0);
    if (!fault) return { type: "file", formatted: result.text, length: text.length };
    const start = positionOf(text, fault.span.start);
    const error = new SyntaxError(`${fault.message} (${start.line}:${start.column})`);
    throw Object.assign(error, { loc: { start } });
  },
});

export const languages: SupportLanguage[] = [
  {
    name: "Wayset",
    parsers: ["wayset"],
    extensions: EXTENSIONS.filter((each) => each !== ".map"),
    isSupported: ({ filepath }) => filepath.endsWith(".map") && !isSourceMap(filepath),
  },
];

export const parsers: Record<string, Parser<Root>> = {
  wayset: parserFor(),
  ...Object.fromEntries(EXTENSIONS.map((each) => [`wayset-${each.slice(1)}`, parserFor(each)])),
};

export const printers: Record<string, Printer<Root>> = {
  wayset: { print: ({ node }) => node.formatted },
};

export const defaultOptions = { printWidth: DEFAULT_STYLE.printWidth };

export default { languages, parsers, printers, defaultOptions } satisfies Plugin<Root>;
