// What the checker says of memory maps only.
import { hex } from "../ir/evaluate.js";
import { suggestion, type Lookup } from "../ir/nearest.js";
import type { Range } from "../ir/target.js";
import { define } from "../syntax/diagnostic.js";
import { count } from "./errors.js";
import { defineLookup } from "./lookups.js";

export const rangeText = ({ first, last }: Range): string => `${hex(first)}..${hex(last)}`;

const listed = (items: Iterable<unknown>): string => [...items].join(", ") || "none";

/** Ascending numbers, with each run as `first..last`. */
function runs(numbers: readonly number[]): string[] {
  const firsts = numbers.filter((n, i) => numbers[i - 1] !== n - 1);
  const lasts = numbers.filter((n, i) => numbers[i + 1] !== n + 1);
  return firsts.map((first, i) => (first === lasts[i] ? `${first}` : `${first}..${lasts[i]}`));
}

export const mapErrors = {
  unknown: defineLookup<Lookup & { noun: string }>(
    "unknown-name",
    (a) => `There is no ${a.noun} '${a.name}'.${suggestion(a)} The choices: ${listed(a.among)}.`,
  ),
  unknownArea: defineLookup<Lookup>(
    "unknown-name",
    (a) => `No area above this is named '${a.name}'.${suggestion(a)}`,
  ),
  form: define<{ name: string; form: string }>(
    "property-form",
    (a) => `'${a.name}' takes ${a.form}.`,
  ),
  noSuchCore: define<{ core: bigint; cores: number }>(
    "no-such-core",
    (a) =>
      `There is no core ${a.core}: cores count from 0, and --cores is ${a.cores}. ` +
      `To suit any number, use CORES.`,
  ),
  noSuchSize: define<{ size: bigint; sizes: readonly number[] }>(
    "no-such-size",
    (a) =>
      `The target cannot load and store ${count(a.size, "byte")}. Its sizes: ${listed(a.sizes)}.`,
  ),
  noOp: define("no-op", () => "This ratio leaves none of the ops."),
  misaligned: define<{ what: string; least: number }>(
    "misaligned",
    (a) => `${a.what} must be a multiple of ${a.least}, the smallest of the sizes.`,
  ),
  fewLines: define<{ buffer: string; ways: number }>(
    "few-lines",
    (a) =>
      `${a.buffer} has ${count(a.ways, "way")}, so it takes more lines than that to evict one.`,
  ),
  outsideRam: define<{ range: Range; ram: readonly Range[] }>(
    "outside-ram",
    (a) => `${rangeText(a.range)} is outside RAM, which is ${listed(a.ram.map(rangeText))}.`,
  ),
  overProgram: define<{ range: Range; program: Range }>(
    "over-program",
    (a) =>
      `${rangeText(a.range)} overlaps the program's BUDGET, ${rangeText(a.program)}. ` +
      `Start from FREE_RAM, or leave 'at' out.`,
  ),
  outsideArea: define<{ area: string; bytes: bigint }>(
    "outside-area",
    (a) => `This reaches beyond the ${count(a.bytes, "byte")} of '${a.area}'.`,
  ),
  noRoom: define<{ what: string; uncached: boolean }>(
    "no-room",
    (a) => `No room for ${a.what} was found in ${a.uncached ? "uncached" : "cacheable"} RAM.`,
  ),
  noAttribute: define<string>("no-attribute", (why) => `No attribute can be used here: ${why}.`),
  unusedAttribute: define<string>(
    "unused-attribute",
    (why) => `An attribute is left out here: ${why}.`,
    "warning",
  ),
  overlap: define<{ other: string; address: bigint }>(
    "fragment-overlap",
    (a) => `This fragment overlaps ${a.other}, from ${hex(a.address)}. Only areas may overlap.`,
  ),
  conflict: define<{ coherent: string; nonCoherent: string; line: bigint }>(
    "coherence-conflict",
    (a) =>
      `The line at ${hex(a.line)} must be coherent for ${a.coherent} and non-coherent for ` +
      `${a.nonCoherent}. Move one, or allow it both kinds.`,
  ),
  idleCores: define<readonly number[]>(
    "idle-core",
    (cores) => `Nothing can belong to core${cores.length > 1 ? "s" : ""} ${listed(runs(cores))}.`,
    "warning",
  ),
};
