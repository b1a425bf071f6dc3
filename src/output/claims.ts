import type { CaseClaim } from "../generate/program.js";
import { Transcript, type Claim } from "../generate/transcript.js";
import { takeBytes } from "../machine/runtime/spare-memory.js";
import { TextBuffer } from "../machine/runtime/text-buffer.js";
import type { CoreClaims } from "../multicore/programs/claims.js";

export const FORMAT = 1;

/** The contents of `NAME.json`. */
export interface Claims<Case = CaseClaim> extends Partial<CoreClaims> {
  readonly format: typeof FORMAT;
  readonly target: string;
  readonly seed: number;
  readonly cases: readonly Case[];
}

const [SPACE, QUOTE, BACKSLASH, TILDE, COMMA, COLON, OPEN, CLOSE] = Buffer.from(' "\\~,:{}');

/** It serves every program, so that it grows only once. */
const out = new TextBuffer();

/** Writes `text` in quotes, with one byte before it. */
function writeString(before: number, text: string): void {
  const { length } = text;
  const bytes = out.room(length + 3);
  bytes[out.length++] = before;
  let at = out.length;
  bytes[at++] = QUOTE;
  for (let i = 0; i < length; i++) {
    const code = text.charCodeAt(i);
    if (code < SPACE || code > TILDE || code === QUOTE || code === BACKSLASH)
      return void out.put(JSON.stringify(text));
    bytes[at++] = code;
  }
  bytes[at++] = QUOTE;
  out.length = at;
}

function writeByte(byte: number): void {
  out.room(1)[out.length++] = byte;
}

const isPlainObject = (value: unknown): value is object =>
  typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;

/** As `JSON.stringify` does, and plain data in a third of the time. */
function writeValue(value: unknown): void {
  if (value === null) out.put("null");
  else if (typeof value === "number" && Number.isSafeInteger(value)) out.decimal(value);
  else if (isPlainObject(value)) writeObject(value, false);
  else out.put(JSON.stringify(value));
}

/** A record's lists have a line for each item. */
function writeObject(object: object, isRecord: boolean): void {
  let before = OPEN;
  for (const key in object) {
    const value = (object as Record<string, unknown>)[key];
    if (value === undefined) continue;
    if (isRecord && Array.isArray(value)) {
      writeByte(before);
      out.put("\n ");
      writeList(SPACE, key, value, "\n    ", false);
    } else {
      writeString(before, key);
      if (typeof value === "string") writeString(COLON, value);
      else {
        writeByte(COLON);
        writeValue(value);
      }
    }
    before = COMMA;
  }
  if (before === OPEN) writeByte(OPEN);
  writeByte(CLOSE);
}

function copy({ text, start, end }: Transcript): void {
  out.room(end - start).set(text.bytes.subarray(start, end), out.length);
  out.length += end - start;
}

function writeList(
  before: number,
  name: string,
  items: readonly unknown[],
  indent: string,
  ofRecords: boolean,
): void {
  writeString(before, name);
  out.put(":[");
  for (let i = 0; i < items.length; i++) {
    if (i > 0) writeByte(COMMA);
    out.put(indent);
    const item = items[i];
    if (item instanceof Transcript) copy(item);
    else if (ofRecords) writeObject(item as object, true);
    else writeValue(item);
  }
  out.put("]");
}

/** JSON with a line for each access, dependency, check, step and fragment, to search and compare. */
export function writeClaims({ cases, steps, pages, sections, ...head }: Claims<Claim>): Uint8Array {
  out.length = 0;
  out.put(JSON.stringify(head).slice(0, -1));
  if (steps) writeList(COMMA, "steps", steps, "\n ", false);
  if (pages) writeList(COMMA, "pages", pages, "\n ", false);
  if (sections) writeList(COMMA, "sections", sections, "\n ", true);
  writeList(COMMA, "cases", cases, "\n ", true);
  out.put("}\n");
  return takeBytes(out.length, out.view());
}
