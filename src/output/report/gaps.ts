// Why a conflict has no case.
import { CONFLICTS, type Conflict } from "../../coverage/conflicts.js";
import type { Roles } from "../../coverage/roles.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { Cells, MissingConflict, SuiteFacts } from "./model.js";

/** Why the buffer can never have the conflict, if that follows from its shape. */
export function ruledOut(roles: Roles, buffer: MmuBuffer, conflict: Conflict): string | undefined {
  if (buffer === roles.memory) {
    const sharesSet = conflict === "TagReplaced" || conflict === "TagNotReplaced";
    return sharesSet ? "memory has a place for every line" : undefined;
  }
  if (conflict === "IndexNotEqual" && buffer.sets === 1n) return "the buffer has one set";
  if (conflict === "TagReplaced" && roles.tables.includes(buffer)) {
    return "only software fills the buffer, so no access evicts a line";
  }
  return undefined;
}

/** Any option but these may leave templates out. */
const WHOLE_SUITE_OPTIONS = [
  "seed",
  "length",
  "exhaustive",
  "depth",
  "start",
  "strategy",
  "registers",
  "with",
];

function whyNoCase(suites: readonly SuiteFacts[]): string {
  const paired = suites.filter(({ options }) => options.length > 1 && options.depth !== 0);
  if (paired.length === 0) return "conflicts need a --length above 1 and a --depth above 0";
  const whole = paired.filter(
    ({ options }) =>
      options.strategy !== "random" &&
      Object.keys(options).every((name) => WHOLE_SUITE_OPTIONS.includes(name)),
  );
  if (whole.length === 0) return "not in the sample, if it is feasible at all";
  const decided = whole.find(({ templates }) => templates.undecided === 0);
  return decided
    ? `every template of ${decided.options.length} accesses that has it is infeasible`
    : "every template that has it is infeasible or undecided";
}

export function missingConflicts(
  roles: Roles,
  buffers: readonly MmuBuffer[],
  counts: Cells,
  suites: readonly SuiteFacts[],
): MissingConflict[] {
  return buffers.flatMap((buffer) =>
    CONFLICTS.filter((conflict) => !counts[buffer.name][conflict]).map((conflict) => {
      const shape = ruledOut(roles, buffer, conflict);
      return { buffer: buffer.name, conflict, applies: !shape, reason: shape ?? whyNoCase(suites) };
    }),
  );
}
