// An access as it goes when the TLB is empty, with a context of its own.
import { matchAt } from "../../../coverage/path.js";
import { all, any, constant, differ, equal, FALSE, not, variable } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { MmuBuffer } from "../../../ir/mmu.js";
import { substitution, TermTable, variablesOf } from "../../../ir/terms.js";
import { Actor, type Kind } from "../../actor.js";
import type { Workshop } from "../feature.js";
import { termOf } from "../pairing.js";

type Setting = Pick<Workshop, "subject" | "constraints">;

/** The externs that a case can set. */
export const settable = ({ subject, constraints }: Setting): string[] =>
  [...subject.target.mmu.externs.keys()].filter((name) => !constraints.fixed.has(name));

/** The extern that names the address space: the one that the TLB matches. */
export function spaceOf(workshop: Setting): string | undefined {
  const matched = variablesOf(workshop.subject.tlb!.match);
  return settable(workshop).find((name) => matched.has(name));
}

export class Party {
  readonly actor: Actor;
  /** The buffer that software fills, if its mapping is there and not in memory. */
  readonly table: MmuBuffer | undefined;
  /** What it leaves in the TLB, if anything. */
  readonly line: Expr | undefined;
  private readonly tlb: MmuBuffer;

  constructor(
    private readonly workshop: Workshop,
    name: string,
    kind: Kind,
  ) {
    const { subject } = workshop;
    this.actor = new Actor(subject, name, kind);
    this.tlb = subject.tlb!;
    const walks = kind.walks > 0;
    this.table = walks ? undefined : subject.roles.tables.find((table) => kind.uses.has(table));
    if (kind.uses.get(this.tlb)!.effect !== "fill") return;
    // Spelt out, a line has a constant page size, which spares the solver shifts by an unknown.
    const terms = new TermTable();
    const lines = kind.members.map((s) => s.uses.find((use) => use.buffer === this.tlb)!.after!);
    const alike = lines.every((line) => terms.idOf(line) === terms.idOf(lines[0]));
    this.line = alike
      ? this.inContext(termOf(this.actor, lines[0]))
      : this.actor.entryLeftIn(this.tlb);
  }

  get va(): Expr {
    return this.actor.va;
  }

  /** That it takes the route that `actor.member` names. */
  get acts(): Expr {
    const { workshop } = this;
    return workshop.constraints.formula(this.actor, new Set(settable(workshop)));
  }

  /** The table entries that it reads, in order. */
  get entries(): Expr[] {
    const { actor, table } = this;
    if (!table) return actor.walks.map(({ before }) => before);
    return actor.kind.uses.get(table)!.found ? [actor.entryFoundIn(table)] : [];
  }

  get space(): Expr {
    const name = spaceOf(this.workshop);
    return name ? this.extern(name) : FALSE;
  }

  /** That its line also serves a wholly different address space. */
  get isGlobal(): Expr {
    const space = spaceOf(this.workshop);
    return space ? this.finds(this, { [space]: not(this.space) }) : FALSE;
  }

  extern(name: string): Expr {
    const { subject, constraints } = this.workshop;
    const { width } = subject.target.mmu.externs.get(name)!;
    const fixed = constraints.fixed.get(name);
    return fixed === undefined ? variable(this.actor.name + name, width) : constant(fixed, width);
  }

  /** A term over the MMU's externs, in this party's context. */
  inContext(term: Expr, except: Readonly<Record<string, Expr>> = {}): Expr {
    const { externs } = this.workshop.subject.target.mmu;
    return substitution(({ name }) =>
      externs.has(name) ? (except[name] ?? this.extern(name)) : undefined,
    )(term);
  }

  /** That it would hit the line that a party has left. */
  finds({ line }: Party, except?: Readonly<Record<string, Expr>>): Expr {
    const { actor, tlb } = this;
    return line ? this.inContext(matchAt(tlb, actor.addressIn(tlb), line), except) : FALSE;
  }

  sharesExterns(other: Party, names: readonly string[]): Expr {
    return all(names.map((name) => equal(this.extern(name), other.extern(name))));
  }

  /** That both see the same tables, but for the entry at the depth that is rewritten. */
  sharesTables(other: Party, rewritten?: number): Expr[] {
    const [mine, theirs] = [this.actor.walks, other.actor.walks];
    if (this.table) {
      const [[a], [b]] = [this.entries, other.entries];
      const apart = all([not(this.finds(other)), not(other.finds(this))]);
      return rewritten === undefined ? [any([apart, a && b ? equal(a, b) : FALSE])] : [];
    }
    return mine.flatMap((a, i) =>
      theirs.map((b, j) => {
        if (i !== j) return differ(a.pa, b.pa);
        if (i === rewritten) return equal(a.pa, b.pa);
        const oneTree = i > 0 ? [equal(mine[i - 1].before, theirs[i - 1].before)] : [];
        return any([differ(a.pa, b.pa), all([equal(a.before, b.before), ...oneTree])]);
      }),
    );
  }
}

const parties = new WeakMap<Kind, Map<string, Party>>();

/** The same party each time, since the solver remembers its work on a term by object. */
export function partyOf(workshop: Workshop, name: string, kind: Kind): Party {
  const known = parties.get(kind) ?? new Map<string, Party>();
  parties.set(kind, known);
  if (!known.has(name)) known.set(name, new Party(workshop, name, kind));
  return known.get(name)!;
}
