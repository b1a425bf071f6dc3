// The feasible paths through an instruction's action.
import type { Expr } from "../../ir/expr.js";
import type { Isa, Rule } from "../../ir/isa.js";
import { SpecificationError } from "../../ir/span.js";
import { rulesOf } from "../../machine/walk.js";
import { suggestion } from "../../ir/nearest.js";
import { Executor, type ActionGuard, type Checker } from "./execute.js";
import { emptyForms, formsOf, routesOf, type Form, type Shape } from "./forms.js";
import type { Cell, Source } from "./state.js";
import type { Opaque } from "./values.js";

export { ACTION_PATH_LIMIT, TooManyPaths, type Checker } from "./execute.js";
export { instructionOps } from "./forms.js";
export { feasibleArms } from "./arms.js";

/** The name of the paths that raise nothing. */
export const NORMAL = "normal";

export interface ActionSituation {
  /** Such as `add.2`. */
  readonly id: string;
  readonly op: string;
  readonly form: Form;
  readonly guards: readonly ActionGuard[];
  /** `2 * id + (taken ? 1 : 0)` for each `if` executed. */
  readonly decisions: readonly number[];
  readonly marks: readonly string[];
  readonly exception?: string;
  /** Why the specification promises nothing on this path. No test takes it. */
  readonly unpredicted?: string;
  readonly sources: readonly Source[];
  readonly writes: readonly Cell[];
  /** The addresses and data that go to memory. */
  readonly traffic: readonly Expr[];
  readonly opaque: readonly Opaque[];
}

/** The ops that a name stands for: one, or an or-rule's. */
export function opsNamed(
  isa: Isa,
  name: string,
  Refusal: new (message: string) => Error = SpecificationError,
): Rule[] {
  const ops = rulesOf(isa, name).filter((rule) => rule.kind === "op");
  if (ops.length > 0) return ops;
  const named = [...isa.rules.values(), ...isa.groups.values()];
  const among = named.filter(({ kind }) => kind === "op").map((op) => op.name);
  throw new Refusal(`There is no op '${name}'.${suggestion({ name, among })}`);
}

/** The registers that the ops around `op` leave constant whatever it does: a zero register. */
export function wiredCells(isa: Isa, op: Rule, checker: Checker): Cell[] {
  const executor = new Executor(isa, checker, op, { wary: true });
  const [first = [], ...others] = [...emptyForms(isa, routesOf(isa).get(op) ?? [])]
    .flatMap((root) => executor.runs(root))
    .filter((run) => run.running)
    .map(({ values: { state } }) =>
      state.writes
        .filter(({ storage, index }) => storage.kind === "reg" && index.kind === "const")
        .map((cell) => ({ ...cell, value: state.read(cell.storage, cell.index) }))
        .filter(({ value }) => value.kind === "const"),
    );
  const key = ({ storage, index, value }: Cell): string =>
    [storage.name, ...[index, value].map((e) => e.kind === "const" && e.value)].join();
  return first.filter((cell) => others.every((cells) => cells.map(key).includes(key(cell))));
}

function situationsOfOp(isa: Isa, op: Rule, checker: Checker): ActionSituation[] {
  const executor = new Executor(isa, checker, op, { wired: wiredCells(isa, op, checker) });
  const situations: ActionSituation[] = [];
  for (const form of formsOf(isa, op)) {
    for (const run of executor.runs(form.root)) {
      if (run.excluded) continue;
      const { guards, decisions, marks, exception, unpredicted } = run;
      const { state, traffic, opaque } = run.values;
      situations.push({
        id: `${op.name}.${situations.length + 1}`,
        op: op.name,
        form,
        guards,
        decisions,
        marks,
        exception,
        unpredicted,
        traffic,
        opaque: [...opaque],
        sources: state.sources,
        writes: state.writes,
      });
    }
  }
  return situations;
}

/** Throws a `SpecificationError` if there is no such op, and `TooManyPaths` past the limit. */
export const actionSituationsOf = (isa: Isa, name: string, checker: Checker): ActionSituation[] =>
  opsNamed(isa, name).flatMap((op) => situationsOfOp(isa, op, checker));

/** What a situation can be asked for by: its id, its marks, and its exception or `normal`. */
export const namesOf = ({ id, marks, exception, unpredicted }: ActionSituation): string[] =>
  unpredicted ? [] : [...new Set([id, ...marks, exception ?? NORMAL])];

/** Such as `overflow, raises IntegerOverflow`. */
export function outlineAction({ marks, exception, unpredicted }: ActionSituation): string {
  const end = unpredicted ? ["unpredicted"] : exception ? [`raises ${exception}`] : [];
  return [...new Set(marks), ...end].join(", ") || NORMAL;
}

const signature = ({ rule, args }: Shape): string => {
  const operands = args.flatMap((arg, i) =>
    arg.kind === "node" ? [`${rule.parameters[i].name}: ${signature(arg)}`] : [],
  );
  return operands.length > 0 ? `${rule.name}(${operands.join(", ")})` : rule.name;
};

export interface ActionDescription {
  readonly id: string;
  readonly op: string;
  /** The op with the mode of each operand. */
  readonly form: string;
  readonly guards: readonly { readonly text: string; readonly where: string }[];
  readonly marks: readonly string[];
  readonly exception: string | null;
  readonly unpredicted: string | null;
  readonly opaque: readonly Opaque[];
}

export function describeAction(situation: ActionSituation): ActionDescription {
  const { id, op, form, guards, marks, exception = null, unpredicted = null, opaque } = situation;
  const written = guards.flatMap(({ text, where = op }) => (text ? [{ text, where }] : []));
  return {
    id,
    op,
    form: signature(form.op),
    guards: written,
    marks,
    exception,
    unpredicted,
    opaque,
  };
}
