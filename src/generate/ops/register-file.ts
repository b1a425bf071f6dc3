// The general registers: which element of which `reg` each number of the target's mode names.
import { partsOf, type Form } from "../../coverage/actions/forms.js";
import { instructionOps, wiredCells, type Checker } from "../../coverage/actions/situations.js";
import { State } from "../../coverage/actions/state.js";
import { Values } from "../../coverage/actions/values.js";
import { constant } from "../../ir/build.js";
import type { Storage } from "../../ir/expr.js";
import type { Rule } from "../../ir/isa.js";
import type { Target } from "../../ir/target.js";
import { TermTable, type Variable } from "../../ir/terms.js";
import type { Instance } from "../../machine/model.js";

/** Beyond the free registers, only so many numbers are looked at. */
const MOST_NUMBERS = 256;

export interface RegisterOperand {
  /** Such as `rs`. */
  readonly name: string;
  readonly number: Variable;
}

export class RegisterFile {
  readonly storage: Storage | undefined;
  readonly width: number;
  /** The numbers of the registers that always hold one value. */
  readonly wired: bigint[] = [];
  private readonly mode: Rule;
  private readonly numbers = new Map<bigint, bigint>();

  constructor({ isa, code }: Pick<Target, "isa" | "code">, checker: Checker) {
    const rule = (this.mode = isa.rules.get(code.registers.mode)!);
    this.width = rule.value!.width;
    const [op] = instructionOps(isa);
    const wired = op ? wiredCells(isa, op, checker) : [];
    const { width } = rule.parameters[0] as { width: number };
    const first = Array.from({ length: Math.min(2 ** width, MOST_NUMBERS) }, (_, i) => BigInt(i));
    for (const number of new Set([...code.registers.numbers, ...first])) {
      const values = new Values(isa, new State(new TermTable(), wired));
      const value = values.of(rule.value!, { kind: "node", rule, args: [constant(number, width)] });
      if (values.hazards.some(({ test }) => test.kind !== "const" || test.value)) continue;
      if (value.kind === "const") this.wired.push(number);
      const source = values.state.sources.find(({ unknown }) => unknown === value);
      if (source?.index.kind !== "const") continue;
      this.storage ??= source.storage;
      if (source.storage === this.storage && !this.numbers.has(source.index.value)) {
        this.numbers.set(source.index.value, number);
      }
    }
    for (const { storage, index } of wired) {
      if (storage !== this.storage || index.kind !== "const") continue;
      if (this.wired.length > 0) this.numbers.set(index.value, this.wired[0]);
    }
  }

  /** Those of `storage` that some number names. */
  get indices(): bigint[] {
    return [...this.numbers.keys()];
  }

  numberAt(index: bigint): bigint | undefined {
    return this.numbers.get(index);
  }

  register(number: bigint): Instance {
    return { rule: this.mode, args: [number] };
  }

  operandsOf({ root }: Form): RegisterOperand[] {
    return partsOf(root).flatMap((part) =>
      part.kind === "node" && part.rule === this.mode
        ? [{ name: part.name!, number: part.args[0] as Variable }]
        : [],
    );
  }
}
