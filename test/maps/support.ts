import { expect } from "chai";
import { loadTarget } from "../../src/cli/load.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { Random } from "../../src/ir/random.js";
import { analyzeMap, sectionMap } from "../../src/multicore/maps/index.js";
import { Solver } from "../../src/solver/solver.js";
import { render } from "../../src/syntax/diagnostic.js";
import { virtualHost } from "../../src/syntax/host.js";

let loaded;

/** MIPS64 with lines of 32 bytes: `cached` and `uncached` both work on any RAM. */
export function mips() {
  if (loaded) return loaded;
  const { target } = loadTarget("mips64", { set: ["LINE_BYTES=32"] });
  return (loaded = { ...target, situations: situationsOf(target.mmu, new Solver()) });
}

export const UNCACHED = { first: 0xf000000n, last: 0xfffffffn };

/** As on RISC-V: no attribute is declared, and the address decides. */
export const byAddress = (uncached = [UNCACHED]) => ({
  ...mips(),
  code: { ...mips().code, attributes: undefined },
  platform: { ...mips().platform, uncached },
});

export const analysisOf = (text: string, cores = 2, target = mips()) =>
  analyzeMap("test.map", virtualHost({ "test.map": text }), target, cores);

export function described(text: string, cores = 2, target = mips()) {
  const { description, diagnostics, sources } = analysisOf(text, cores, target);
  expect(description, diagnostics.map((d) => render(d, sources)).join("\n")).to.be.an("object");
  return description!;
}

export const sectionOf = (description, seed = 1, target = mips()) =>
  sectionMap(description, target, description.cores, new Random(`${seed}`));

/** Requires exactly the diagnostics marked `[|code:text|]`, and gives their messages. */
export function expectMarked(marked: string, cores = 1, target = mips()) {
  const marks = /\[\|([\w-]+):([^]*?)\|\]/g;
  const text = marked.replace(marks, "$2");
  const { diagnostics } = analysisOf(text, cores, target);
  const remarked = diagnostics.reduceRight(
    (rest, { code, span: { start, end } }) =>
      `${rest.slice(0, start)}[|${code}:${rest.slice(start, end)}|]${rest.slice(end)}`,
    text,
  );
  expect(remarked, diagnostics.map(({ message }) => message).join("\n")).to.equal(marked);
  return diagnostics.map(({ message }) => message);
}
