import { inOrder, type Analysis } from "../../semantics/analyze.js";
import { hasErrors, type Diagnostic } from "../../syntax/diagnostic.js";
import { locator } from "./catalogue.js";
import { Encodings } from "./encodings.js";
import { imageLengths, missingBits } from "./images.js";
import { Loosener } from "./loosen.js";
import { overlaps } from "./overlaps.js";
import { unreachable } from "./unreachable.js";
import { unwrittenLocals, unwrittenVars } from "./unwritten.js";

/** The checker's diagnostics and, if none is an error, the warnings that take the whole IR to find. */
export function withWarnings(analysis: Analysis): readonly Diagnostic[] {
  const { specification, diagnostics, sources } = analysis;
  if (hasErrors(diagnostics)) return diagnostics;
  const { isa, mmu } = specification;
  const locate = locator(sources);
  const loosener = new Loosener(analysis);
  const found = [unreachable(analysis, loosener, locate)];
  if (isa) {
    const encodings = new Encodings(isa);
    found.push(overlaps(encodings, locate), imageLengths(encodings, locate));
    found.push(missingBits(encodings), unwrittenVars(isa, loosener.open, locate));
  }
  if (mmu) found.push(unwrittenLocals(mmu, loosener.open, locate));
  // Inlined calls and shared attributes repeat their text.
  const key = ({ span, message }: Diagnostic): string => `${span.file}:${span.start}:${message}`;
  const distinct = new Map(found.flat().map((diagnostic) => [key(diagnostic), diagnostic]));
  return inOrder([...diagnostics, ...distinct.values()], sources);
}
