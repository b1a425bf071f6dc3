// The catalogue of all that the checker can say.
import { define } from "../syntax/diagnostic.js";
import { suggestion, type Lookup } from "../ir/nearest.js";
import { defineLookup } from "./lookups.js";

interface Mismatch {
  readonly expected: string;
  readonly found: string;
}

interface Widths {
  readonly found: number;
  readonly expected: number;
}

export const count = (n: number | bigint, noun: string): string =>
  `${n} ${noun}${Number(n) === 1 ? "" : "s"}`;

const capital = (text: string): string => text[0].toUpperCase() + text.slice(1);

const shown = (value: bigint): string =>
  BigInt.asIntN(129, value) === value ? String(value) : "a far larger number";

export const errors = {
  // Names
  unknownName: defineLookup<Lookup>(
    "unknown-name",
    (a) => `'${a.name}' is not declared.${suggestion(a)}`,
  ),
  usedEarly: define<string>(
    "used-early",
    (name) => `'${name}' is used before its declaration is complete. Declare it first.`,
  ),
  unknownMember: defineLookup<Lookup & { owner: string; noun: string }>(
    "unknown-member",
    (a) => `${capital(a.owner)} has no ${a.noun} '${a.name}'.${suggestion(a)}`,
  ),
  unknownSetting: defineLookup<Lookup>(
    "unknown-setting",
    (a) => `No 'let' is named '${a.name}'.${suggestion(a)}`,
  ),
  duplicate: define<string>("duplicate", (what) => `${capital(what)} is already declared.`),
  missing: define<{ owner: string; what: string }>(
    "missing",
    (a) => `${capital(a.owner)} needs ${a.what}.`,
  ),
  wrongKind: define<Mismatch>(
    "wrong-kind",
    (a) => `Expected ${a.expected}, but this is ${a.found}.`,
  ),
  misplaced: define<{ what: string; where: string }>(
    "misplaced",
    (a) => `${capital(a.what)} cannot be used ${a.where}.`,
  ),
  argumentCount: define<{ name: string; expected: string; found: number }>(
    "argument-count",
    (a) => `'${a.name}' takes ${a.expected}, not ${a.found}.`,
  ),
  recursion: define<readonly string[]>(
    "recursion",
    (cycle) => `'${cycle[0]}' would never end: ${[...cycle, cycle[0]].join(" -> ")}.`,
  ),
  limit: define<{ what: string; most: string }>(
    "limit",
    (a) => `${capital(a.what)} is over the limit of ${a.most}.`,
  ),

  assertion: define<string>("assertion", (message) => message),

  // Types and widths
  notConstant: define<string>("not-constant", (what) => `${capital(what)} must be a constant.`),
  outOfRange: define<{ what: string; value: bigint; range: string }>(
    "out-of-range",
    (a) => `${capital(a.what)} must be ${a.range}, not ${shown(a.value)}.`,
  ),
  bitRange: define<{ bit: bigint; width: number }>(
    "bit-range",
    (a) => `Bit ${shown(a.bit)} is outside this ${a.width}-bit value.`,
  ),
  fieldBounds: define("field-bounds", () => "The bounds of a field must differ by a constant."),
  divisionByZero: define("division-by-zero", () => "This divides by zero."),
  widthMismatch: define<Widths & { what: string }>(
    "width-mismatch",
    (a) => `This is ${count(a.found, "bit")} wide, but ${a.what} has ${a.expected}.`,
  ),
  resized: define<Widths>(
    "resized",
    (a) =>
      `This ${a.found}-bit value is ${a.found > a.expected ? "truncated" : "zero-extended"} ` +
      `to ${count(a.expected, "bit")}.`,
    "warning",
  ),
  operandTypes: define<{ left: string; right: string }>(
    "operand-types",
    (a) => `The types ${a.left} and ${a.right} differ. Convert one, for example with coerce.`,
  ),
  operator: define<{ operator: string; operand: string }>(
    "operator",
    (a) => `'${a.operator}' does not apply to ${a.operand}.`,
  ),
  untyped: define("untyped", () => "This constant has no width. Give it a type."),
  castWidth: define<{ name: string; from: string; to: string; rule: string }>(
    "cast-width",
    (a) => `'${a.name}' cannot turn ${a.from} into ${a.to}: it ${a.rule}.`,
  ),
  floatFormat: define<string>(
    "float-format",
    (formats) => `A float's fraction and exponent must be one of ${formats}.`,
  ),
  notAssignable: define<string>(
    "not-assignable",
    (what) => `This is ${what} and cannot be written.`,
  ),
  format: define<string>("format", (why) => `${capital(why)}.`),

  // nML
  orRuleMember: define<{ member: string; first: string; difference: string }>(
    "or-rule-member",
    (a) => `'${a.member}' cannot be an alternative to '${a.first}': ${a.difference}.`,
  ),
  modifier: define<{ name: string; modifier: string }>(
    "modifier",
    (a) => `'${a.name}' is ${a.modifier}, so only ${a.modifier} ops can take it.`,
  ),
  imageText: define("image-text", () => "An image may hold only the digits 0 and 1.", "warning"),
  storageLabel: defineLookup<Lookup & { label: string }>(
    "storage-label",
    (a) => `${a.label} must name a register or an element, not "${a.name}".${suggestion(a)}`,
  ),

  // The MMU language
  policyConflict: define<{ first: string; second: string; group: string }>(
    "policy-conflict",
    (a) => `${a.first} and ${a.second} are both ${a.group} policies. Give one.`,
  ),
  policyRow: define<string>("policy-row", (why) => `${capital(why)}.`),
  wideIndex: define<{ most: bigint; sets: bigint }>(
    "wide-index",
    (a) => `This index can reach ${a.most}, but there are only ${count(a.sets, "set")}. It wraps.`,
    "warning",
  ),
  payload: define<{ buffer: string; next: string; width: number; nextWidth: number }>(
    "payload",
    (a) =>
      `The fields that 'match' does not read take ${a.width} bits in '${a.buffer}' and ` +
      `${a.nextWidth} in '${a.next}'. The second must equal the first, or both must be a power ` +
      `of two of bytes.`,
  ),
  binding: defineLookup<Lookup & { what: string; needs: string }>(
    "binding",
    (a) => `${capital(a.what)} needs an nML ${a.needs} named '${a.name}'.${suggestion(a)}`,
  ),
  unusedOp: defineLookup<Lookup>(
    "unused-op",
    (a) => `No nML op is named '${a.name}', so this never runs.${suggestion(a)}`,
    "warning",
  ),

  // Patterns
  notInstruction: define<string>(
    "not-instruction",
    (name) => `No chain of ops with one parameter leads from 'instruction' to '${name}'.`,
  ),
  laterLabel: define<string>(
    "later-label",
    (name) => `The label '${name}' comes later, so only an instruction or 'data' can use it here.`,
  ),
  lineBreak: define("line-break", () => "This text must be one line of printable characters."),
  unknownFeature: define<{ known: string }>(
    "unknown-feature",
    (a) => `A mark can give its path to one of these features: ${a.known}.`,
  ),
  signature: define<{ name: string; expected: string }>(
    "signature",
    (a) => `'${a.name}' must take ${a.expected}.`,
  ),
  memoryMap: define<string>("memory-map", (why) => `${capital(why)}.`),
};

/** What may only mean that a declaration is in a file that could not be read. */
export const ABSENCES: ReadonlySet<string> = new Set([
  "unknown-name",
  "unknown-member",
  "unknown-setting",
  "missing",
  "storage-label",
  "binding",
  "unused-op",
  "not-instruction",
]);

/** What a setting may cause in an arm that it makes dead, or once an `assert` has refused it. */
export const RANGE_AND_WIDTH: ReadonlySet<string> = new Set([
  "out-of-range",
  "bit-range",
  "division-by-zero",
  "width-mismatch",
  "resized",
  "operand-types",
  "cast-width",
]);
