// Works out, without running it, where an access would go and whether it would fault.
import { addressFor, opsSetAddress, VA } from "../../coverage/explore.js";
import { indexAt, matchAt } from "../../coverage/path.js";
import type { Situation } from "../../coverage/situations.js";
import { variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, ENTRY, SIZE, type MmuBuffer } from "../../ir/mmu.js";
import type { AccessInstruction } from "../../ir/target.js";
import { TermTable, unknownsIn } from "../../ir/terms.js";
import { compileTerm } from "../../machine/term.js";
import { holds } from "../regions.js";
import type { Subject } from "../subject.js";
import type { Access, TableWord } from "../test-data.js";

export type Externs = ReadonlyMap<string, bigint>;

/** What software has written for the MMU to read. */
export interface Tables {
  /** By physical address. */
  readonly words: ReadonlyMap<bigint, bigint>;
  /** By place, as in `Builder.placed`. */
  readonly placed: ReadonlyMap<MmuBuffer, ReadonlyMap<number, bigint>>;
}

/** Its situation is the one that it would have if every TLB and cache missed. */
export interface Forecast extends Access {
  /** The table entries that it changes, with their new values. */
  readonly updates: readonly TableWord[];
  /** The entry that translates it, in each table and TLB that would have one. */
  readonly entries: ReadonlyMap<MmuBuffer, bigint>;
}

type Values = Map<string, bigint>;

/** Gives undefined if a variable has no value. */
type Reader = (values: Externs) => bigint | undefined;

export class Forecaster {
  /** One situation for each way through translation. */
  readonly routes: readonly Situation[];
  private readonly terms = new TermTable();
  private readonly readers = new Map<number, Reader>();
  private readonly lookups = new Map<MmuBuffer, { index: Expr; match: Expr }>();
  private readonly addresses = new Map<string, Expr>();

  constructor(private readonly subject: Subject) {
    const { situations, roles, target, solver } = subject;
    const automatic = [...roles.tlbs, ...roles.caches];
    this.routes = situations.filter(({ uses }) =>
      uses.every(({ buffer, found }) => !found || !automatic.includes(buffer)),
    );
    for (const buffer of [...roles.tables, ...roles.tlbs]) {
      const address = variable(ADDRESS, buffer.address.width);
      const match = matchAt(buffer, address, variable(ENTRY, buffer.entryWidth));
      this.lookups.set(buffer, { index: indexAt(buffer, address), match });
    }
    const { mmu, code } = target;
    const va = variable(VA, mmu.address.value.width);
    for (const { rule } of opsSetAddress(mmu) ? code.accesses : []) {
      this.addresses.set(rule, addressFor(mmu, rule, va, solver));
    }
  }

  matches(buffer: MmuBuffer, address: bigint, entry: bigint, externs: Externs): boolean {
    const values = new Map(externs).set(ADDRESS, address).set(ENTRY, entry);
    return this.read(this.lookups.get(buffer)!.match, values) === 1n;
  }

  /**
   * Undefined for an access that no test may make: one that breaks an assertion, reads a table
   * entry that nobody wrote, matches two entries, or leaves the RAM that is set aside for data.
   */
  of(
    instruction: AccessInstruction,
    va: bigint,
    externs: Externs,
    tables: Tables,
  ): Forecast | undefined {
    const { mmu, platform } = this.subject.target;
    if (!mmu.sized && va % BigInt(instruction.size) !== 0n) return undefined;
    if (platform.reset <= va && va < platform.reset + BigInt(platform.budget)) return undefined;
    const given = new Map(externs).set(VA, va).set(SIZE, BigInt(instruction.size));
    const address = this.addresses.get(instruction.rule);
    if (address) given.set(ADDRESS, this.read(address, given)!);
    const refuted = new Set<Expr>();
    for (const situation of this.routes) {
      if (situation.op !== instruction.op) continue;
      // Routes share their first guards, and with them all that they have read so far.
      if (situation.guards.some(({ test }) => refuted.has(test))) continue;
      const values = new Map(given);
      if (!this.fetchEntries(situation, values, tables)) continue;
      const failed = situation.guards.find(
        ({ test, matchOf }) => !matchOf && this.read(test, values) !== 1n,
      );
      if (!failed) return this.completed({ situation, instruction, va }, values);
      refuted.add(failed.test);
    }
    return undefined;
  }

  private read(term: Expr, values: Externs): bigint | undefined {
    const id = this.terms.idOf(term);
    if (!this.readers.has(id)) {
      const names = unknownsIn(term).map(({ name }) => name);
      const compiled = compileTerm(term, names);
      this.readers.set(id, (known) =>
        names.every((name) => known.has(name))
          ? compiled(names.map((name) => known.get(name)!))
          : undefined,
      );
    }
    return this.readers.get(id)!(values);
  }

  /** Adds the entries that a route reads to `values`. False if the tables have no such entries. */
  private fetchEntries({ uses, walks }: Situation, values: Values, tables: Tables): boolean {
    const bind = (entry: Expr | undefined, value: bigint): void => {
      if (entry?.kind === "var") values.set(entry.name, value);
    };
    for (const { buffer, address, found, before } of uses) {
      if (!this.subject.roles.tables.includes(buffer)) continue;
      const at = this.read(address, values);
      if (at === undefined) return false;
      const entries = this.entriesFor(buffer, at, values, tables);
      if (entries.length !== (found ? 1 : 0)) return false;
      bind(before, entries[0]);
    }
    for (const { pa, before } of walks) {
      const at = pa && this.read(pa, values);
      if (at === undefined) continue;
      const word = tables.words.get(at);
      if (word === undefined) return false;
      bind(before, word);
    }
    return true;
  }

  private entriesFor(table: MmuBuffer, at: bigint, known: Externs, { placed }: Tables): bigint[] {
    const { index, match } = this.lookups.get(table)!;
    const values = new Map(known).set(ADDRESS, at);
    const set = Number(this.read(index, values));
    return [...(placed.get(table) ?? [])]
      .filter(([place]) => Math.floor(place / table.ways) === set)
      .map(([, entry]) => entry)
      .filter((entry) => this.read(match, values.set(ENTRY, entry)) === 1n);
  }

  private completed(
    access: Pick<Access, "situation" | "instruction" | "va">,
    values: Values,
  ): Forecast | undefined {
    const { situation, instruction } = access;
    const { cached, uncached } = this.subject.regions;
    const read = (term: Expr): bigint => this.read(term, values)!;
    const target = situation.pa ?? situation.intended;
    const at = target && this.read(target, values);
    const own = this.subject.isCached(situation) ? cached : uncached;
    const region = situation.pa ? own : [...cached, ...uncached];
    const inRam =
      at !== undefined && holds(region, at) && holds(region, at + BigInt(instruction.size - 1));
    if (situation.pa && !inRam) return undefined;
    const words = (when: "before" | "after"): TableWord[] =>
      situation.walks.flatMap((walk) =>
        walk.pa ? [{ pa: read(walk.pa), value: read(walk[when]), route: walk.route }] : [],
      );
    const walks = words("before");
    const updates = words("after").filter(({ value }, k) => value !== walks[k].value);
    const entries = situation.uses.flatMap(({ buffer, after, before }) => {
      const term = this.lookups.has(buffer) ? (after ?? before) : undefined;
      const entry = term && this.read(term, values);
      return entry === undefined ? [] : [[buffer, entry] as const];
    });
    return { ...access, pa: inRam ? at : undefined, walks, updates, entries: new Map(entries) };
  }
}
