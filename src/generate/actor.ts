import type { Behaviour } from "../coverage/conflicts.js";
import { VA } from "../coverage/explore.js";
import type { Situation } from "../coverage/situations.js";
import { FALSE, TRUE, variable, withBits } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { SIZE, SIZE_WIDTH, type MmuBuffer } from "../ir/mmu.js";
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

/** The name of the actor that an unknown belongs to. */
export const ownerOf = (unknown: string): string =>
  unknown.slice(0, Math.max(0, unknown.indexOf("$")));

export interface WalkSlot {
  readonly name: string;
  /** How many entries the walk has read before; undefined if a TLB hit led here instead. */
  readonly depth?: number;
  /** The address of the entry read just before. */
  readonly parent?: Expr;
  readonly used: Expr;
  readonly pa: Expr;
  readonly before: Expr;
  readonly after: Expr;
}

/** One access of a case, as the solver's unknowns. A path's `$x` is the actor's `<name>$x`. */
export class Actor {
  private readonly unknowns = new Map<string, Expr>();
  private slots: readonly WalkSlot[] | undefined;

  constructor(
    private readonly subject: Subject,
    readonly name: string,
    readonly kind: Kind,
  ) {}

  private unknown(name: string, width: number): Expr {
    const known = this.unknowns.get(name);
    if (known) return known;
    const unknown = variable(this.name + name, width);
    this.unknowns.set(name, unknown);
    return unknown;
  }

  private physical(name: string): Expr {
    return this.unknown(name, this.subject.roles.memory!.address.value.width);
  }

  get va(): Expr {
    return this.unknown(VA, this.subject.target.mmu.address.value.width);
  }

  get size(): Expr {
    return this.unknown(SIZE, SIZE_WIDTH);
  }

  /** Which of the target's access instructions it is. */
  get instruction(): Expr {
    return this.unknown("$instruction", 8);
  }

  /** Which of its kind's situations it takes. */
  get member(): Expr {
    return this.unknown("$member", 16);
  }

  get faults(): Expr {
    return this.unknown("$faults", 1);
  }

  get pa(): Expr {
    return this.physical("$pa");
  }

  get intended(): Expr {
    return this.physical("$intended");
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
    return this.unknown(`$at ${buffer.name}`, buffer.address.width);
  }

  entryFoundIn(buffer: MmuBuffer): Expr {
    return this.unknown(`$${buffer.name}.0`, buffer.entryWidth);
  }

  entryLeftIn(buffer: MmuBuffer): Expr {
    return this.unknown(`$left ${buffer.name}`, buffer.entryWidth);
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
        after: this.subject.updatedBits.reduce(
          (entry, { bit }) => withBits(entry, bit, this.unknown(`$left ${k} ${bit}`, 1)),
          before,
        ),
      };
    });
  }
}
