// A written template's instructions as terms: what each register holds, and what goes to memory.
import { Executor, type Run } from "../../coverage/actions/execute.js";
import { emptyForms, routesOf } from "../../coverage/actions/forms.js";
import { wiredCells } from "../../coverage/actions/situations.js";
import { State, type Cell } from "../../coverage/actions/state.js";
import { Values, type Node } from "../../coverage/actions/values.js";
import { all, any, binary, constant, FALSE, ite, resize, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { SpecificationError, type Span } from "../../ir/span.js";
import type { AccessInstruction } from "../../ir/target.js";
import type { TemplateInstruction, WrittenTemplate } from "../../ir/template.js";
import { substitution, TermTable, variablesOf } from "../../ir/terms.js";
import type { Subject } from "../subject.js";

/** One path through an instruction's action. */
export interface Branch {
  readonly taken: Expr;
  readonly marks: readonly string[];
  readonly exception?: string;
}

export interface MemoryUse {
  /** Its position among the template's accesses. */
  readonly position: number;
  readonly instruction: AccessInstruction;
  readonly va: Expr;
  /** What is stored, or the unknown that is loaded; the byte at the lowest address is lowest. */
  readonly data: Expr;
}

export interface Flow {
  readonly line: TemplateInstruction;
  /** The whole instruction, with terms for its immediates. */
  readonly root: Node;
  readonly branches: readonly Branch[];
  readonly access?: MemoryUse;
  /** What an assertion's `label.name` means, other than the addresses. */
  named(name: string): Expr | undefined;
}

const UNSET = /^\$(?!memory)([^[#.]+)/;

export const initialValue = (name: string, width: number): Expr => variable(`${name}$start`, width);

export class Dataflow {
  readonly flows: Flow[] = [];
  /** For each line of the template, the registers' values just before it. */
  readonly before: ReadonlyMap<string, Expr>[] = [];
  private readonly terms = new TermTable();
  /** The state that the lines so far have left. */
  private cells: Cell[] = [];

  constructor(
    private readonly subject: Subject,
    private readonly template: WrittenTemplate,
    private readonly numbers: ReadonlyMap<string, bigint>,
    /** Whether the access at a position raises an exception in the MMU. */
    private readonly faults: (position: number) => Expr,
  ) {
    const values = this.valuesIn([]);
    for (const { name, width, value } of template.registers) {
      const register = this.register(name);
      const start = value === undefined ? initialValue(name, width) : constant(value, width);
      values.assign(register.rule.location!, start, register);
    }
    this.cells = values.state.writes;
    for (const line of template.lines) {
      this.before.push(this.registers());
      if (line.kind === "instruction") this.flows.push(this.execute(line));
    }
  }

  /** The values that the template's registers have now. */
  private registers(): Map<string, Expr> {
    const values = this.valuesIn(this.cells);
    return new Map(
      this.template.registers.map(({ name }) => {
        const register = this.register(name);
        return [name, values.of(register.rule.value!, register)];
      }),
    );
  }

  private valuesIn(cells: readonly Cell[]): Values {
    return new Values(this.subject.target.isa, new State(this.terms, [...cells, ...this.wired]));
  }

  private wiring: Cell[] | undefined;

  private get wired(): Cell[] {
    const { target, solver } = this.subject;
    const op = target.isa.rules.get(target.code.accesses[0].rule)!;
    return (this.wiring ??= wiredCells(target.isa, op, solver));
  }

  private register(name: string): Node {
    const { isa, code } = this.subject.target;
    const rule = isa.rules.get(code.registers.mode)!;
    const { width } = rule.parameters[0] as { width: number };
    return { kind: "node", rule, args: [constant(this.numbers.get(name)!, width)] };
  }

  private execute(line: TemplateInstruction): Flow {
    const { isa, code } = this.subject.target;
    const rule = isa.rules.get(line.rule)!;
    const args = line.operands.map((o) =>
      o.kind === "register" ? this.register(o.name) : o.value,
    );
    const op: Node = { kind: "node", rule, args };
    const route = routesOf(isa).get(rule);
    if (!route || route.some((link) => link.rule.parameters.length > 1)) {
      throw new SpecificationError(`${rule.name} is not an instruction by itself.`, line.span);
    }
    const root = route.reduce(
      (inner, link): Node => ({ ...op, rule: link.rule, args: [inner] }),
      op,
    );
    const instruction = code.accesses.find((access) => access.rule === rule.name);
    const runs = this.runsOf(root, line, instruction);
    const position = this.flows.filter((flow) => flow.access).length;
    const own = substitution(({ name, width }) =>
      name.startsWith("$memory") ? variable(`a${position}$loaded`, width) : undefined,
    );
    const branches = runs.map(({ guards, marks, exception }) => {
      return {
        taken: this.known(own(all(guards.map(({ test }) => test))), line.span),
        marks,
        exception,
      };
    });
    const chosen = (of: (run: Run) => Expr): Expr =>
      runs
        .slice(1)
        .reduce((rest, run, k) => ite(branches[k + 1].taken, own(of(run)), rest), own(of(runs[0])));
    const [earlier, registers] = [this.valuesIn(this.cells), this.registers()];
    this.update(runs, root, chosen, instruction ? this.faults(position) : FALSE);
    for (const value of this.registers().values()) this.known(value, line.span);
    const named = (name: string): Expr | undefined => {
      const operand = args[rule.parameters.findIndex((p) => p.name === name)];
      const storage = isa.storages.get(name);
      if (operand)
        return operand.kind === "node" ? earlier.of(operand.rule.value!, operand) : operand;
      if (registers.has(name) || !storage) return registers.get(name);
      return this.known(
        chosen((run) => run.values.state.read(storage, constant(0, 1))),
        line.span,
      );
    };
    return {
      line,
      root,
      branches,
      named,
      access: instruction && this.memoryUse(position, instruction, chosen, line),
    };
  }

  /** The paths that a test can take. An access instruction must make just its one access. */
  private runsOf(root: Node, line: TemplateInstruction, access?: AccessInstruction): Run[] {
    const { target, solver } = this.subject;
    const rule = target.isa.rules.get(line.rule)!;
    const wired = [...this.cells, ...this.wired];
    const every = new Executor(target.isa, solver, rule, { wired }).runs(root);
    const traffic = access ? { read: 1, write: 2 }[access.op] : 0;
    const refuse = (cause: string): never => {
      throw new SpecificationError(
        `A template cannot have ${rule.name}, which ${cause}.`,
        line.span,
      );
    };
    if (target.mmu.ops.has(rule.name)) refuse("acts on the MMU's buffers");
    const usable = every.filter((run) => !run.excluded && !run.unpredicted);
    if (usable.some(({ values }) => values.opaque.has("float"))) refuse("computes with floats");
    const runs = usable.filter(({ values }) => values.traffic.length === traffic);
    if (runs.length < usable.length && !access)
      refuse("uses memory but is no `access` of the target");
    if (runs.length === 0) refuse("is unpredictable with these operands");
    const steering = this.steering(root);
    for (const { values } of runs.filter((run) => !run.exception)) {
      for (const { storage, index, value } of values.state.writes) {
        if (storage.kind === "reg" && target.mmu.buffers.has(storage.name))
          refuse(`changes ${storage.name}`);
        const usual = steering.reads.has(storage) && steering.state.read(storage, index);
        if (usual && this.terms.idOf(usual) !== this.terms.idOf(value))
          refuse(`changes ${storage.name}`);
      }
    }
    return runs;
  }

  /** The registers that steer the program or the MMU, and what every instruction does to them. */
  private steering({ rule: outermost }: Node): { reads: Set<Cell["storage"]>; state: State } {
    const { target, solver } = this.subject;
    const { isa, mmu, code } = target;
    const route = routesOf(isa).get(isa.rules.get(code.accesses[0].rule)!)!;
    const [empty] = emptyForms(isa, route);
    const [run] = empty ? new Executor(isa, solver, outermost).runs(empty) : [];
    const values = run?.values ?? this.valuesIn([]);
    const owner: Node = { kind: "node", rule: outermost, args: [] };
    for (const { value } of [isa.labels.get("PC")!, ...mmu.externs.values()])
      values.of(value!, owner);
    const reads = values.state.sources
      .map(({ storage }) => storage)
      .filter(({ kind }) => kind === "reg");
    return { reads: new Set(reads), state: values.state };
  }

  private update(
    runs: Run[],
    root: Node,
    chosen: (of: (run: Run) => Expr) => Expr,
    faults: Expr,
  ): void {
    const { reads } = this.steering(root);
    const old = this.valuesIn(this.cells).state;
    const next = new State(this.terms, []);
    for (const { storage, index, value } of this.cells) next.write(storage, index, value);
    for (const { storage, index } of runs.flatMap(({ values }) => values.state.writes)) {
      if (storage.kind !== "reg" || reads.has(storage)) continue;
      const value = chosen((run) => run.values.state.read(storage, index));
      next.write(storage, index, ite(faults, old.read(storage, index), value));
    }
    this.cells = next.writes;
  }

  private memoryUse(
    position: number,
    instruction: AccessInstruction,
    chosen: (of: (run: Run) => Expr) => Expr,
    { span }: TemplateInstruction,
  ): MemoryUse {
    const { isa, mmu } = this.subject.target;
    const { width } = mmu.address.value;
    const elementBytes = isa.storages.get(this.subject.roles.memory!.name)!.width / 8;
    const index = resize(
      chosen(({ values }) => values.traffic[0]),
      width,
    );
    const va = this.known(binary("mul", index, constant(elementBytes, width)), span);
    const data =
      instruction.op === "write"
        ? this.known(
            chosen(({ values }) => values.traffic[1]),
            span,
          )
        : variable(`a${position}$loaded`, 8 * instruction.size);
    return { position, instruction, va, data };
  }

  /** Refuses a term that depends on state which no line of the template has set. */
  private known(term: Expr, span: Span): Expr {
    const unset = [...variablesOf(term)].map((name) => UNSET.exec(name)).find((match) => match);
    if (!unset) return term;
    throw new SpecificationError(
      `This depends on ${unset[1]}, which the template has not set.`,
      span,
    );
  }
}

/** Whether the instruction takes one of its usable paths. */
export const isDefined = ({ branches }: Flow): Expr => any(branches.map(({ taken }) => taken));
