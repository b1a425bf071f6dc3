import type { Span } from "../ir/span.js";

/** Text may continue in another file, in which case only the beginning can be pointed at. */
export const join = (first: Span, last: Span): Span =>
  first.file === last.file && first.end <= last.end
    ? { file: first.file, start: first.start, end: last.end }
    : first;
