// What the generator works out about a target before it makes any case.
import { VA } from "../coverage/explore.js";
import { numericAddress, type BufferUse } from "../coverage/path.js";
import { rolesOf, type Roles } from "../coverage/roles.js";
import { situationsOf, type Situation } from "../coverage/situations.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS, SIZE, type MmuBuffer } from "../ir/mmu.js";
import { SpecificationError } from "../ir/span.js";
import type { Target } from "../ir/target.js";
import { TermTable, unknownsIn } from "../ir/terms.js";
import { compileModel } from "../machine/compile.js";
import type { Model } from "../machine/model.js";
import { Solver } from "../solver/solver.js";
import { Habits } from "./habits.js";
import { Hierarchy } from "./prepare/hierarchy.js";
import { regionsOf, type Regions } from "./regions.js";
import { updatedBitsOf, type UpdatedBit } from "./updates.js";

/** A target, perhaps with the parts that `compile` has worked out ahead. */
export type PreparedTarget = Target & {
  readonly model?: Model;
  readonly situations?: readonly Situation[];
};

export class Subject {
  readonly solver = new Solver();
  readonly model: Model;
  readonly situations: readonly Situation[];
  readonly roles: Roles;
  readonly habits: Habits;
  readonly tlb: MmuBuffer | undefined;
  readonly regions: Regions;
  readonly hierarchy: Hierarchy;
  readonly updatedBits: readonly UpdatedBit[];
  readonly walksUseCaches: boolean;
  /** The width of a general register, in bytes. */
  readonly wordBytes: number;

  constructor(readonly target: PreparedTarget) {
    const { isa, mmu, code, platform } = target;
    this.model = target.model ?? compileModel(isa, mmu);
    this.situations = target.situations ?? situationsOf(mmu, this.solver);
    this.roles = rolesOf(mmu, this.situations);
    this.habits = new Habits(mmu, this.situations);
    this.tlb = this.roles.tlbs[0];
    this.wordBytes = isa.rules.get(code.registers.mode)!.value!.width / 8;
    this.refuseWhatCannotBePrepared();
    const walks = this.situations.flatMap((situation) => situation.walks);
    this.updatedBits = updatedBitsOf(walks, this.solver);
    this.walksUseCaches = walks.some((walk) => walk.route === "cached");
    const bypass = this.situations.some((s) => s.pa && !this.isCached(s));
    const uncached = bypass && this.roles.caches.length > 0;
    this.regions = regionsOf(platform, { tables: walks.length > 0, uncached });
    this.hierarchy = new Hierarchy(this.roles.caches, this.regions.loadable);
  }

  /** Whether a path goes through the data caches; where there are none, every path does. */
  isCached({ uses }: Situation): boolean {
    const { caches } = this.roles;
    return caches.length === 0 || uses.some((use) => caches.includes(use.buffer));
  }

  /** A path's uses, without those of buffers that nothing ever reads. */
  usesOf({ uses }: Situation): BufferUse[] {
    const { tables, tlbs, caches } = this.roles;
    return uses.filter(({ buffer }) =>
      [tables, tlbs, caches].some((role) => role.includes(buffer)),
    );
  }

  /** Loads alone cannot bring an exclusive pair of caches to a state that is certain. */
  refuseExclusiveCaches(): void {
    const cache = this.roles.caches.find(({ inclusion }) => inclusion === "EXCLUSIVE");
    if (!cache) return;
    const message = `${cache.name} is EXCLUSIVE, so only \`solve --form initial\` or \`known\` can test it.`;
    throw new SpecificationError(message, cache.span);
  }

  private refuseWhatCannotBePrepared(): void {
    const { mmu, code } = this.target;
    const { tables, tlbs, caches, memory } = this.roles;
    const refuse = (cause: string, { span }: { span: MmuBuffer["span"] }): never => {
      throw new SpecificationError(`Cannot generate tests for this MMU: ${cause}.`, span);
    };
    if (!memory) refuse("no buffer is the `mem` of the instruction set", mmu);
    if (tlbs.length > 1)
      refuse(`${tlbs[1].name} is a second TLB that the MMU fills itself`, tlbs[1]);
    for (const table of tables) {
      if (table.kind !== "register" || !code.patterns.has(`place_${table.name}`)) {
        refuse(
          `nothing fills ${table.name}; make it a register buffer with a place_ pattern`,
          table,
        );
      }
    }
    for (const cache of caches) {
      if (cache.inclusion === "INCLUSIVE") refuse(`${cache.name} is INCLUSIVE`, cache);
    }
    const terms = new TermTable();
    for (const situation of this.situations) {
      const uses = this.usesOf(situation);
      const known = new Set([VA, ADDRESS, SIZE, ...mmu.externs.keys()]);
      const learn = (term: Expr): void => unknownsIn(term).forEach((v) => known.add(v.name));
      for (const { buffer, address, before } of uses) {
        if (uses.filter((use) => use.buffer === buffer).length > 1) {
          refuse(`path ${situation.id} uses two lines of ${buffer.name}`, buffer);
        }
        if (!caches.includes(buffer)) learn(before ?? address);
        else if (
          !situation.pa ||
          terms.idOf(numericAddress(buffer.address, address)) !== terms.idOf(situation.pa)
        ) {
          refuse(`${buffer.name} is not looked up by the physical address`, buffer);
        }
      }
      for (const { buffer, before, pa } of situation.walks) {
        learn(before);
        if (buffer.entryWidth !== 8 * this.wordBytes) {
          refuse(`an entry of ${buffer.name} is not as wide as a register`, buffer);
        }
        if (!pa && !situation.exception) refuse(`${buffer.name} is itself mapped`, buffer);
      }
      const isKnown = (test: Expr): boolean => unknownsIn(test).every((v) => known.has(v.name));
      if (!situation.guards.every(({ test, matchOf }) => matchOf || isKnown(test))) {
        refuse(`path ${situation.id} depends on data, or on what a cache line holds`, mmu);
      }
    }
  }
}
