// What an op does that a case must set up and check, or why no case can.
import { Executor, type Checker } from "../../coverage/actions/execute.js";
import { emptyForms, partsOf, routesOf } from "../../coverage/actions/forms.js";
import type { ActionSituation } from "../../coverage/actions/situations.js";
import { State, type Cell } from "../../coverage/actions/state.js";
import { Values } from "../../coverage/actions/values.js";
import type { Expr, Storage } from "../../ir/expr.js";
import type { Rule } from "../../ir/isa.js";
import { statePatterns, type Target } from "../../ir/target.js";
import { TermTable, variablesOf } from "../../ir/terms.js";
import { inputsOf } from "./operands.js";
import type { RegisterFile } from "./register-file.js";

const OPAQUE = {
  memory: "accesses memory",
  float: "uses floating point",
  bundle: "is part of a bundle",
};

export interface Effects {
  readonly op: Rule;
  /** Without the unpredicted ones. */
  readonly situations: readonly ActionSituation[];
  /** The general registers that it uses without naming them, by number. */
  readonly implicit: readonly bigint[];
  /** The registers with patterns of their own that it reads or writes. */
  readonly special: readonly Storage[];
  /** Whether it has a say in which instruction comes next. */
  readonly steers: boolean;
  /** How many registers a case needs for itself, beside the operands. */
  readonly helpers: number;
}

export class EffectFinder {
  /** The instruction's own address. */
  readonly pc: Expr;
  /** What the ops around every instruction keep for themselves, such as a pending branch. */
  readonly ambient = new Set<Storage>();
  private readonly counters: ReadonlySet<Storage>;

  constructor(
    private readonly target: Target,
    private readonly file: RegisterFile,
    ops: readonly Rule[],
    checker: Checker,
  ) {
    const { isa } = target;
    const [pc, slot] = ["PC", "DELAY_SLOT"].map((name) => this.labelled(name, []));
    this.pc = pc!.value;
    this.counters = new Set(pc!.storages);
    for (const storage of [...pc!.storages, ...(slot?.storages ?? [])]) this.ambient.add(storage);
    for (const op of ops) {
      const executor = new Executor(isa, checker, op);
      for (const root of emptyForms(isa, routesOf(isa).get(op) ?? [])) {
        for (const { state } of executor.runs(root).map((run) => run.values)) {
          for (const { storage } of [...state.sources, ...state.writes]) {
            const own = storage === file.storage || this.hasPatterns(storage);
            if (storage.kind === "reg" && !own) this.ambient.add(storage);
          }
        }
      }
    }
  }

  /** Where control goes after the instruction, and after its delay slot if it has one. */
  destination({ writes }: ActionSituation): Expr {
    const slot = this.labelled("DELAY_SLOT", writes);
    const delays = slot && slot.storages.length === 0;
    return (delays ? slot : this.labelled("PC", writes)!).value;
  }

  /** Whether the operands choose the destination. */
  jumps(situation: ActionSituation): boolean {
    if (situation.exception) return false;
    const given = situation.sources.filter(({ storage }) => this.ambient.has(storage));
    const fixed = variablesOf(this.pc, ...given.map(({ unknown }) => unknown));
    return [...variablesOf(this.destination(situation))].some((name) => !fixed.has(name));
  }

  /** A string completes the sentence "It …" with the reason why it cannot be tested. */
  effectsOf(op: Rule, all: readonly ActionSituation[]): Effects | string {
    const situations = all.filter(({ unpredicted }) => !unpredicted);
    const obstacle = this.obstacleTo(op, situations);
    if (obstacle) return obstacle;
    const finishing = situations.filter(({ exception }) => !exception);
    const written = finishing.flatMap(({ writes }) => writes).filter((cell) => this.isResult(cell));
    const used = [...situations.flatMap(inputsOf), ...written].filter((c) => this.isResult(c));
    const terms = new TermTable();
    const ways = new Set(finishing.map((situation) => terms.idOf(this.destination(situation))));
    const steers = ways.size > 1 || finishing.some((situation) => this.jumps(situation));
    const traps = finishing.length < situations.length;
    if (written.length === 0 && !steers && !traps) return "has no effect that a case could check";
    const implicit = used.flatMap(({ storage, index }) =>
      storage === this.file.storage && index.kind === "const"
        ? (this.file.numberAt(index.value) ?? [])
        : [],
    );
    const special = [...new Set(used.map((c) => c.storage))].filter((s) => s !== this.file.storage);
    const helpers = steers ? 2 : Number(traps || special.length > 0);
    return { op, situations, implicit: [...new Set(implicit)], special, steers, helpers };
  }

  private hasPatterns({ name }: Storage): boolean {
    return Object.values(statePatterns(name)).every((p) => this.target.code.patterns.has(p));
  }

  /** Whether a case can set it and read it, and it can change. */
  private isResult({ storage, index }: Cell): boolean {
    if (storage !== this.file.storage) return storage.count === 1n && this.hasPatterns(storage);
    if (index.kind !== "const") return true;
    const number = this.file.numberAt(index.value);
    return number !== undefined && !this.file.wired.includes(number);
  }

  private obstacleTo(op: Rule, situations: readonly ActionSituation[]): string | undefined {
    const { isa, mmu } = this.target;
    if (!routesOf(isa).has(op)) return "is not an instruction";
    if (situations.length === 0) return "is unpredicted on every path";
    const [opaque] = situations.flatMap((situation) => situation.opaque);
    if (opaque) return OPAQUE[opaque];
    if (partsOf(situations[0].form.root).some(({ kind }) => kind === "absent"))
      return OPAQUE.bundle;
    if (mmu.ops.get(op.name)?.action) return "acts on the MMU";
    const strangers = situations.flatMap((situation) => this.strangersTo(situation));
    const names = [...new Set(strangers.map(({ name }) => name))];
    if (names.length === 0) return undefined;
    return `uses ${names[0]}${names.length > 1 ? " and other state" : ""} with no read_ and write_ patterns`;
  }

  /** The state that a path depends on or changes, but that a case cannot reach. */
  private strangersTo(situation: ActionSituation): Storage[] {
    // What a trap leaves behind is for the `inspect` pattern.
    const writes = situation.exception ? [] : situation.writes;
    const results = variablesOf(...writes.filter((c) => this.isResult(c)).map((c) => c.value));
    const reachable = (cell: Cell): boolean =>
      cell.storage === this.file.storage ||
      this.isResult(cell) ||
      (this.ambient.has(cell.storage) && cell.index.kind === "const");
    const leaks = ({ storage, value }: Cell): boolean =>
      this.ambient.has(storage) &&
      !this.counters.has(storage) &&
      [...variablesOf(value)].some((name) => results.has(name));
    return [
      ...writes.filter((cell) => cell.storage.kind !== "var" && !reachable(cell)),
      ...inputsOf(situation).filter((cell) => !reachable(cell) || leaks(cell)),
    ].map(({ storage }) => storage);
  }

  /** A label's value after some writes, and the storages whose old contents it still has. */
  private labelled(
    name: string,
    writes: readonly Cell[],
  ): { value: Expr; storages: Storage[] } | undefined {
    const { isa } = this.target;
    const label = isa.labels.get(name);
    if (!label) return undefined;
    const state = new State(new TermTable(), []);
    for (const { storage, index, value } of writes) state.write(storage, index, value);
    const [rule] = isa.rules.values();
    const value = new Values(isa, state).of(label.value, { kind: "node", rule, args: [] });
    return { value, storages: state.sources.map(({ storage }) => storage) };
  }
}
