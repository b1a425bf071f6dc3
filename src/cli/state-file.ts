// The file that says what a core's buffers hold; see docs/states.md.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Roles } from "../coverage/roles.js";
import { rolesIn, type StateTarget } from "../generate/state-transfer.js";
import type { BufferState } from "../generate/state.js";
import { bitsOf, hex } from "../ir/evaluate.js";
import type { MmuBuffer } from "../ir/mmu.js";
import { positionOf } from "../ir/position.js";
import type { OrderedSet } from "../machine/policy.js";
import { plural } from "../output/words.js";
import { decodeSource } from "../syntax/decode.js";
import { causeOf, InputError, isSystemError } from "./errors.js";
import { prepareReportFile, writeReportFile } from "./report-file.js";
import { STATE_FORMAT, StateReader } from "./state-reader.js";

/** In a suite, the state that its programs were solved for. */
export const STATE_FILE = "state.json";

const STATE = {
  name: "a state",
  start: `{\n  "format": ${STATE_FORMAT},\n  "writer": "wayset",\n`,
};

export const MAX_STATE_BYTES = 2 ** 26;
const MOST_SHOWN = 50;

/** Narrower fields are written as plain numbers. */
const HEX_WIDTH = 5;

type Sets = ReadonlyMap<number, OrderedSet<bigint | undefined>>;

function placeIn(path: string, text: string, offset: number): string {
  const { line, column } = positionOf(text, offset);
  return `${path}:${line}:${column}`;
}

/** `JSON.parse` would keep the last of two equal keys without a word. `text` is valid JSON. */
function refuseRepeatedKeys(path: string, text: string): void {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: key, 2: colon, index } of text.matchAll(
    /("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g,
  )) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (colon && open.at(-1)!.has(JSON.parse(key))) {
      throw new InputError(`${placeIn(path, text, index)}: the key ${key} is given twice.`);
    } else if (colon) open.at(-1)!.add(JSON.parse(key));
  }
}

function parseJson(path: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const [, cause = message, offset] =
      /^(.*?)(?: in JSON)? at position (\d+)/s.exec(message) ?? [];
    const place = offset ? placeIn(path, text, Number(offset)) : path;
    throw new InputError(`${place}: this is not JSON: ${cause.replace(/[\s\p{C}]+/gu, " ")}.`);
  }
}

/** As `readState`, from the file's text. */
export function parseState(
  path: string,
  text: string,
  target: StateTarget,
  roles: Roles = rolesIn(target),
): BufferState {
  const json = parseJson(path, text);
  refuseRepeatedKeys(path, text);
  const reader = new StateReader(roles);
  const state = reader.read(json);
  const { faults } = reader;
  if (state && faults.length === 0) return state;
  const shown = faults.slice(0, MOST_SHOWN).map((fault) => `${path}: ${fault}`);
  throw new InputError([`${path} has ${plural(faults.length, "error")}.`, ...shown].join("\n"));
}

export function readState(path: string, target: StateTarget, roles?: Roles): BufferState {
  try {
    const stats = statSync(path);
    if (stats.size > MAX_STATE_BYTES || stats.isCharacterDevice()) {
      const cause = `it is not a file within the limit of ${MAX_STATE_BYTES} bytes`;
      throw new InputError(`Cannot read the state ${path}: ${cause}.`);
    }
    return parseState(path, decodeSource(readFileSync(path)), target, roles);
  } catch (error) {
    if (!isSystemError(error)) throw error;
    throw new InputError(`Cannot read the state ${path}: ${causeOf(error)}.`);
  }
}

const block = (open: string, items: readonly string[], close: string): string =>
  items.length === 0
    ? open + close
    : `${open}\n${items.join(",\n").replace(/^/gm, "  ")}\n${close}`;

function entryText({ fields }: MmuBuffer, entry: bigint): string {
  const parts = fields.map(({ name, lo, width }) => {
    const value = bitsOf(entry, lo, width);
    return `${JSON.stringify(name)}: ${width < HEX_WIDTH ? value : `"${hex(value)}"`}`;
  });
  return `{ ${parts.join(", ")} }`;
}

function bufferText(buffer: MmuBuffer, sets: Sets | undefined, holdsData: boolean): string {
  const lineText = (line: bigint | undefined): string =>
    line === undefined ? "null" : holdsData ? `"${hex(line)}"` : entryText(buffer, line);
  const sorted = [...(sets ?? [])].sort(([a], [b]) => a - b);
  const items = sorted.flatMap(([index, { slots, marks }]) => {
    const lines = slots
      .slice(0, slots.findLastIndex((line) => line !== undefined) + 1)
      .map(lineText);
    const list = holdsData ? `[${lines.join(", ")}]` : block("[", lines, "]");
    if (marks === 0n) return lines.length > 0 ? `"${index}": ${list}` : [];
    const bits = slots.map((_, i) => bitsOf(marks, i, 1)).join(", ");
    return `"${index}": { "lines": ${list}, "marks": [${bits}] }`;
  });
  return `${JSON.stringify(buffer.name)}: ${block("{", items, "}")}`;
}

function bySet({ ways }: MmuBuffer, table: ReadonlyMap<number, bigint> | undefined): Sets {
  const indices = new Set([...(table?.keys() ?? [])].map((element) => Math.floor(element / ways)));
  const setAt = (index: number): OrderedSet<bigint | undefined> => ({
    slots: Array.from({ length: ways }, (_, way) => table?.get(index * ways + way)),
    marks: 0n,
  });
  return new Map([...indices].map((index) => [index, setAt(index)]));
}

export function stateText(
  state: BufferState,
  target: StateTarget,
  { tables, tlbs, caches }: Roles = rolesIn(target),
): string {
  const buffers = [
    ...tables.map((table) => bufferText(table, bySet(table, state.tables.get(table.name)), false)),
    ...tlbs.map((tlb) => bufferText(tlb, state.tlbs.get(tlb.name), false)),
    ...caches.map((cache) => bufferText(cache, state.caches.get(cache.name), true)),
  ];
  return `${STATE.start}${`"buffers": ${block("{", buffers, "}")}`.replace(/^/gm, "  ")}\n}\n`;
}

/** Refuses a path that holds anything but an earlier dump, before the suite in `dir` is run. */
export function prepareStateFile(path: string, dir: string): void {
  prepareReportFile(path, STATE);
  const [given, own] = [path, join(dir, STATE_FILE)].map((file) =>
    statSync(file, { throwIfNoEntry: false }),
  );
  if (given && given.dev === own?.dev && given.ino === own.ino) {
    throw new InputError(`${path} is the state that this suite starts from. Dump to another file.`);
  }
}

export function writeStateFile(path: string, state: BufferState, target: StateTarget): void {
  writeReportFile(path, STATE, stateText(state, target));
}
