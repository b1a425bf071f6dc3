// The map of a run that gives none.
import type { PreparedTarget } from "../../generate/subject.js";
import type { MapDescription } from "../../ir/memory-map.js";
import { SpecificationError } from "../../ir/span.js";
import { virtualHost } from "../../syntax/host.js";
import { analyzeMap } from "./analyze.js";
import { groundOf, type Ground } from "./ground.js";

const FILE = "default.map";

function areasFor({ caches, attributes }: Ground): string[] {
  const conflicts = [...caches.keys()].map(
    (name, level) =>
      `area evict_${name} { buffer = ${name}; ` +
      (level === 0 ? "ratio = 2:1; priority = 2; }" : "ratio = 1:2; }"),
  );
  const turning = attributes.some(({ coherent, tied }) => !coherent && !tied);
  const both = "attributes = coherent, noncoherent;";
  return [
    "area hot { size = (2 + CORES / 4) * LINE_BYTES; priority = 8; }",
    "area mostly_read { size = 2 * LINE_BYTES; ratio = 1:8; priority = 4; }",
    "area mostly_written { size = 2 * LINE_BYTES; ratio = 4:1; priority = 3; }",
    ...conflicts,
    ...(turning ? [`area turning { size = 4 * LINE_BYTES; ${both} priority = 2; }`] : []),
    ...attributes
      .filter(({ coherent }) => !coherent)
      .map(({ name }) => `area only_${name} { size = 2 * LINE_BYTES; attributes = ${name}; }`),
  ];
}

/** The map and its text. An area that the platform has no room for is left out. */
export function defaultMap(
  target: PreparedTarget,
  cores: number,
): MapDescription & { readonly text: string } {
  for (const areas = areasFor(groundOf(target)); areas.length > 0;) {
    const text = areas.map((area) => `${area}\n`).join("");
    const host = virtualHost({ [FILE]: text });
    const { description, diagnostics } = analyzeMap(FILE, host, target, cores);
    if (description) return { ...description, text };
    const { span } = diagnostics.find(({ severity }) => severity === "error")!;
    areas.splice(text.slice(0, span.start).split("\n").length - 1, 1);
  }
  throw new SpecificationError(
    `Platform ${target.platform.name} has too little free RAM for the default memory map.`,
  );
}
