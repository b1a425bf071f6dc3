// What a target lets a template name: instructions, registers and situations.
import type { Isa, Rule } from "../ir/isa.js";
import type { Statement } from "../ir/statement.js";
import type { Target } from "../ir/target.js";
import { wrappersIn } from "./code.js";

/** The ops that the root leads to, but for those that only pass another op on. */
export function instructionsOf(isa: Isa): Rule[] {
  const wrappersOf = wrappersIn(isa);
  const isOp = (name: string): boolean =>
    (isa.rules.get(name) ?? isa.groups.get(name))?.kind === "op";
  const wraps = ({ parameters }: Rule): boolean =>
    parameters.some((p) => p.kind === "operand" && isOp(p.rule));
  return [...isa.rules.values()].filter(
    (rule) => rule.kind === "op" && wrappersOf(rule.name) && !wraps(rule),
  );
}

/** Whether a parameter whose type is the rule or group `type` takes the mode `mode`. */
export const takesMode = (isa: Isa, type: string, mode: string): boolean =>
  type === mode ||
  (isa.groups.get(type)?.members.some((member) => takesMode(isa, member, mode)) ?? false);

export interface RegisterFile {
  readonly width: number;
  /** The highest number that the mode takes. */
  readonly last: bigint;
}

export function registerFileOf({ isa, code }: Target): RegisterFile {
  const { value, parameters } = isa.rules.get(code.registers.mode)!;
  const bits = parameters[0].kind === "immediate" ? parameters[0].width : 0;
  const encodable = 1n << BigInt(bits);
  const stored = value?.kind === "element" && value.index.kind === "param";
  const size = stored && value.storage.count < encodable ? value.storage.count : encodable;
  return { width: value!.width, last: size - 1n };
}

function* outcomesIn(body: readonly Statement[]): Iterable<string> {
  for (const s of body) {
    if (s.kind === "exception" || (s.kind === "mark" && !s.feature)) yield s.name;
    else if (s.kind === "block") yield* outcomesIn(s.body);
    else if (s.kind === "if") yield* outcomesIn([...s.then, ...s.otherwise]);
  }
}

/** Every name that some path may have. Which paths have it is for the explorer to say. */
export function situationNames({ isa, mmu }: Target): string[] {
  const buffers = [...mmu.buffers.values()].filter(({ kind }) => kind !== "target");
  const events = buffers.flatMap(({ name }) => ["Hit", "Miss"].map((e) => name.toLowerCase() + e));
  const procedures = [mmu.read, mmu.write, ...[...mmu.ops.values()].map((op) => op.action)];
  const bodies = [
    ...procedures.map((procedure) => procedure?.body ?? []),
    ...[...isa.rules.values()].flatMap((rule) => [...rule.procedures.values()]),
  ];
  return [...new Set(["normal", ...events, ...bodies.flatMap((body) => [...outcomesIn(body)])])];
}
