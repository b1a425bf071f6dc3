// Accesses and walks that come to a physical address where nothing answers.
import { VA } from "../../../coverage/explore.js";
import { featurePaths, type Situation } from "../../../coverage/situations.js";
import { binary, constant, equal, not, resize, variable } from "../../../ir/build.js";
import { hex, mask } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import { without } from "../../../ir/ranges.js";
import type { Range } from "../../../ir/target.js";
import { TermTable } from "../../../ir/terms.js";
import type { Actor } from "../../actor.js";
import { is } from "../../conditions.js";
import { inside } from "../../regions.js";
import type { Subject } from "../../subject.js";
import { agree, flipped, groupsBy, termOf, translationOf, VERBS, type Pair } from "../pairing.js";
import { bitsRead, leavesTablesAlone } from "./paths.js";

/** The paths that come to a hole in the same way. */
interface Place {
  readonly name: string;
  readonly words: string;
  readonly paths: readonly Situation[];
  readonly hole: Expr;
  /** If the hole is where a table should be, how many entries have led there. */
  readonly depth?: number;
  /** Whether a TLB holds the translation. */
  readonly remembered: boolean;
}

/** A core may split a misaligned access, and then blame either part. */
const aligned = ({ va, size }: Actor): Expr =>
  is(binary("and", resize(va, size.width), binary("sub", size, constant(1, size.width))), 0);

export class Holes {
  readonly paths: readonly Situation[];
  private readonly all: Place[];
  private readonly unmapped: readonly Range[];
  private readonly sound: readonly Situation[];

  constructor(private readonly subject: Subject) {
    const { target, solver, roles, tlb, situations } = subject;
    const beyond = { first: mask(roles.memory!.address.value.width) + 1n, last: mask(64) };
    this.unmapped = without(target.platform.unmapped ?? [], [beyond]);
    this.sound = situations.filter((s) => s.pa && !s.exception && subject.isCached(s));
    const tagged = this.unmapped.length > 0 ? featurePaths(target.mmu, "bounds", solver) : [];
    this.paths = tagged.filter((path) => path.hole && path.exception && leavesTablesAlone(path));
    const terms = new TermTable();
    const groups = groupsBy(this.paths, ({ op, hole }) => `${op} ${terms.idOf(hole!)}`);
    const names = new Set<string>();
    this.all = [...groups.values()].map((members): Place => {
      const [first] = members;
      const { op, hole, intended, walks, uses } = first;
      const forData = intended !== undefined && terms.idOf(intended) === terms.idOf(hole!);
      const marks = first.marks.filter((mark) => members.every((m) => m.marks.includes(mark)));
      const how = [translationOf(subject, first), ...marks.slice(0, -1)];
      const table = walks.length > 0 ? `table-${walks.length}` : "root";
      let name = `${VERBS[op]}/${forData ? ["data", ...how].join("-") : table}`;
      while (names.has(name)) name += "+";
      names.add(name);
      const what = walks.length > 0 ? `table after pointer ${walks.length}` : "root table";
      return {
        name,
        words: `A ${VERBS[op]} whose ${forData ? `data (${how.join(", ")})` : what}`,
        paths: members,
        hole: hole!,
        depth: forData ? undefined : walks.length,
        remembered: uses.some(({ buffer, found }) => buffer === tlb && found),
      };
    });
  }

  /** The places of data that is translated afresh; by a walk, if there are any. */
  private leaves(): Place[] {
    const fresh = this.all.filter(({ depth, remembered }) => depth === undefined && !remembered);
    const walked = fresh.filter(({ paths }) => paths[0].walks.length > 0);
    return walked.length > 0 ? walked : fresh;
  }

  /** Paths that can share a case with those of a place. */
  private companions(place: Place): readonly Situation[] {
    const { subject, sound } = this;
    const { depth, remembered, paths } = place;
    // With the root in a hole no walk succeeds; and only such a fault can load such a page.
    if (depth === 0) return this.all.filter((p) => p.depth === 0).flatMap((p) => p.paths);
    if (remembered) return this.leaves().flatMap((p) => p.paths);
    const route = translationOf(subject, paths[0]);
    return sound.filter(
      (s) => translationOf(subject, s) === route && s.walks.length > (depth ?? -1),
    );
  }

  private pair(
    place: Place,
    [name, where]: readonly [string, string],
    pins: (hole: Expr, fault: Actor, other: Actor) => Expr[],
    faultsFirst = false,
  ): Pair {
    const paths = [this.companions(place), place.paths];
    const tied = (other: Actor, fault: Actor): Expr[] => [
      ...pins(termOf(fault, place.hole), fault, other),
      ...[other, fault].map(aligned),
      // Blaming the wrong access must show.
      not(equal(other.va, fault.va)),
    ];
    const { tlb } = this.subject;
    return {
      id: `${place.name}/${name}`,
      description: `${place.words} is outside memory, ${where}`,
      paths: faultsFirst ? paths.toReversed() : paths,
      conflicts: place.remembered ? [{ buffer: tlb!.name, conflict: "TagEqual" }] : [],
      pins: (a, b) => (faultsFirst ? tied(b, a) : tied(a, b)),
    };
  }

  /** Every way to a hole, after another access and before one. */
  places(): Pair[] {
    const anywhere = (hole: Expr): Expr[] => [inside(hole, this.unmapped)];
    return [
      ...this.all.map((place) => this.pair(place, ["second", "after another access"], anywhere)),
      ...this.all
        .filter(({ remembered }) => !remembered)
        .map((place) => this.pair(place, ["first", "before another access"], anywhere, true)),
    ];
  }

  /**
   * Addresses that one bit keeps out of RAM. The access before has used the very entry or data that
   * a design would come to if it dropped the bit.
   */
  highBits(plausible: (pair: Pair) => boolean): Pair[] {
    const { roles } = this.subject;
    const fresh = this.all.filter(({ remembered }) => !remembered);
    const sorts = groupsBy(fresh, ({ depth, paths }) =>
      depth === undefined ? paths[0].op : depth > 0 ? "pointer" : "root",
    );
    const bits = Array.from({ length: roles.memory!.address.value.width }, (_, bit) => bit);
    return bits.flatMap((bit) =>
      [...sorts.values()].flatMap((places) => {
        // Places take turns; a superpage or a register cannot give every bit.
        const turns = places.map((_, k) => this.offByBit(places[(bit + k) % places.length], bit));
        const address = variable("$hole", bits.length);
        const near = this.subject.solver.check(this.near(address, places[0], bit)) !== "unsat";
        return (near && turns.find(plausible)) || [];
      }),
    );
  }

  private near(hole: Expr, { depth }: Place, bit: number): Expr[] {
    const { cached, tables } = this.subject.regions;
    const twin = flipped(hole, bit);
    return [inside(twin, depth === undefined ? cached : tables), inside(hole, this.unmapped)];
  }

  private offByBit(place: Place, bit: number): Pair {
    const { depth } = place;
    const twinned = (twin: Expr, fault: Actor, other: Actor): Expr[] => {
      if (depth === 0) return [];
      if (depth === undefined) return [equal(twin, other.pa)];
      const { used, pa } = other.walks[depth];
      const below = Math.max(0, ...bitsRead(place.hole, VA));
      return [used, equal(twin, pa), agree(fault.va, other.va, 0, below)];
    };
    return this.pair(place, [`bit-${bit}`, `by bit ${bit} alone`], (hole, fault, other) => [
      ...this.near(hole, place, bit),
      ...twinned(flipped(hole, bit), fault, other),
    ]);
  }

  /** The first and the last word of each hole. */
  edges(): Pair[] {
    const places = this.leaves();
    const word = BigInt(this.subject.wordBytes);
    const addresses = this.unmapped.flatMap(({ first, last }) => [first, last + 1n - word]);
    if (places.length === 0) return [];
    return addresses.map((at, k) =>
      this.pair(places[k % places.length], [hex(at), `at ${hex(at)}`], (hole) => [is(hole, at)]),
    );
  }
}
