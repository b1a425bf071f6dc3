// Which ops `--ops` names, and which of them can be tested.
import { instructionOps, opsNamed, TooManyPaths } from "../../coverage/actions/situations.js";
import type { Isa, Rule } from "../../ir/isa.js";
import { OptionError } from "../options.js";
import type { OpsOutcome } from "../summary.js";
import type { EffectFinder, Effects } from "./effects.js";
import type { OperandSolver } from "./operands.js";

const ALL = "all";

/** An or-rule stands for its members. */
export function chosenOps(isa: Isa, names: readonly string[]): Rule[] {
  const ops = names.flatMap((name) =>
    name === ALL ? instructionOps(isa) : opsNamed(isa, name, OptionError),
  );
  if (ops.length > 0) return [...new Set(ops)];
  throw new OptionError("--ops names no instruction.");
}

export interface Selection extends Pick<OpsOutcome, "untested" | "unpredicted"> {
  readonly testable: readonly Effects[];
}

/** Refuses an op that is asked for by name and cannot be tested. */
export function select(
  ops: readonly Rule[],
  names: readonly string[],
  solver: OperandSolver,
  finder: EffectFinder,
): Selection {
  const testable: Effects[] = [];
  const untested: { op: string; reason: string }[] = [];
  let unpredicted = 0;
  const examine = (op: Rule): Effects | string => {
    try {
      return finder.effectsOf(op, solver.situations(op.name));
    } catch (error) {
      if (error instanceof TooManyPaths) return error.message.slice(op.name.length + 1, -1);
      throw error;
    }
  };
  for (const op of ops) {
    const found = examine(op);
    if (typeof found === "string") untested.push({ op: op.name, reason: found });
    else {
      testable.push(found);
      unpredicted += solver.situations(op.name).length - found.situations.length;
    }
  }
  const refused = untested.find(({ op }) => names.includes(op) || testable.length === 0);
  if (refused) throw new OptionError(`--ops cannot test ${refused.op}: it ${refused.reason}.`);
  return { testable, untested, unpredicted };
}
