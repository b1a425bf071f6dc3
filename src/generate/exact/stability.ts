// Tables stay as they are during a template, and a TLB agrees with them, so a page keeps its frame.
// Said outright, that spares the solver from finding it out through every pair of paths.
import { VA } from "../../coverage/explore.js";
import type { Situation } from "../../coverage/situations.js";
import { all, any, differ, equal, slice, TRUE, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { TermTable } from "../../ir/terms.js";
import type { Actor } from "../actor.js";
import type { Subject } from "../subject.js";
import type { MemoryUse } from "./dataflow.js";

/** Whether a path reaches memory with no help from a table or a TLB. */
export const isDirect = (subject: Subject, situation: Situation): boolean =>
  situation.walks.length === 0 &&
  subject.usesOf(situation).every(({ buffer }) => subject.roles.caches.includes(buffer));

export class Stability {
  /** How many low bits of an address no path changes. */
  private readonly offset: number;
  /** Whether stores are translated as loads are. */
  private readonly alike: boolean;

  constructor(private readonly subject: Subject) {
    const { situations, solver, target } = subject;
    const terms = new TermTable();
    const results = (op: Situation["op"]): Map<number, Expr> =>
      new Map(situations.flatMap((s) => (s.op === op && s.pa ? [[terms.idOf(s.pa), s.pa]] : [])));
    const [read, written] = [results("read"), results("write")];
    this.alike = [...written.keys()].every((id) => read.has(id));
    const va = variable(VA, target.mmu.address.value.width);
    const kept = (bit: number): boolean =>
      [...read.values(), ...written.values()].every(
        (pa) =>
          bit + 1 < Math.min(pa.width, va.width) &&
          solver.check([differ(slice(pa, bit, 1), slice(va, bit, 1))]) === "unsat",
      );
    let offset = 0;
    while (read.size + written.size > 0 && kept(offset)) offset++;
    this.offset = offset;
  }

  /** For each access, the first that is sure to have its physical address. */
  leaders(uses: readonly MemoryUse[]): number[] {
    const terms = new TermTable();
    const keys = uses.map(
      ({ va, instruction }) => `${terms.idOf(va)} ${this.alike || instruction.op}`,
    );
    return keys.map((key) => keys.indexOf(key));
  }

  /** Without `everyPair`, only accesses whose addresses are the same term are compared. */
  constraints(uses: readonly MemoryUse[], actors: readonly Actor[], everyPair: boolean): Expr[] {
    const { offset, alike } = this;
    const leaders = this.leaders(uses);
    const [first] = this.subject.roles.caches;
    const page = (address: Expr): Expr => slice(address, offset, address.width - offset);
    const offsets =
      offset === 0
        ? []
        : actors.map(({ va, pa }) => equal(slice(pa, 0, offset), slice(va, 0, offset)));
    const pairs = uses.flatMap((later, j) =>
      uses.slice(0, j).flatMap((earlier, i) => {
        const same = leaders[i] === leaders[j];
        const [a, b] = [actors[i], actors[j]];
        const sameOp = earlier.instruction.op === later.instruction.op;
        const compared = same || (everyPair && leaders[i] === i && leaders[j] === j);
        if (!compared || !(sameOp || alike)) return [];
        const unless = (part: (address: Expr) => Expr, fact: Expr): Expr =>
          same ? fact : any([differ(part(a.va), part(b.va)), fact]);
        const frames = unless(page, equal(page(a.pa), page(b.pa)));
        if (!sameOp || earlier.instruction.size !== later.instruction.size) return [frames];
        const cached = first ? equal(a.uses(first), b.uses(first)) : TRUE;
        return [frames, unless((va) => va, all([equal(a.faults, b.faults), cached]))];
      }),
    );
    return [...offsets, ...pairs];
  }
}
