// Writes a case's entries into the buffers that software fills.
import { bitsOf } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { Random } from "../../ir/random.js";
import { Phrase } from "../../machine/runtime/text-buffer.js";
import { high, low } from "../../machine/runtime/words.js";
import type { TableContents } from "../table-contents.js";
import type { Builder } from "./builder.js";
import { Placed } from "./placed.js";

/** A field that is narrower is kept as a number. */
const WORD_BITS = 32;

/** What placing entries in a table needs, made once. */
interface Form {
  readonly pattern: string;
  /** For the comment: its start, and what goes before each field. */
  readonly heading: Phrase;
  readonly captions: readonly Phrase[];
  /** The entry being placed: its words from the lowest up, and its fields by name. */
  readonly words: Int32Array;
  readonly fields: Map<string, number | bigint>;
}

const forms = new WeakMap<MmuBuffer, Form>();

function newForm(buffer: MmuBuffer): Form {
  const words = new Int32Array(2 * Math.ceil(buffer.entryWidth / (2 * WORD_BITS)) + 1);
  const form: Form = {
    pattern: `place_${buffer.name}`,
    heading: new Phrase(`${buffer.name} entry `),
    captions: buffer.fields.map(({ name }) => new Phrase(` ${name}=`)),
    words,
    fields: new Map(),
  };
  forms.set(buffer, form);
  return form;
}

function narrowField(words: Int32Array, lo: number, width: number): number {
  const at = Math.floor(lo / WORD_BITS);
  const shift = lo % WORD_BITS;
  const bits = shift === 0 ? words[at] : (words[at] >>> shift) | (words[at + 1] << -shift);
  return bits & (-1 >>> -width);
}

export function placeEntry(
  { listing, patterns }: Builder,
  buffer: MmuBuffer,
  place: number,
  entry: bigint,
): void {
  const { pattern, heading, captions, words, fields } = forms.get(buffer) ?? newForm(buffer);
  for (let at = 0, rest = entry; at + 1 < words.length; at += 2, rest >>= 64n) {
    words[at] = low(rest);
    words[at + 1] = high(rest);
  }
  const note = listing.note().phrase(heading).decimal(place).put(":");
  for (let i = 0; i < captions.length; i++) {
    const { name, lo, width } = buffer.fields[i];
    const value = width < WORD_BITS ? narrowField(words, lo, width) : bitsOf(entry, lo, width);
    fields.set(name, value);
    note.phrase(captions[i]);
    if (typeof value === "number") note.put(value > 9 ? "0x" : "").hex(value);
    else if (value > 9n) note.address(value);
    else note.hex(low(value));
  }
  patterns.call(pattern, [place], fields);
}

function clearEntry({ listing, patterns }: Builder, { name }: MmuBuffer, place: number): void {
  listing.comment(`Clear ${name} entry ${place}, which an earlier case left`);
  patterns.call(`clear_${name}`, [place]);
}

/** Returns whether anything was written. If it `wipes`, no earlier entry stays. */
export function fillTable(
  builder: Builder,
  { buffer, entries, tags }: TableContents,
  random: Random,
  wipes = false,
): boolean {
  let placed = builder.placed.get(buffer);
  if (!placed) builder.placed.set(buffer, (placed = new Placed(buffer)));
  const before = placed.size;
  // These go first, since hardware may refuse to hold two matching entries even for a moment.
  for (const tag of wipes ? placed.tags : tags) {
    for (let place; (place = placed.find(tag)) !== undefined; placed.delete(place))
      clearEntry(builder, buffer, place);
  }
  const changed = placed.size < before || entries.length > 0;
  const chosen: number[] = [];
  for (const { set, entry } of entries) {
    let way = random.below(buffer.ways);
    while (chosen.includes(set * buffer.ways + way)) way = (way + 1) % buffer.ways;
    const place = set * buffer.ways + way;
    chosen.push(place);
    placeEntry(builder, buffer, place, entry);
    placed.set(place, entry);
  }
  return changed;
}
