// The names that a specification offers to templates. The declarations and the run-time checks
// both come from here.
import type { Situation } from "../../coverage/situations.js";
import type { Isa, Rule } from "../../ir/isa.js";
import type { AccessInstruction, Specification } from "../../ir/target.js";
import type { Instance } from "../../machine/model.js";
import { rulesOf } from "../../machine/walk.js";
import { Paths } from "./paths.js";
import { namesOf } from "./situation-names.js";

const ROOT = "instruction";

/** An instruction of the specification. */
export class Op {
  readonly name: string;
  readonly access: AccessInstruction | undefined;
  private names: string[] | undefined;

  constructor(
    private readonly vocabulary: Vocabulary,
    readonly rule: Rule,
    /** The ops between it and the root, innermost first. */
    private readonly wrappers: readonly Rule[],
  ) {
    this.name = rule.name;
    this.access = vocabulary.specification.code?.accesses.find((a) => a.rule === rule.name);
  }

  get buffers(): string[] {
    return this.access ? this.vocabulary.buffers : [];
  }

  /** The MMU's, which the template machinery brings about. */
  get memoryNames(): string[] {
    return this.access ? this.vocabulary.memoryNames[this.access.op] : [];
  }

  get ownNames(): string[] {
    return this.vocabulary.paths.namesOf(this).filter((name) => !this.memoryNames.includes(name));
  }

  get situationNames(): string[] {
    return (this.names ??= [...this.ownNames, ...this.memoryNames]);
  }

  wrapped(args: Instance["args"]): Instance {
    const inner: Instance = { rule: this.rule, args };
    return this.wrappers.reduce((op, rule): Instance => ({ rule, args: [op] }), inner);
  }
}

export class Vocabulary {
  readonly isa: Isa;
  readonly paths: Paths;
  readonly ops = new Map<string, Op>();
  /** The modes, and the ops that are operands of an instruction, as in a bundle. */
  readonly modes = new Map<string, Rule>();
  /** The mode of the general registers. */
  readonly general: Rule | undefined;
  /** All of the general registers, and those that sequences may change. */
  readonly numbers: readonly bigint[];
  readonly pool: readonly bigint[];
  readonly memoryNames: Readonly<Record<"read" | "write", string[]>>;
  readonly buffers: string[];

  constructor(
    readonly specification: Specification,
    situations: readonly Situation[] = [],
  ) {
    const none = new Map<string, never>();
    this.isa = specification.isa ?? { storages: none, rules: none, groups: none, labels: none };
    this.findOps();
    const uses = new Map<Rule, number>();
    for (const { rule } of this.ops.values()) this.findModes(rule, uses);
    const registers = [...uses].filter(([rule]) => isRegister(rule)).sort((a, b) => b[1] - a[1]);
    const { code, mmu } = specification;
    this.general = code ? this.isa.rules.get(code.registers.mode) : registers.at(0)?.[0];
    const mode = this.general?.name;
    this.numbers = this.general ? numbersOf(this.general) : [];
    // Without patterns every register is free, but the first is often wired to zero.
    this.pool = code?.registers.numbers ?? this.numbers.slice(this.numbers.length > 8 ? 1 : 0);
    this.paths = new Paths(this.isa, mode === undefined ? mode : { mode, numbers: this.pool });
    const named = (op: string): string[] => {
      const paths = situations.filter((s) => s.op === op);
      const ids = paths.map(({ id }) => id);
      return [...new Set([...paths.flatMap((s) => namesOf(s).slice(0, -1)), ...ids])];
    };
    this.memoryNames = { read: named("read"), write: named("write") };
    const used = new Set(situations.flatMap((s) => s.uses.map(({ buffer }) => buffer.name)));
    this.buffers = [...(mmu?.buffers.values() ?? [])]
      .filter(({ name, kind }) => used.has(name) || kind === "target")
      .map(({ name }) => name);
  }

  /** Searches down from the root, so the shortest chain of wrappers is found. */
  private findOps(): void {
    const chains = new Map<Rule, Rule[]>(rulesOf(this.isa, ROOT).map((rule) => [rule, []]));
    for (const [rule, chain] of chains) {
      const [only, ...others] = rule.parameters;
      const below = only?.kind === "operand" && others.length === 0 ? only.rule : "";
      const inner = rulesOf(this.isa, below).filter(({ kind }) => kind === "op");
      if (inner.length === 0) this.ops.set(rule.name, new Op(this, rule, chain));
      for (const op of inner) if (!chains.has(op)) chains.set(op, [rule, ...chain]);
    }
  }

  private findModes(user: Rule, uses: Map<Rule, number>): void {
    for (const parameter of user.parameters) {
      for (const rule of parameter.kind === "operand" ? rulesOf(this.isa, parameter.rule) : []) {
        uses.set(rule, (uses.get(rule) ?? 0) + 1);
        if (uses.get(rule)! > 1 || rule.modifier === "label") continue;
        this.modes.set(rule.name, rule);
        this.findModes(rule, uses);
      }
    }
  }
}

const isRegister = ({ kind, location, parameters }: Rule): boolean =>
  kind === "mode" &&
  location?.kind === "element" &&
  location.storage.kind === "reg" &&
  parameters.length === 1 &&
  parameters[0].kind === "immediate";

const MOST_REGISTERS = 256;

function numbersOf({ parameters, location }: Rule): bigint[] {
  const { width } = parameters[0] as { width: number };
  const count = location?.kind === "element" ? Number(location.storage.count) : 0;
  return Array.from({ length: Math.min(2 ** width, count, MOST_REGISTERS) }, (_, i) => BigInt(i));
}
