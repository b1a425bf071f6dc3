// A map's names, without the solver, which it takes to know the lines and the caches in use.
import { attributesOf } from "../../ir/memory-map.js";
import type { Target } from "../../ir/target.js";
import type { AnalyzeOptions } from "../../semantics/analyze.js";
import { checkRequests, type MapFacts } from "../../semantics/map.js";
import { Report } from "../../semantics/report.js";
import { Settings } from "../../semantics/settings.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { parse, type Host } from "../../syntax/parse.js";

/** Generous, so that no count of cores or bytes is refused. */
const PLENTY = 256;

function provisionalFacts(target: Target): MapFacts {
  const buffers = [...target.mmu.buffers.values()];
  const memory = buffers.find(({ kind }) => kind === "target");
  const caches = buffers.filter(
    ({ kind, address }) => kind === "plain" && address === memory?.address,
  );
  const constants = ["FREE_RAM", "UNCACHED_RAM"].flatMap((name) => [name, `${name}_BYTES`]);
  return {
    provisional: true,
    lineBytes: PLENTY,
    wordBytes: 1,
    sizes: [1, 2, 4, 8, 16],
    attributes: attributesOf(target),
    caches: new Map(caches.map(({ name, ways, sets }) => [name, { ways, sets, lineBytes: 0n }])),
    constants: Object.fromEntries(constants.map((name) => [name, 0n])),
  };
}

/** Gives only the diagnostics that are about names. */
export function checkMapNames(
  file: string,
  host: Host,
  target: Target,
  options: AnalyzeOptions,
): Diagnostic[] {
  const report = new Report(options.recorder);
  const parsed = parse("map", file, host, { ...options, includeDirectories: options.includeDirs });
  report.absorb(parsed);
  const settings = new Settings(options.settings ?? new Map(), report);
  checkRequests(parsed.tree, provisionalFacts(target), PLENTY, settings, report);
  return report.diagnostics.filter(({ code }) => /^(?:unknown|duplicate|syntax)/.test(code));
}
