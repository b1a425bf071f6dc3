// Renames the declarations of library targets one by one, and compares the IR of all that change.
// npx tsx test/judge/renames.ts [every Nth] [target…]
import { join } from "node:path";
import { declarationsIn, LIBRARY, renameAlike, workspaceIn } from "../editor/features-support.js";

const [step = "1", ...given] = process.argv.slice(2);
const nmls = (given.length > 0 ? given : ["riscv32", "riscv64"]).map((name) =>
  join(LIBRARY, name, "isa.nml"),
);
const workspace = workspaceIn(LIBRARY);
const outcomes = new Map<string, number>();
for (const [i, declaration] of declarationsIn(workspace, nmls[0]).entries()) {
  const { kind, fixed } = declaration.definition;
  if (i % Number(step) !== 0 || fixed) continue;
  const outcome = renameAlike(workspace, declaration, nmls) ?? `renamed: ${kind}`;
  outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);
}
for (const [outcome, count] of [...outcomes].sort()) console.log(count, outcome);
