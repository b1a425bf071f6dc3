import type { SectionMap } from "../../ir/memory-map.js";
import { rangeText } from "../../semantics/map-errors.js";

/** A line for each fragment, in the map language. Read back, they give this section for any seed. */
export function* printSection(section: SectionMap): Generator<string> {
  for (const { owner, ops, sizes, attributes, ratio, priority, ...range } of section) {
    const properties = [
      `at = ${rangeText(range)}`,
      `owner = ${owner}`,
      ops.length === 1 ? `ops = ${ops[0]}` : `ratio = ${ratio.stores}:${ratio.loads}`,
      `sizes = ${sizes.join(", ")}`,
      `attributes = ${attributes.map(({ name }) => name).join(", ")}`,
      `priority = ${priority}`,
    ];
    yield `fragment { ${properties.join("; ")}; }`;
  }
}
