// Constraints that make all the accesses of a case see the same tables.
import { indexAt, matchAt } from "../coverage/path.js";
import { all, any, differ, equal, FALSE, not, slice, TRUE, withBits } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { MmuBuffer } from "../ir/mmu.js";
import type { Actor, WalkSlot } from "./actor.js";
import { TupleMemo } from "./memo.js";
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
  private readonly wholes = new TupleMemo<Expr>(5000);
  private readonly neighbours = new TupleMemo<Expr>();
  private readonly roles = new WeakMap<Actor, number>();
  private readonly roleNumbers = new Map<string, number>();

  constructor(
    private readonly subject: Subject,
    private readonly named: (key: string, make: () => Expr) => Expr,
  ) {}

  /** `entries` and `walks` together. */
  all(actors: readonly Actor[]): Expr {
    return this.whole(actors, true);
  }

  /** As much of that as holds whichever other accesses come between these. */
  apart(actors: readonly Actor[]): Expr {
    return this.whole(actors, false);
  }

  /** That a filler, which may come before or after another actor, leaves it its tables. */
  beside(other: Actor, filler: Actor): Expr {
    const key = [this.roleOf(other), this.roleOf(filler)];
    return this.neighbours.find(key) ?? this.neighbours.keep(key, this.newBeside(other, filler));
  }

  /** Equal for actors that have one name and use the tables alike. */
  roleOf(actor: Actor): number {
    return this.roles.get(actor) ?? this.newRole(actor);
  }

  private newRole(actor: Actor): number {
    const { name, kind, walks } = actor;
    const { roleNumbers } = this;
    const finds = this.subject.roles.tables.map(
      (table) => kind.uses.has(table) && +!!kind.uses.get(table)!.found,
    );
    const role = [name, kind.varied, walks.at(-1)?.name, ...finds].join(" ");
    if (!roleNumbers.has(role)) roleNumbers.set(role, roleNumbers.size);
    this.roles.set(actor, roleNumbers.get(role)!);
    return roleNumbers.get(role)!;
  }

  private whole(actors: readonly Actor[], alone: boolean): Expr {
    const key = [alone ? 1 : 0];
    for (let i = 0; i < actors.length; i++) key.push(this.roleOf(actors[i]));
    return (
      this.wholes.find(key) ??
      this.wholes.keep(key, all([...this.entries(actors), ...this.walks(actors, alone)]))
    );
  }

  private newBeside(other: Actor, filler: Actor): Expr {
    const isOwn = other === filler;
    const walks = filler.walks.flatMap((slot, k) =>
      other.walks.slice(0, isOwn ? k : undefined).map((s) => this.undisturbed(s, slot)),
    );
    return all([...(isOwn ? [] : this.entries([other, filler])), ...walks]);
  }

  /** All accesses see the same software-filled buffers. */
  entries(actors: readonly Actor[]): Expr[] {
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

  /** All accesses see the same page tables. Unless they are `alone`, others may update those. */
  walks(actors: readonly Actor[], alone = true): Expr[] {
    const slots = actors.flatMap((actor) => actor.walks);
    return slots.flatMap((later, j) =>
      slots.slice(0, j).map((earlier, i) => {
        const between = slots.slice(i + 1, j).filter((slot) => canMeet(slot, later));
        return this.remembered(earlier, later, alone ? between : undefined);
      }),
    );
  }

  /** Walks that may come in either order share only entries that neither changes. */
  private undisturbed(a: WalkSlot, b: WalkSlot): Expr {
    return this.named(`${a.name} beside ${b.name}`, () =>
      any([
        not(a.used),
        not(b.used),
        differ(a.pa, b.pa),
        all([inOneTree(a, b), ...[a.after, b.before, b.after].map((e) => equal(e, a.before))]),
      ]),
    );
  }

  /** A table entry holds what the last walk through it left, if those `between` are known. */
  private remembered(earlier: WalkSlot, later: WalkSlot, between?: readonly WalkSlot[]): Expr {
    const { updatedBits } = this.subject;
    const ordered = updatedBits.length > 0 && canMeet(earlier, later);
    const involved = [earlier, ...(ordered ? (between ?? [{ name: "any" }]) : []), later];
    return this.named(involved.map((slot) => slot.name).join(), () => {
      const bits = updatedBits.map(({ bit, sticky }) => {
        return { sticky, left: slice(earlier.after, bit, 1), found: slice(later.before, bit, 1) };
      });
      const constantPart = (entry: Expr): Expr =>
        updatedBits.reduce((rest, { bit }) => withBits(rest, bit, FALSE), entry);
      const unchanged = all(bits.map(({ left, found }) => equal(left, found)));
      const rewritten = between?.map((slot) => all([slot.used, equal(slot.pa, later.pa)]));
      return any([
        not(earlier.used),
        not(later.used),
        differ(earlier.pa, later.pa),
        all([
          inOneTree(earlier, later),
          equal(constantPart(earlier.before), constantPart(later.before)),
          ...bits.filter(({ sticky }) => sticky).map(({ left, found }) => any([not(left), found])),
          rewritten && bits.length > 0 ? any([unchanged, ...rewritten]) : TRUE,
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
