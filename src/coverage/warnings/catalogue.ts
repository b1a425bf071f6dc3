// What `check` says of a specification that is valid, but probably not what its author meant.
import type { Span } from "../../ir/span.js";
import { count } from "../../semantics/errors.js";
import { define } from "../../syntax/diagnostic.js";

/** Names a second place in a message. */
export type Locate = (span: Span) => string;

export function locator(sources: ReadonlyMap<string, string>): Locate {
  const breaks = new Map<string, number[]>();
  return ({ file, start }) => {
    if (!breaks.has(file)) {
      const found = (sources.get(file) ?? "").matchAll(/\r\n?|\n/g);
      breaks.set(
        file,
        Array.from(found, ({ index }) => index),
      );
    }
    const ends = breaks.get(file)!;
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle] < start) low = middle + 1;
      else high = middle;
    }
    return `${file}:${low + 1}`;
  };
}

const warning = <A>(code: string, text: (args: A) => string) => define<A>(code, text, "warning");

export const warnings = {
  overlap: warning<{ name: string; other: string; at: string; word: string }>(
    "overlap",
    (a) =>
      `'${a.name}' and '${a.other}' (${a.at}) can both be encoded as ${a.word}, ` +
      `and neither is a special case of the other.`,
  ),
  oddLength: warning<{ name: string; size: number; usual: number; other: string; at: string }>(
    "image-length",
    (a) =>
      `The image of '${a.name}' has ${count(a.size, "bit")}, but its alternatives, ` +
      `such as '${a.other}' (${a.at}), have ${a.usual}.`,
  ),
  partialByte: warning<{ name: string; size: number }>(
    "image-length",
    (a) => `'${a.name}' makes an instruction of ${count(a.size, "bit")}, which is not whole bytes.`,
  ),
  missingBits: warning<{ name: string; what: string }>(
    "image-bits",
    (a) => `The image of '${a.name}' leaves out ${a.what}, which decoding cannot then recover.`,
  ),
  unreachable: warning<{ holds: boolean; earlier?: string }>(
    "unreachable",
    (a) =>
      (a.holds
        ? "This condition always holds here, so the branches after it never run."
        : "This condition never holds here, so its branch never runs.") +
      (a.earlier ? ` See ${a.earlier}.` : ""),
  ),
  neverWritten: warning<string>(
    "read-before-write",
    (name) => `'${name}' is read, but nothing writes it, so it is always zero.`,
  ),
  readEarly: warning<{ name: string; holds: string; at: string }>(
    "read-before-write",
    (a) =>
      `'${a.name}' is read before any write, so it holds ${a.holds}. It is written at ${a.at}.`,
  ),
};
