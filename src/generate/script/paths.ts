// An instruction's own situations: solving operands for one, and telling which one the model took.
import type { Shape } from "../../coverage/actions/forms.js";
import { namesOf, NORMAL, TooManyPaths } from "../../coverage/actions/situations.js";
import type { ActionSituation } from "../../coverage/actions/situations.js";
import { evaluate } from "../../ir/evaluate.js";
import type { Isa } from "../../ir/isa.js";
import type { Random } from "../../ir/random.js";
import type { Code } from "../../ir/target.js";
import { variablesOf } from "../../ir/terms.js";
import type { Instance, Machine } from "../../machine/model.js";
import { OperandSolver, testsOf } from "../ops/operands.js";
import { Refused } from "./errors.js";
import type { InstructionLine, Plan } from "./plan.js";
import { matching } from "./situation-names.js";
import type { Op } from "./vocabulary.js";

/** The values of a form's unknowns; false if the arguments are of other modes. */
function match(shape: Shape, args: Instance["args"], into: Map<string, bigint>): boolean {
  return shape.args.every((part, i) => {
    const given = args[i];
    if (typeof given === "bigint") return part.kind === "var" && into.set(part.name, given);
    if (given.rule.modifier === "label") return true;
    return part.kind === "node" && part.rule === given.rule && match(part, given.args, into);
  });
}

/** Solved arguments have other modes where the template has labels. */
const withLabels = (solved: Instance["args"], given: Instance["args"]): Instance["args"] =>
  given.map((arg, i) => {
    if (typeof arg === "bigint") return solved[i];
    if (arg.rule.modifier === "label") return arg;
    return { rule: arg.rule, args: withLabels((solved[i] as Instance).args, arg.args) };
  });

/** What a path's unknowns are as the model stands. */
interface Standing {
  readonly values: Map<string, bigint>;
  /** For each unknown that is a general register's contents, that register. */
  readonly registers: Map<string, bigint>;
}

export class Paths {
  private readonly solver: OperandSolver | undefined;

  constructor(
    private readonly isa: Isa,
    registers: Code["registers"] | undefined,
  ) {
    this.solver = registers && new OperandSolver({ isa, code: { registers } as Code });
  }

  /** A load or store offers only its exceptions; its other paths are the MMU's business. */
  namesOf(op: Op): string[] {
    const paths = this.of(op);
    const names = op.access ? paths.flatMap((p) => p.exception ?? []) : paths.flatMap(namesOf);
    return [...new Set(names)];
  }

  /** The paths that will do for an instruction, best first. They all end alike. */
  candidates({ step, args }: InstructionLine, random: Random): ActionSituation[] {
    const paths = this.of(step.op).filter(({ form }) => match(form.op, args, new Map()));
    const found = random.shuffled(matching(step, paths, namesOf));
    const marked = (path: ActionSituation): number => Number(path.marks.length > 0);
    if (step.situations.includes(NORMAL)) found.sort((a, b) => marked(a) - marked(b));
    return found.filter(({ exception }) => exception === found[0].exception);
  }

  /**
   * With the model about to run the instruction, changes what the template left open so that it
   * takes one of the paths. The plan and the model both get the new values.
   */
  steer(
    line: InstructionLine,
    paths: readonly ActionSituation[],
    plan: Plan,
    machine: Machine,
    random: Random,
  ): void {
    // Paths with another exception, or other modes for an `any`, might still do.
    const rivals = this.of(line.step.op).filter(
      (path) =>
        fits(line, path) &&
        !paths.includes(path) &&
        (line.open.size > 0 || match(path.form.op, line.args, new Map())),
    );
    let proved = rivals.every(({ exception }) => exception && !paths[0].exception);
    for (const path of paths) {
      const { values, registers } = this.standing(path, line, plan, machine);
      if (typeof this.solver!.satisfy(path, { fixed: values }, random) !== "string") return;
      const involved = variablesOf(...testsOf(path));
      const free = [...registers].filter(([, n]) => line.introduced.get(n) === "free");
      const opened = [...line.open, ...free.map(([name]) => name)];
      for (const name of opened) values.delete(name);
      const found = this.solver!.satisfy(path, { fixed: values }, random);
      if (typeof found === "string") {
        const inherited = ([name, n]: [string, bigint]): boolean =>
          involved.has(name) && !this.solver!.file.wired.includes(n) && !line.introduced.has(n);
        proved &&= found === "unsat" && ![...registers].some(inherited);
        continue;
      }
      line.args = withLabels(found.args, line.args);
      for (const { register, value } of found.registers) {
        const number = register.args[0] as bigint;
        if (line.introduced.get(number) !== "free") continue;
        plan.initial.set(number, value);
        machine.assign(register, value);
      }
      return;
    }
    const what = `${line.step.op.name} is not ${line.step.situations.join(" and ")}`;
    throw proved
      ? new Refused("infeasible", `${what} with the operands given`)
      : new Refused("undecided", `${what} with the operands that were tried`);
  }

  /** Before the instruction runs: the paths that the model's registers leave it. */
  possible(line: InstructionLine, plan: Plan, machine: Machine, random: Random): ActionSituation[] {
    return this.of(line.step.op).filter((path) => {
      if (!match(path.form.op, line.args, new Map())) return false;
      const { values } = this.standing(path, line, plan, machine);
      return this.solver!.satisfy(path, { fixed: values }, random) !== "unsat";
    });
  }

  private of(op: Op): readonly ActionSituation[] {
    try {
      return this.solver?.situations(op.name).filter((path) => !path.unpredicted) ?? [];
    } catch (error) {
      // Such an instruction can still be used, with operands of the template's own.
      if (error instanceof TooManyPaths) return [];
      throw error;
    }
  }

  private standing(
    path: ActionSituation,
    line: InstructionLine,
    plan: Plan,
    machine: Machine,
  ): Standing {
    const { file } = this.solver!;
    const [values, registers] = [new Map<string, bigint>(), new Map<string, bigint>()];
    match(path.form.op, line.args, values);
    const pc = this.isa.labels.get("PC")?.value;
    for (const { storage, index, unknown } of path.sources) {
      if (pc?.kind === "element" && pc.storage === storage && storage.count === 1n)
        values.set(unknown.name, machine.pc);
      if (storage !== file.storage || [...variablesOf(index)].some((v) => !values.has(v))) continue;
      const number = file.numberAt(evaluate(index, (name) => values.get(name)!));
      if (number === undefined) continue;
      values.set(unknown.name, machine.valueOf(plan.register(number)));
      registers.set(unknown.name, number);
    }
    return { values, registers };
  }
}

/** Whether a path has every name that the instruction asks for. */
export const fits = ({ step }: InstructionLine, path: ActionSituation): boolean =>
  step.situations.every((name) => namesOf(path).includes(name));
