// The target's fences, and which TLB entries each must drop.
import { Thread } from "../../../coverage/thread.js";
import { all, any, constant, FALSE, not, resize, TRUE } from "../../../ir/build.js";
import { evaluate } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import { ENTRY } from "../../../ir/mmu.js";
import type { Statement } from "../../../ir/statement.js";
import { substitution } from "../../../ir/terms.js";
import type { Instance } from "../../../machine/model.js";
import { Builder } from "../../adapt/builder.js";
import type { Subject } from "../../subject.js";

export type Operand = "address" | "space";

export interface Fence {
  readonly pattern: string;
  readonly name: string;
  /** Completes "a fence …". */
  readonly wording: string;
  readonly operands: readonly Operand[];
  readonly drops: (entry: Expr, operands: Readonly<Record<Operand, Expr>>) => Expr;
}

/** Every target's `fence` leaves the TLB empty. */
export const WHOLE: Fence = {
  pattern: "fence",
  name: "all",
  wording: "of everything",
  operands: [],
  drops: () => TRUE,
};

const NARROWER: readonly Omit<Fence, "drops">[] = [
  { pattern: "fence_page", name: "page", wording: "by address", operands: ["address"] },
  { pattern: "fence_space", name: "space", wording: "by address space", operands: ["space"] },
  {
    pattern: "fence_page_in_space",
    name: "both",
    wording: "by address and address space",
    operands: ["address", "space"],
  },
];

/** The condition, over externs and `ENTRY`, under which statements drop a line of a buffer. */
function dropping(body: readonly Statement[], thread: Thread, buffer: string): Expr {
  for (const [i, s] of body.entries()) {
    const rest = body.slice(i + 1);
    if (s.kind === "assign") thread.assign(s.to, thread.valueOf(s.value));
    else if (s.kind === "invalidate" && s.buffer === buffer) {
      return any([thread.valueOf(s.where ?? TRUE), dropping(rest, thread, buffer)]);
    } else if (s.kind === "if") {
      const test = thread.valueOf(s.test);
      return any([
        all([test, dropping([...s.then, ...rest], thread.fork(), buffer)]),
        all([not(test), dropping([...s.otherwise, ...rest], thread, buffer)]),
      ]);
    } else if (s.kind === "block") {
      const end = { kind: "call", of: BLOCK_END, attribute: s.label, span: s.span } as const;
      return dropping([...s.body, end, ...rest], thread, buffer);
    } else if (s.kind === "exit") {
      const end = rest.findIndex((later) => later.kind === "call" && later.attribute === s.label);
      return dropping(rest.slice(end), thread, buffer);
    } else if (s.kind === "exception" || s.kind === "abort") break;
  }
  return FALSE;
}

/** An MMU op makes no calls, so one can stand for the end of a block. */
const BLOCK_END = { kind: "operand", path: [] } as const;

const rulesIn = ({ rule, args }: Instance): string[] => [
  rule.name,
  ...args.flatMap((arg) => (typeof arg === "bigint" ? [] : rulesIn(arg))),
];

/** A trial on the model shows which ops a pattern runs, and the externs that it does not take. */
function narrower(subject: Subject, fence: Omit<Fence, "drops">): Fence[] {
  const { model, target, tlb } = subject;
  const parameters = target.code.patterns.get(fence.pattern)?.parameters;
  if (parameters?.length !== fence.operands.length) return [];
  const trial = new Builder(subject, false);
  const { listing, machine } = trial;
  const { items } = listing.mark();
  trial.patterns.call(
    fence.pattern,
    parameters.map(() => 1n),
  );
  trial.catchUp();
  const actions = listing.table
    .items(items)
    .filter(({ kind }) => kind === "instruction")
    .flatMap(({ address }) =>
      rulesIn(model.decode(listing, Number(address - listing.base))!.instruction),
    )
    .flatMap((rule) => target.mmu.ops.get(rule)?.action ?? []);
  const condition = any(
    actions.map((procedure) => {
      const thread = new Thread({ procedure, values: new Map(), depth: 0, route: "direct" });
      return dropping(procedure.body, thread, tlb!.name);
    }),
  );
  const drops: Fence["drops"] = (entry, operands) =>
    substitution(({ name, width }) => {
      if (name === ENTRY) return entry;
      const at = parameters.findIndex((parameter) => parameter.name === name);
      if (at >= 0) return resize(operands[fence.operands[at]], width);
      return constant(target.mmu.externs.has(name) ? machine.extern(name) : 0n, width);
    })(condition);
  return [{ ...fence, drops }];
}

export type Operands = Readonly<Record<Operand, bigint>>;

/** `own`, if a fence with them spares the line, or else all that do and are one bit from them. */
export function sparingOperands(
  { target, tlb }: Subject,
  fence: Fence,
  line: bigint,
  own: Operands,
): Operands[] {
  const { width } = target.mmu.address.value;
  const spares = (operands: Operands): boolean => {
    const [address, space] = [operands.address, operands.space].map((n) => constant(n, width));
    const drops = fence.drops(constant(line, tlb!.entryWidth), { address, space });
    return evaluate(drops, () => 0n) === 0n;
  };
  if (spares(own)) return [own];
  const bits = Array.from({ length: width }, (_, bit) => 1n << BigInt(bit));
  return fence.operands
    .flatMap((name) => bits.map((bit) => ({ ...own, [name]: own[name] ^ bit })))
    .filter(spares);
}

export const fencesOf = (subject: Subject): Fence[] => [
  ...NARROWER.flatMap((fence) => narrower(subject, fence)),
  WHOLE,
];
