// Every diagnostic that reading a file can give.
import { define } from "./diagnostic.js";
import { MAX_TOKEN_LENGTH, OVER_FILE_LIMIT } from "./limits.js";

/** Quotes the user's text, which may be of any length. */
export const quote = (text: string): string =>
  `'${text.length > 40 ? `${text.slice(0, 37)}...` : text}'`;

function describeCharacter(text: string): string {
  const point = text.codePointAt(0) ?? 0;
  const code = `U+${point.toString(16).toUpperCase().padStart(4, "0")}`;
  const character = String.fromCodePoint(point);
  if (/[\p{C}\p{Z}\p{M}]/u.test(character)) return code;
  return point < 0x80 && character !== "'" ? quote(character) : `${quote(character)} (${code})`;
}

export const errors = {
  strayCharacter: define<string>(
    "stray-character",
    (text) => `The character ${describeCharacter(text)} has no meaning here.`,
  ),
  badNumber: define<string>("bad-number", (text) =>
    /^\d+\.\d/.test(text)
      ? `${quote(text)} is a fraction, but numbers are whole; write a float as its bit pattern.`
      : `${quote(text)} is not a number; write one as 31, 0x1f or 0b11111.`,
  ),
  badString: define<string>(
    "bad-string",
    (text) => `A string may hold only printable ASCII, not ${describeCharacter(text)}.`,
  ),
  unterminatedString: define(
    "unterminated-string",
    () => "This string has no closing quote on its line.",
  ),
  unterminatedComment: define("unterminated-comment", () => "This comment has no closing '*/'."),
  unterminatedConditional: define<string>(
    "unterminated-ifdef",
    (directive) => `This '${directive}' has no '#endif' in its file.`,
  ),
  unmatchedDirective: define<string>(
    "unmatched-directive",
    (directive) => `This '${directive}' has no '#ifdef' or '#ifndef' before it.`,
  ),
  secondElse: define("unmatched-directive", () => "This conditional already has an '#else'."),
  directiveArgument: define<{ directive: string; wanted: string }>(
    "bad-directive",
    (a) => `Expected ${a.wanted} after '${a.directive}', on the same line.`,
  ),
  unsupportedDirective: define<string>(
    "bad-directive",
    (directive) => `There is no '${directive}'; use '#ifdef', '#ifndef' and '#else'.`,
  ),
  unknownMacro: define<{ name: string; nearest?: string }>(
    "unknown-macro",
    (a) =>
      `${quote(`#${a.name}`)} is neither a directive nor a defined macro.` +
      (a.nearest ? ` Did you mean ${quote(`#${a.nearest}`)}?` : ""),
  ),
  recursiveMacro: define<string>(
    "recursive-macro",
    (name) => `The macro ${quote(name)} expands to itself.`,
  ),
  runawayExpansion: define<number>(
    "runaway-expansion",
    (limit) => `Macros and repeated includes expand to more than ${limit} tokens by this point.`,
  ),
  missingFile: define<{ path: string; searched: readonly string[] }>(
    "missing-file",
    (a) => `Cannot find "${a.path}"; looked in ${a.searched.map((d) => `"${d}"`).join(", ")}.`,
  ),
  unreadableFile: define<string>("unreadable-file", (file) => `Cannot read "${file}".`),
  largeFile: define<string>("too-large", (file) => `Cannot read "${file}": ${OVER_FILE_LIMIT}.`),
  tooMuchText: define<string>(
    "too-large",
    (most) => `By this point the root file and its includes are over the limit of ${most}.`,
  ),
  longToken: define<string>(
    "limit",
    (text) => `${quote(text)} is over the limit of ${MAX_TOKEN_LENGTH} characters for a token.`,
  ),
  includeCycle: define<readonly string[]>(
    "include-cycle",
    (files) => `These files include each other without end: ${files.join(" -> ")}.`,
  ),
  tooDeep: define<{ what: string; limit: number }>(
    "too-deep",
    (a) => `${a.what} are nested more than ${a.limit} deep here.`,
  ),
  syntax: define<string>("syntax", (message) => message),
  tooManyErrors: define<number>(
    "too-many-errors",
    (limit) => `Errors after the first ${limit} are not shown.`,
  ),
  badRevisions: define<string>("bad-revisions", (message) => message),
  revisionCycle: define<string>(
    "revision-cycle",
    (name) => `The revision ${quote(name)} is defined in terms of itself.`,
  ),
};
