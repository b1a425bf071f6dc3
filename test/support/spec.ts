// Specifications from text, for tests.
import { expect } from "chai";
import { analyze, type Analysis } from "../../src/semantics/analyze.js";
import { hasErrors, render } from "../../src/syntax/diagnostic.js";
import { virtualHost } from "../../src/syntax/host.js";

const FILES = { nml: "isa.nml", mmu: "memory.mmu", code: "code.pat", platform: "test.plat" };

/** The text of each root file. Any other key is the name of a file to `#include`. */
export type Texts = Partial<Record<keyof typeof FILES, string>> &
  Record<string, string | undefined>;
export type Settings = Record<string, string | number | bigint>;

const fileOf = (part: string) => FILES[part as keyof typeof FILES] ?? part;

export function analysisOf(texts: Texts, settings: Settings = {}) {
  const given = Object.entries(texts).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  const roots = Object.fromEntries(given.map(([part]) => [part, fileOf(part)]));
  const host = virtualHost(Object.fromEntries(given.map(([part, text]) => [fileOf(part), text])));
  const pairs = Object.entries(settings).map(([name, value]) => [name, String(value)] as const);
  return analyze(roots, host, { settings: new Map(pairs) });
}

/** Throws the rendered diagnostics if any is an error. */
export function specificationOf(texts: Texts, settings?: Settings) {
  const { specification, diagnostics, sources } = analysisOf(texts, settings);
  if (hasErrors(diagnostics))
    throw new Error(diagnostics.map((d) => render(d, sources)).join("\n"));
  return specification;
}

/**
 * Requires exactly the diagnostics marked `[|code:text|]`, at those spans, and gives their messages.
 * A lone string is nML.
 */
export function expectDiagnostics(
  marked: string | Texts,
  settings?: Settings,
  diagnose = (analysis: Analysis) => analysis.diagnostics,
) {
  const expected: string[] = [];
  const texts: Texts = {};
  for (const [part, text] of Object.entries(
    typeof marked === "string" ? { nml: marked } : marked,
  )) {
    let removed = 0;
    texts[part] = text?.replace(/\[\|([\w-]+):([^]*?)\|\]/g, (whole, code, inside, offset) => {
      expected.push(`${fileOf(part)}:${offset - removed} ${code}: ${inside}`);
      removed += whole.length - inside.length;
      return inside;
    });
  }
  const analysis = analysisOf(texts, settings);
  const [diagnostics, { sources }] = [diagnose(analysis), analysis];
  const found = diagnostics.map(
    ({ code, span }) =>
      `${span.file}:${span.start} ${code}: ${sources.get(span.file)?.slice(span.start, span.end)}`,
  );
  const rendered = diagnostics.map((d) => render(d, sources)).join("\n");
  expect(found.sort(), rendered).to.deep.equal(expected.sort());
  return diagnostics.map((d) => d.message);
}
