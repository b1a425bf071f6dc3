// The files of stdlib/ and samples/, and what the compiler makes of them.
import { readdirSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import { SYNTAXES } from "../../grammar/tools/languages.js";
import { markFields } from "../../src/syntax/fields.js";
import { TemplateParser } from "../../src/syntax/grammar/template.js";
import { markLines } from "../../src/syntax/lines.js";
import { parsers, virtualHost } from "../../src/syntax/parse.js";
import { Preprocessor } from "../../src/syntax/preprocessor.js";
import { Report } from "../../src/syntax/report.js";
import { ROOT } from "../support/tools.js";

export const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

export const kindOf = (file: string) =>
  extname(file) === ".inc"
    ? "include"
    : Object.keys(SYNTAXES).find((key) => SYNTAXES[key].extensions.includes(extname(file)));

export const LIBRARY: Record<string, string> = Object.fromEntries(
  ["stdlib", "samples"]
    .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((f) => `${top}/${f}`))
    .filter(kindOf)
    .sort()
    .map((file) => [file, read(file)]),
);

/** The compiler's own parsers are left as they are. */
const watched = new Map();
function watchedParser(syntax) {
  if (watched.has(syntax)) return watched.get(syntax);
  const parser =
    syntax === "template" ? new TemplateParser() : new (parsers[syntax]().constructor)();
  const consume = parser.consumeInternal;
  parser.consumeInternal = (type, ...rest) => {
    const token = consume.call(parser, type, ...rest);
    parser.takenAs.set(token, type);
    return token;
  };
  return watched.set(syntax, parser).get(syntax);
}

/** The parser's input without EOF, the type as which it took each token, and its complaints. */
export function parsed(syntax, file: string, host) {
  const report = new Report();
  const preprocessor = new Preprocessor(syntax, host, { includeDirectories: ["stdlib"] }, report);
  const raw = preprocessor.run(file);
  const tokens = markFields(syntax === "template" ? markLines(raw) : raw);
  const parser = watchedParser(syntax);
  parser.takenAs = new Map();
  parser.start(tokens, { report, revisions: new Set(), revisionMarks: [] });
  parser[syntax === "template" ? "template" : "specification"]();
  const files = [...preprocessor.sources.keys()];
  const faults = report.sorted(files).map(({ message }) => message);
  return { syntax, file, files, faults, tokens: tokens.slice(0, -1), takenAs: parser.takenAs };
}

export const parsedText = (syntax, text: string) => parsed(syntax, "a", virtualHost({ a: text }));

let roots;

/** Parses of enough files to take in all the others. Of a file read before, only directives count. */
export function parsedLibrary(): ReturnType<typeof parsed>[] {
  if (roots) return roots;
  roots = [];
  const seen = new Set();
  const directivesOf = (text) => text.match(/^\s*#(include|define|undef|ifn?def|else|endif).*/gm);
  const host = {
    ...virtualHost(LIBRARY),
    read: (file) =>
      seen.has(file) ? (directivesOf(LIBRARY[file]) ?? []).join("\n") : LIBRARY[file],
  };
  const depth = (file) => file.split("/").length;
  for (const file of Object.keys(LIBRARY).sort((a, b) => depth(a) - depth(b))) {
    if (seen.has(file) || kindOf(file) === "include") continue;
    const result = parsed(kindOf(file), file, host);
    // A file may be a part that means nothing without its root.
    if (result.faults.length > 0) continue;
    roots.push(result);
    for (const each of result.files) seen.add(each);
  }
  return roots;
}
