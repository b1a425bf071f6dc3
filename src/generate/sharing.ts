// Constraints that make all the accesses of a case see the same tables.
import { indexAt, matchAt } from "../coverage/path.js";
import { all, any, differ, equal, FALSE, not, slice, TRUE, withBits } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { MmuBuffer } from "../ir/mmu.js";
import type { Actor, WalkSlot } from "./actor.js";
import { ListMemo, Memo } from "./memo.js";
import type { Subject } from "./subject.js";

/** Past so many groups, a set that is too full is noticed only in a solution. */
const GROUP_LIMIT = 500;

/** The subsets of one size, or the first so many of them. */
function groupsOf<T>(items: readonly T[], size: number): T[][] {
  if (size === 0) return [[]];
  const groups: T[][] = [];
  for (let i = 0; i + size <= items.length && groups.length < GROUP_LIMIT; i++) {
    groups.push(...groupsOf(items.slice(i + 1), size - 1).map((rest) => [items[i], ...rest]));
  }
  return groups.slice(0, GROUP_LIMIT);
}

export class Sharing {
  private readonly lists = new Memo<readonly Expr[]>(5000);
  private readonly wholes = new Memo<readonly Expr[]>(5000);
  private readonly neighbours = new ListMemo<Expr>();
  private readonly roles = new WeakMap<Actor, string>();

  constructor(
    private readonly subject: Subject,
    private readonly named: (key: string, make: () => Expr) => Expr,
  ) {}

  /** `entries` and `walks` together. Actors that use the tables alike get the very same list. */
  all(actors: readonly Actor[]): readonly Expr[] {
    return this.wholes.get(this.keyOf(actors), () =>
      [...this.entries(actors), ...this.walks(actors)].filter((e) => e !== TRUE),
    );
  }

  /** All accesses see the same software-filled buffers. */
  entries(actors: readonly Actor[]): readonly Expr[] {
    if (this.subject.roles.tables.length === 0) return [];
    return this.lists.get(`entries ${this.keyOf(actors)}`, () => this.newEntries(actors));
  }

  private keyOf(actors: readonly Actor[]): string {
    return actors.map((actor) => this.roles.get(actor) ?? this.newRole(actor)).join();
  }

  private newRole(actor: Actor): string {
    const { name, kind, walks } = actor;
    const finds = this.subject.roles.tables.map(
      (table) => kind.uses.has(table) && +!!kind.uses.get(table)!.found,
    );
    const role = [name, kind.varied, walks.at(-1)?.name, ...finds].join(" ");
    this.roles.set(actor, role);
    return role;
  }

  private newEntries(actors: readonly Actor[]): Expr[] {
    return this.subject.roles.tables.flatMap((table) => {
      const users = actors.filter((actor) => actor.uses(table) !== FALSE);
      const owners = users.filter((owner) => owner.finds(table) !== FALSE);
      return [
        ...owners.flatMap((owner) =>
          users.flatMap((other) => (other === owner ? [] : this.unique(table, owner, other))),
        ),
        ...groupsOf(owners, table.ways + 1).map((group) => this.fitting(table, group)),
      ];
    });
  }

  /** One more access than a set has ways cannot each find an entry of its own there. */
  private fitting(table: MmuBuffer, group: readonly Actor[]): Expr {
    return this.named(
      `${table.name} fits ${group.map(({ name, kind }) => `${name} ${kind.varied}`).join()}`,
      () =>
        any([
          ...group.map((actor) => not(all([actor.uses(table), actor.finds(table)]))),
          ...groupsOf(group, 2).flatMap(([a, b]) => [
            differ(indexAt(table, a.addressIn(table)), indexAt(table, b.addressIn(table))),
            equal(a.entryFoundIn(table), b.entryFoundIn(table)),
          ]),
        ]),
    );
  }

  /** Any other access that matches the owner's entry finds just that entry. */
  private unique(table: MmuBuffer, owner: Actor, other: Actor): Expr {
    const finds = other.finds(table);
    const key = [owner, other].map(({ name, kind }) => `${name} ${kind.varied}`).join();
    return this.named(`${table.name} ${key} ${finds === TRUE}`, () => {
      const entry = owner.entryFoundIn(table);
      return any([
        not(all([owner.uses(table), owner.finds(table), other.uses(table)])),
        differ(indexAt(table, owner.addressIn(table)), indexAt(table, other.addressIn(table))),
        not(matchAt(table, other.addressIn(table), entry)),
        all([finds, equal(other.entryFoundIn(table), entry)]),
      ]);
    });
  }

  /** All accesses see the same page tables. */
  walks(actors: readonly Actor[]): readonly Expr[] {
    const lastSlots = actors.map((actor) => actor.walks.at(-1)?.name);
    return this.lists.get(`walks ${lastSlots.join()}`, () =>
      this.newWalks(actors.flatMap((actor) => actor.walks)),
    );
  }

  private newWalks(slots: readonly WalkSlot[]): Expr[] {
    return slots.flatMap((later, j) =>
      slots.slice(0, j).map((earlier, i) =>
        this.remembered(
          earlier,
          later,
          slots.slice(i + 1, j).filter((slot) => canMeet(slot, later)),
        ),
      ),
    );
  }

  /** Walks that may come in either order share only entries that neither changes. */
  undisturbed(a: WalkSlot, b: WalkSlot): Expr {
    return this.neighbours.get([a.name, b.name], () => this.newUndisturbed(a, b));
  }

  private newUndisturbed(a: WalkSlot, b: WalkSlot): Expr {
    return this.named(`${a.name} beside ${b.name}`, () =>
      any([
        not(a.used),
        not(b.used),
        differ(a.pa, b.pa),
        all([inOneTree(a, b), ...[a.after, b.before, b.after].map((e) => equal(e, a.before))]),
      ]),
    );
  }

  /** A table entry holds what the last walk through it left. */
  private remembered(earlier: WalkSlot, later: WalkSlot, between: readonly WalkSlot[]): Expr {
    const { updatedBits } = this.subject;
    const ordered = updatedBits.length > 0 && canMeet(earlier, later);
    const involved = [earlier, ...(ordered ? between : []), later];
    return this.named(involved.map((slot) => slot.name).join(), () => {
      const bits = updatedBits.map(({ bit, sticky }) => {
        return { sticky, left: slice(earlier.after, bit, 1), found: slice(later.before, bit, 1) };
      });
      const constantPart = (entry: Expr): Expr =>
        updatedBits.reduce((rest, { bit }) => withBits(rest, bit, FALSE), entry);
      const unchanged = all(bits.map(({ left, found }) => equal(left, found)));
      const rewritten = between.map((slot) => all([slot.used, equal(slot.pa, later.pa)]));
      return any([
        not(earlier.used),
        not(later.used),
        differ(earlier.pa, later.pa),
        all([
          inOneTree(earlier, later),
          equal(constantPart(earlier.before), constantPart(later.before)),
          ...bits.filter(({ sticky }) => sticky).map(({ left, found }) => any([not(left), found])),
          bits.length > 0 ? any([unchanged, ...rewritten]) : TRUE,
        ]),
      ]);
    });
  }
}

const canMeet = (a: WalkSlot, b: WalkSlot): boolean =>
  a.depth === undefined || b.depth === undefined || a.depth === b.depth;

/** Page tables form a tree: walks that reach one entry have come the same way. */
function inOneTree(a: WalkSlot, b: WalkSlot): Expr {
  if (!canMeet(a, b)) return FALSE;
  return a.parent && b.parent ? equal(a.parent, b.parent) : TRUE;
}
