// Finds the arguments, and the contents of registers, that take an op along a chosen path.
import { partsOf, type Shape } from "../../coverage/actions/forms.js";
import { actionSituationsOf, namesOf, NORMAL } from "../../coverage/actions/situations.js";
import type { ActionSituation } from "../../coverage/actions/situations.js";
import type { Source } from "../../coverage/actions/state.js";
import { any, constant, differ, equal } from "../../ir/build.js";
import { evaluate } from "../../ir/evaluate.js";
import type { Expr, Storage } from "../../ir/expr.js";
import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Target } from "../../ir/target.js";
import { substitution, variablesOf, type Variable } from "../../ir/terms.js";
import type { Instance } from "../../machine/model.js";
import { freeValues } from "../../solver/solution.js";
import { Solver } from "../../solver/solver.js";
import { suggestion } from "../../ir/nearest.js";
import { RegisterFile } from "./register-file.js";

export interface OperandRequest {
  readonly op: string;
  /** An id, a mark, an exception or `normal`; by default, any. */
  readonly situation?: string;
  /** By position; the rest are free. A label is passed through, and takes no part in solving. */
  readonly args?: readonly (bigint | Instance | undefined)[];
  /** The numbers that free register operands may have; by default, the target's free registers. */
  readonly registers?: readonly bigint[];
  /** What a general register must hold, by its number; one without an answer is free. */
  readonly held?: (register: bigint) => bigint | undefined;
  /** The same for other state, such as `PC`. */
  readonly known?: (storage: Storage, index: bigint) => bigint | undefined;
  readonly random: Random;
}

export interface Operands {
  readonly situation: ActionSituation;
  /** The op's own. */
  readonly args: Instance["args"];
  /** Wrapped up to the root op; absent for one op of a bundle. */
  readonly instruction?: Instance;
  /** What the general registers that it reads must hold. A zero register is not among them. */
  readonly registers: readonly { readonly register: Instance; readonly value: bigint }[];
  /** What other state must hold for this path to be taken. */
  readonly state: readonly { storage: Storage; index: bigint; value: bigint }[];
  /** The value of one of the situation's terms. */
  valueOf(term: Expr): bigint;
}

/** "unsat" is a proof that there are none. */
export type NoOperands = "unsat" | "unknown";

/** Conditions on a situation's unknowns, beyond its guards. */
export interface Demands {
  readonly fixed: ReadonlyMap<string, bigint>;
  readonly constraints?: readonly Expr[];
  /** Kept, in order, as far as they can be. */
  readonly wishes?: readonly (readonly [Variable, bigint])[];
}

const is = (term: Expr, value: bigint): Expr => equal(term, constant(value, term.width));

export const testsOf = ({ guards }: ActionSituation): Expr[] => guards.map(({ test }) => test);

/** The sources that the path, or anything but a `var` that it writes, depends on. */
export function inputsOf(situation: ActionSituation): Source[] {
  const lasting = situation.writes.filter(({ storage }) => storage.kind !== "var");
  const terms = lasting.flatMap(({ index, value }) => [index, value]);
  const used = variablesOf(...testsOf(situation), ...terms, ...situation.traffic);
  return situation.sources.filter(({ unknown }) => used.has(unknown.name));
}

/** Fixes the unknowns of `part` to `given`; false if that is of another mode. */
function bind(
  part: Shape["args"][number],
  given: bigint | Instance,
  to: Map<string, bigint>,
): boolean {
  if (typeof given === "bigint") {
    if (part.kind === "var") to.set(part.name, BigInt.asUintN(part.width, given));
    return part.kind === "var";
  }
  if (given.rule.modifier === "label") return true;
  if (part.kind !== "node" || part.rule.name !== given.rule.name) return false;
  return part.args.every((arg, i) => bind(arg, given.args[i], to));
}

export class OperandSolver {
  readonly file: RegisterFile;
  private readonly known = new Map<string, readonly ActionSituation[]>();

  constructor(
    private readonly target: Pick<Target, "isa" | "code">,
    private readonly solver = new Solver(),
  ) {
    this.file = new RegisterFile(target, solver);
  }

  situations(op: string): readonly ActionSituation[] {
    if (!this.known.has(op))
      this.known.set(op, actionSituationsOf(this.target.isa, op, this.solver));
    return this.known.get(op)!;
  }

  /** Throws a `SpecificationError` if the op has no situation of that name. */
  named(op: string, name?: string): ActionSituation[] {
    const defined = this.situations(op).filter((s) => !s.unpredicted);
    const found = defined.filter((s) => name === undefined || namesOf(s).includes(name));
    if (name === undefined || found.length > 0) return found;
    const among = new Set(defined.flatMap(namesOf));
    const hint = suggestion({ name, among }) || ` It has ${[...among].join(", ") || "none"}.`;
    throw new SpecificationError(`${op} has no situation '${name}'.${hint}`);
  }

  /** Of the paths with that name, those that raise nothing come first; for `normal`, unmarked ones. */
  solve(request: OperandRequest): Operands | NoOperands {
    const { op, situation: name, random } = request;
    const rank = ({ exception, marks }: ActionSituation): number =>
      exception ? 2 : Number(name === NORMAL && marks.length > 0);
    let failure: NoOperands = "unsat";
    for (const situation of random
      .shuffled(this.named(op, name))
      .sort((a, b) => rank(a) - rank(b))) {
      const found = this.solveIn(situation, request);
      if (typeof found !== "string") return found;
      if (found === "unknown") failure = found;
    }
    return failure;
  }

  /** Values for every unknown of one situation. */
  satisfy(situation: ActionSituation, demands: Demands, random: Random): Operands | NoOperands {
    const { fixed, constraints = [], wishes = [] } = demands;
    const settle = substitution(({ name, width }) =>
      fixed.has(name) ? constant(fixed.get(name)!, width) : undefined,
    );
    const required = [...testsOf(situation), ...constraints].map(settle);
    const open = wishes.filter(([{ name }]) => !fixed.has(name));
    const wished = new Map(open.toReversed().map(([{ name }, value]) => [name, value]));
    const free = freeValues(random);
    let valueOf = (name: string, width: number): bigint =>
      fixed.get(name) ?? wished.get(name) ?? free(name, width);
    if (!required.every((test) => evaluate(test, valueOf))) {
      const involved = variablesOf(...required);
      const preferences = open.filter(([{ name }]) => involved.has(name)).map(([v, n]) => is(v, n));
      const solution = this.solver.solve(required, preferences, random);
      if (solution.verdict !== "sat") return solution.verdict;
      const guess = valueOf;
      valueOf = (name, width) => (involved.has(name) ? solution.valueOf : guess)(name, width);
    }
    return this.operands(situation, (term) => evaluate(term, valueOf));
  }

  /** That each of these register numbers is one of `allowed`. */
  among(numbers: readonly Variable[], allowed: readonly bigint[]): Expr[] {
    return numbers.map((number) => any(allowed.map((each) => is(number, each))));
  }

  private solveIn(situation: ActionSituation, request: OperandRequest): Operands | NoOperands {
    const { args = [], registers = this.target.code.registers.numbers, random } = request;
    const fixed = new Map<string, bigint>();
    const { op } = situation.form;
    if (!args.every((arg, i) => arg === undefined || bind(op.args[i], arg, fixed))) return "unsat";
    const numbers = this.file.operandsOf(situation.form).map(({ number }) => number);
    const open = numbers.filter(({ name }) => !fixed.has(name));
    const taken = numbers.map(({ name }) => fixed.get(name));
    const spare = random.shuffled(registers.filter((number) => !taken.includes(number)));
    const others = situation.sources.filter(({ storage }) => storage !== this.file.storage);
    const found = this.satisfy(
      situation,
      {
        fixed,
        constraints: [...this.among(open, registers), ...this.contents(situation, request)],
        wishes: [
          ...open.slice(0, spare.length).map((number, i) => [number, spare[i]] as const),
          ...others.map(({ unknown }) => [unknown, 0n] as const),
        ],
      },
      random,
    );
    if (typeof found === "string") return found;
    const labelled = found.args.map((arg, i) => (typeof args[i] === "object" ? args[i] : arg));
    const instruction = this.instanceOf(situation.form.root, found.valueOf, [op, labelled]);
    return { ...found, args: labelled, instruction };
  }

  /** That each source holds what the request says of it. */
  private contents({ sources }: ActionSituation, { held, known }: OperandRequest): Expr[] {
    return sources.flatMap(({ storage, index, value }) => {
      const general = storage === this.file.storage;
      const candidates = index.kind === "const" ? [index.value] : general ? this.file.indices : [];
      return candidates.flatMap((at) => {
        const number = general ? this.file.numberAt(at) : undefined;
        const wanted = number === undefined ? known?.(storage, at) : held?.(number);
        if (wanted === undefined) return [];
        const elsewhere = differ(index, constant(at, index.width));
        return [any([elsewhere, is(value, wanted)])];
      });
    });
  }

  private instanceOf(
    shape: Shape,
    valueOf: (term: Expr) => bigint,
    replaced?: readonly [Shape, Instance["args"]],
  ): Instance | undefined {
    if (partsOf(shape).some(({ kind }) => kind === "absent")) return undefined;
    if (shape === replaced?.[0]) return { rule: shape.rule, args: replaced[1] };
    const args = shape.args.map((arg) =>
      arg.kind === "var" ? valueOf(arg) : this.instanceOf(arg as Shape, valueOf, replaced)!,
    );
    return { rule: shape.rule, args };
  }

  private operands(situation: ActionSituation, valueOf: (term: Expr) => bigint): Operands {
    const guarded = variablesOf(...testsOf(situation));
    const registers = new Map<bigint, Operands["registers"][number]>();
    const state: Operands["state"][number][] = [];
    for (const { storage, unknown, ...terms } of inputsOf(situation)) {
      const [index, value] = [valueOf(terms.index), valueOf(terms.value)];
      const number = storage === this.file.storage ? this.file.numberAt(index) : undefined;
      if (number === undefined) {
        if (guarded.has(unknown.name)) state.push({ storage, index, value });
      } else if (!this.file.wired.includes(number)) {
        registers.set(number, { register: this.file.register(number), value });
      }
    }
    const { op, root } = situation.form;
    const { args } = this.instanceOf(op, valueOf)!;
    const instruction = this.instanceOf(root, valueOf);
    return { situation, args, instruction, registers: [...registers.values()], state, valueOf };
  }
}
