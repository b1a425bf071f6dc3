// From a path to a checked memory map.
import type { Target } from "../ir/target.js";
import type { MapDescription } from "../ir/memory-map.js";
import { analyzeMap, defaultMap, type MapAnalysis } from "../multicore/maps/index.js";
import { parse } from "../syntax/parse.js";
import { InputError } from "./errors.js";
import { examine, fileHost, pairsOf, refusal, revisionsOf, whyNoSource } from "./load.js";
import type { SpecificationOptions } from "./load.js";

function readingOptions(path: string, options: SpecificationOptions) {
  if (fileHost.read(path) === undefined)
    throw new InputError(`Cannot read the memory map '${path}': ${whyNoSource(path)}.`);
  return { defines: pairsOf(options.define), revisions: revisionsOf(options).active };
}

/** The `--set`s that name a `let` of the map. */
function settingsOf(path: string, options: SpecificationOptions): Map<string, string> {
  const reading = { ...readingOptions(path, options), includeDirectories: options.include };
  if (!options.set?.length) return new Map();
  const { declarations } = parse("map", path, fileHost, reading).tree;
  const names = declarations.map((d) => (d.kind === "let" || d.kind === "error") && d.name?.text);
  return new Map([...pairsOf(options.set)].filter(([name]) => names.includes(name)));
}

/** The options to load a target with: without the `--set`s that only the maps have a `let` for. */
export function optionsBesideMaps<Options extends SpecificationOptions>(
  inputs: readonly string[],
  maps: readonly string[],
  options: Options,
): Options {
  const taken = maps.flatMap((path) => [...settingsOf(path, options).keys()]);
  if (taken.length === 0) return options;
  const unknown = examine(inputs, options).diagnostics.filter((d) => d.code === "unknown-setting");
  const own = taken.filter((name) => unknown.some(({ span }) => span.file === `--set ${name}`));
  return { ...options, set: options.set?.filter((text) => !own.includes(text.split("=")[0])) };
}

/** As `loadMap`, but errors in the file are returned with the warnings. */
export function examineMap(
  path: string,
  target: Target,
  cores: number,
  options: SpecificationOptions = {},
): MapAnalysis {
  return analyzeMap(path, fileHost, target, cores, {
    ...readingOptions(path, options),
    includeDirs: options.include,
    settings: settingsOf(path, options),
  });
}

/** Without a path, the default map. `diagnostics` are warnings, which point into `sources`. */
export function loadMap(
  path: string | undefined,
  { target }: { readonly target: Target },
  cores: number,
  options: SpecificationOptions = {},
): MapDescription & Omit<MapAnalysis, "description"> {
  if (path === undefined)
    return { ...defaultMap(target, cores), diagnostics: [], sources: new Map() };
  const { description, diagnostics, sources } = examineMap(path, target, cores, options);
  if (!description) throw refusal(diagnostics, sources, path);
  return { ...description, diagnostics, sources };
}
