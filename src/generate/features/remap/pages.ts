// The MMU's ways to translate an address afresh, sorted by the kind of page and the outcome.
import { VA } from "../../../coverage/explore.js";
import type { BufferUse, Operation } from "../../../coverage/path.js";
import type { Situation } from "../../../coverage/situations.js";
import type { Expr } from "../../../ir/expr.js";
import { subterms, TermTable } from "../../../ir/terms.js";
import { kindOf, type Kind } from "../../actor.js";
import { routesOf } from "../../priming.js";
import type { Subject } from "../../subject.js";
import { groupsBy } from "../pairing.js";

/** Pages whose physical addresses are put together in the same way. */
export interface Page {
  /** Such as `2M`; pages of one size are told apart by a letter. */
  readonly name: string;
  readonly offsetBits: number;
  /** How many table entries lead to it. */
  readonly depth: number;
  /** The accesses that load it into the TLB, succeed, and change no table entry. */
  readonly allowed: Readonly<Record<Operation, Kind>>;
}

export const updates = ({ walks }: Situation): boolean =>
  walks.some(({ before, after }) => before !== after);

function sizeName(bits: number): string {
  return `${2 ** (bits % 10)}${"BKMGTPE"[Math.floor(bits / 10)]}`;
}

/** How many low bits a physical address takes from the virtual one. */
export function offsetBitsOf(pa: Expr): number {
  const low = pa.kind === "concat" ? pa.parts.at(-1)! : pa;
  const copied = low.kind === "slice" && low.lo === 0 && low.of.kind === "var";
  return copied && low.of.name === VA ? low.width : 0;
}

export class Pages {
  /** The smallest come first. */
  readonly all: readonly Page[];
  private readonly routes: readonly Situation[];
  private readonly kinds = new Map<string, Kind>();

  constructor(private readonly subject: Subject) {
    const misses = subject.situations.filter((s) => this.inTlb(s)?.found === false);
    this.routes = routesOf(subject, misses);
    const terms = new TermTable();
    const allowed = this.routes.filter((s) => s.pa && !s.exception && this.fills(s) && !updates(s));
    const groups = [...groupsBy(allowed, ({ pa }) => `${terms.idOf(pa!)}`).values()]
      .filter((group) => new Set(group.map(({ op }) => op)).size > 1)
      .filter(([route]) => this.entriesOf(route).length > 0)
      .map((group) => ({ group, offsetBits: offsetBitsOf(group[0].pa!) }))
      .sort((a, b) => a.offsetBits - b.offsetBits);
    this.all = groups.map((own) => {
      const { group, offsetBits } = own;
      const alike = groups.filter((other) => other.offsetBits === offsetBits);
      const letter = alike.length > 1 ? (10 + alike.indexOf(own)).toString(36) : "";
      const by = (op: Operation): Kind => this.kindOf(group.filter((s) => s.op === op));
      return {
        name: sizeName(offsetBits) + letter,
        offsetBits,
        depth: this.entriesOf(group[0]).length,
        allowed: { read: by("read"), write: by("write") },
      };
    });
  }

  kindOf(members: readonly Situation[]): Kind {
    const name = `remap ${members.map(({ id }) => id).join()}`;
    if (!this.kinds.has(name)) this.kinds.set(name, { ...kindOf(this.subject, members), name });
    return this.kinds.get(name)!;
  }

  fills(situation: Situation): boolean {
    return this.inTlb(situation)?.effect === "fill";
  }

  /** The routes that read so many table entries, and then fault or have to update one. */
  hindered(op: Operation, depth: number): Situation[] {
    return this.routes.filter(
      (s) => s.op === op && this.entriesOf(s).length === depth && (s.exception ?? updates(s)),
    );
  }

  /** The single bits that a route's guards test in the last entry that it reads. */
  flagsOf(route: Situation): number[] {
    const entry = this.entriesOf(route).at(-1);
    return [...subterms(route.guards.map(({ test }) => test))].flatMap((e) =>
      e.kind === "slice" && e.width === 1 && isSame(e.of, entry) ? [e.lo] : [],
    );
  }

  private entriesOf({ walks, uses }: Situation): Expr[] {
    if (walks.length > 0) return walks.map(({ before }) => before);
    const { tables } = this.subject.roles;
    return uses.flatMap(({ buffer, before }) => (before && tables.includes(buffer) ? before : []));
  }

  private inTlb({ uses }: Situation): BufferUse | undefined {
    return uses.find(({ buffer }) => buffer === this.subject.tlb);
  }
}

const isSame = (a: Expr, b: Expr | undefined): boolean =>
  a.kind === "var" && b?.kind === "var" && a.name === b.name;
