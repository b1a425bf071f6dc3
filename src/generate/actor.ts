import type { Behaviour } from "../coverage/conflicts.js";
import { VA } from "../coverage/explore.js";
import type { Situation } from "../coverage/situations.js";
import { wholeAddress } from "../coverage/path.js";
import { FALSE, TRUE, variable, withBits } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { SIZE, SIZE_WIDTH, type MmuBuffer } from "../ir/mmu.js";
import type { Variable } from "../ir/terms.js";
import type { Subject } from "./subject.js";

/** Situations that a template treats as one, since they use the same buffers in the same way. */
export interface Kind {
  readonly name: string;
  readonly members: readonly Situation[];
  /** The buffers in which it can collide with other accesses, memory among them if it is uncached. */
  readonly uses: ReadonlyMap<MmuBuffer, Behaviour>;
  /** The most table entries that a member reads. */
  readonly walks: number;
  /** Whether its members differ in their uses. `uses` is then empty, and unknowns tell. */
  readonly varied?: boolean;
}

export function kindOf(subject: Subject, members: readonly Situation[]): Kind {
  const [first] = members;
  const { caches, memory } = subject.roles;
  const uses = new Map<MmuBuffer, Behaviour>(
    subject.usesOf(first).map(({ buffer, found, effect }) => [buffer, { found, effect }]),
  );
  if (first.pa && !caches.some((cache) => uses.has(cache))) {
    uses.set(memory!, { found: true, effect: "none" });
  }
  const walks = members.reduce((most, member) => Math.max(most, member.walks.length), 0);
  return { name: members.length > 1 ? `${first.id}+` : first.id, members, uses, walks };
}

/** The values of terms in a solution. */
export type Valuation = (term: Expr) => bigint;

export interface WalkSlot {
  readonly name: string;
  /** How many entries the walk has read before; undefined if a TLB hit led here instead. */
  readonly depth?: number;
  /** The address of the entry read just before. */
  readonly parent?: Expr;
  readonly used: Expr;
  readonly pa: Expr;
  readonly before: Variable;
  readonly after: Expr;
}

/** Actors of one name share their terms, since the solver remembers its work by object. */
const termsByName = new WeakMap<Subject, Map<string, Map<string, Expr>>>();

function termsOf(subject: Subject, name: string): Map<string, Expr> {
  if (!termsByName.has(subject)) termsByName.set(subject, new Map());
  const byName = termsByName.get(subject)!;
  if (!byName.has(name)) byName.set(name, new Map());
  return byName.get(name)!;
}

/** An actor's terms for one buffer. */
type InBuffer = Record<"address" | "found" | "left", Expr>;

/** One access of a case, as the solver's unknowns. A path's `$x` is the actor's `<name>$x`. */
export class Actor {
  readonly va: Expr;
  readonly size: Expr;
  /** Which of the target's access instructions it is. */
  readonly instruction: Expr;
  readonly faults: Expr;
  readonly pa: Expr;
  readonly intended: Expr;
  private readonly terms: Map<string, Expr>;
  private readonly inBuffers = new Map<MmuBuffer, InBuffer>();
  private slots: readonly WalkSlot[] | undefined = undefined;

  constructor(
    private readonly subject: Subject,
    readonly name: string,
    readonly kind: Kind,
  ) {
    this.terms = termsOf(subject, name);
    this.va = this.unknown(VA, subject.target.mmu.address.value.width);
    this.size = this.unknown(SIZE, SIZE_WIDTH);
    this.instruction = this.unknown("$instruction", 8);
    this.faults = this.unknown("$faults", 1);
    this.pa = this.physical("$pa");
    this.intended = this.physical("$intended");
  }

  private term(name: string, make: () => Expr): Expr {
    if (!this.terms.has(name)) this.terms.set(name, make());
    return this.terms.get(name)!;
  }

  private unknown(name: string, width: number): Variable {
    return this.term(name, () => variable(this.name + name, width)) as Variable;
  }

  private physical(name: string): Expr {
    return this.unknown(name, this.subject.roles.memory!.address.value.width);
  }

  /** Which of its kind's situations it takes. */
  get member(): Expr {
    return this.unknown("$member", 16);
  }

  /** The last table entry that it reads. */
  get leaf(): Expr {
    return this.unknown("$leaf", 8 * this.subject.wordBytes);
  }

  /** An entry with the updated bits that it leaves in its `leaf`. */
  leftAsLeaf(entry: Expr): Expr {
    return this.updated(entry, "leaf");
  }

  private updated(entry: Expr, slot: number | string): Expr {
    return this.subject.updatedBits.reduce(
      (whole, { bit }) => withBits(whole, bit, this.unknown(`$left ${slot} ${bit}`, 1)),
      entry,
    );
  }

  /** Whether it has anything to do with a buffer. */
  uses(buffer: MmuBuffer): Expr {
    return this.flag("uses", buffer, this.kind.uses.has(buffer));
  }

  finds(buffer: MmuBuffer): Expr {
    return this.flag("finds", buffer, this.kind.uses.get(buffer)?.found === true);
  }

  /** Whether it touches or fills its line. */
  changes(buffer: MmuBuffer): Expr {
    return this.flag("changes", buffer, (this.kind.uses.get(buffer)?.effect ?? "none") !== "none");
  }

  private flag(what: string, buffer: MmuBuffer, always: boolean): Expr {
    if (this.kind.varied) return this.unknown(`$${what} ${buffer.name}`, 1);
    return always ? TRUE : FALSE;
  }

  addressIn(buffer: MmuBuffer): Expr {
    return (this.inBuffers.get(buffer) ?? this.newInBuffer(buffer)).address;
  }

  entryFoundIn(buffer: MmuBuffer): Expr {
    return (this.inBuffers.get(buffer) ?? this.newInBuffer(buffer)).found;
  }

  entryLeftIn(buffer: MmuBuffer): Expr {
    return (this.inBuffers.get(buffer) ?? this.newInBuffer(buffer)).left;
  }

  /** An unknown that would only copy another costs the solver a step for each bit. */
  private newInBuffer(buffer: MmuBuffer): InBuffer {
    const { name, address: type, entryWidth } = buffer;
    const { habits } = this.subject;
    const address = habits.isVirtual(buffer)
      ? this.term(`at ${name}`, () => wholeAddress(type, this.va))
      : this.unknown(`$at ${name}`, type.width);
    const found = this.unknown(`$${name}.0`, entryWidth);
    const left = habits.isReadOnly(buffer) ? found : this.unknown(`$left ${name}`, entryWidth);
    this.inBuffers.set(buffer, { address, found, left });
    return { address, found, left };
  }

  get walks(): readonly WalkSlot[] {
    return (this.slots ??= this.newSlots());
  }

  private newSlots(): WalkSlot[] {
    const { wordBytes, tlb } = this.subject;
    const width = 8 * wordBytes;
    const resumes = ({ walks, uses }: Situation): boolean =>
      walks.length > 0 && uses.some(({ buffer, found }) => buffer === tlb && found);
    const fromRoot = !(this.kind.varied
      ? this.kind.members.some(resumes)
      : tlb && this.kind.uses.get(tlb)?.found);
    return Array.from({ length: this.kind.walks }, (_, k) => {
      const before = this.unknown(`$walk${k}`, width);
      return {
        name: `${this.name} ${k}${fromRoot ? "" : " again"}`,
        depth: fromRoot ? k : undefined,
        parent: fromRoot && k > 0 ? this.physical(`$pa ${k - 1}`) : undefined,
        used: this.unknown(`$used ${k}`, 1),
        pa: this.physical(`$pa ${k}`),
        before,
        after: this.updated(before, k),
      };
    });
  }
}
