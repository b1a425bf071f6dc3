import type { PreparedTarget } from "../../generate/subject.js";
import type { MapDescription } from "../../ir/memory-map.js";
import type { Range } from "../../ir/target.js";
import { groundOf } from "./ground.js";
import { gapsIn, wholeLines } from "./ranges.js";

/** The cacheable RAM outside the program's `BUDGET` and the map's lines, ascending. */
export function unusedRam(description: MapDescription, target: PreparedTarget): Range[] {
  const { areas, fragments, lineBytes } = description;
  const used = [...areas.flatMap(({ ranges }) => ranges), ...fragments];
  const lines = used.map((range) => wholeLines(range, lineBytes));
  return gapsIn(groundOf(target).cacheable, lines);
}
