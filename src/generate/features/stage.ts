// Writes cases whose instructions are not the plain accesses that their data was solved for.
import type { Situation } from "../../coverage/situations.js";
import { variable } from "../../ir/build.js";
import { bitsOf, hex } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import { SIZE, SIZE_WIDTH } from "../../ir/mmu.js";
import type { Random } from "../../ir/random.js";
import { TermTable, variablesOf } from "../../ir/terms.js";
import type { Instance } from "../../machine/model.js";
import type { Builder, Observed } from "../adapt/builder.js";
import { cachedFlag, CaseWriter, type Case } from "../adapt/case.js";
import { labelOf } from "../adapt/claims.js";
import { armHandlers, writeHandlers, type Trap } from "../adapt/stimulus.js";
import { Values } from "../adapt/values.js";
import { is } from "../conditions.js";
import type { AccessClaim, CaseClaim } from "../program.js";
import { holds } from "../regions.js";
import type { Subject } from "../subject.js";
import type { Access } from "../test-data.js";
import type { Absent, Workshop } from "./feature.js";

/** The situations that an access of one byte can take: those that ask for no misalignment. */
export function alignedPaths({ situations, solver }: Subject): Situation[] {
  const terms = new TermTable();
  const verdicts = new Map<number, boolean>();
  const byte = is(variable(SIZE, SIZE_WIDTH), 1);
  const allows = (test: Expr): boolean => {
    const id = terms.idOf(test);
    if (!verdicts.has(id))
      verdicts.set(id, !variablesOf(test).has(SIZE) || solver.check([byte, test]) !== "unsat");
    return verdicts.get(id)!;
  };
  return situations.filter(({ guards }) => guards.every(({ test }) => allows(test)));
}

export const tooFewRegisters = ({ registers }: Workshop, needed: number): Absent | undefined =>
  registers.length < needed
    ? { absent: `is given fewer than the ${needed} registers that they need` }
    : undefined;

/** An instruction under test. It is the first that `write` emits, and a trap skips the others. */
export interface Move {
  readonly comment: string;
  readonly traps: boolean;
  readonly before?: () => void;
  readonly write: () => void;
  readonly inspect?: () => void;
}

/** What a move's instruction did on the model. */
export interface Deed {
  readonly records: readonly Observed[];
  readonly exception: string | null;
}

export class Stage {
  readonly values: Values;
  /** Free for the moves, once `prepare` has run. */
  readonly registers: Instance[];
  private readonly scratch: Instance;
  private readonly subject: Subject;

  constructor(
    private readonly workshop: Workshop,
    private readonly builder: Builder,
    private readonly test: Case,
    private readonly random: Random,
  ) {
    this.subject = workshop.subject;
    this.values = new Values(builder, random);
    const registers = random.shuffled(workshop.registers).map((n) => builder.register(n));
    [this.scratch, ...this.registers] = registers;
  }

  begin(title: string): void {
    const { builder } = this;
    builder.beginCase();
    builder.listing.comment(`Case ${this.test.id}: ${title}`, true);
    builder.patterns.call("begin_case", [BigInt(builder.status)]);
  }

  /** `bytes` are what memory must hold, by physical address. */
  prepare(bytes: ReadonlyMap<bigint, bigint>): void {
    const { subject, registers, testData } = this.workshop;
    const test = { ...this.test, data: { ...this.test.data, bytes } };
    new CaseWriter(subject, this.builder, test, registers, this.random).prepare(
      testData.cachePlanner,
    );
    this.builder.listing.comment("Set up the registers");
  }

  perform(moves: readonly Move[]): Deed[] {
    const { builder, scratch } = this;
    const { listing, patterns, machine, watched } = builder;
    const { id, data } = this.test;
    const handlers = armHandlers(builder, moves.filter(({ traps }) => traps).length, scratch);
    patterns.call("enter", [], data.externs);
    const traps: Trap[] = [];
    const places = moves.map(({ comment, before, write, inspect, traps: faults }, access) => {
      before?.();
      listing.comment(`Access ${access}: ${comment}`);
      listing.place(listing.global(labelOf(id, access)));
      const at = listing.here;
      watched.set(at, []);
      write();
      if (!faults) return at;
      const [handler, resume] = [handlers[traps.length], listing.local("resume")];
      listing.place(resume);
      traps.push({ what: `the trap of access ${access}`, access, handler, resume, inspect });
      return at;
    });
    const raised = new Map<bigint, string>();
    builder.runner.stepper = () => {
      const { pc } = machine;
      const exception = machine.step(listing);
      if (exception) raised.set(pc, exception);
      return exception;
    };
    writeHandlers(builder, traps, scratch, data.externs);
    builder.catchUp();
    builder.runner.stepper = undefined;
    const deeds = places.map((at) => ({
      records: watched.get(at)!,
      exception: raised.get(at) ?? null,
    }));
    watched.clear();
    patterns.call("leave");
    const missed = moves.findIndex(({ traps }, i) => traps && !deeds[i].exception);
    if (missed >= 0) this.departs(missed, "did not fault");
    return deeds;
  }

  /** A claim that the model does not bear out is never printed. */
  departs(position: number, how: string): never {
    throw new Error(`Access ${position} of case ${this.test.id} ${how}.`);
  }

  /** Expects the claimed lookups, at the claimed address, of the first record that reaches it. */
  confirm(
    position: number,
    { records }: Deed,
    { va, pa, events }: Pick<AccessClaim, "va" | "pa" | "events">,
  ): void {
    const record = records.find(({ address }) => hex(address) === va);
    for (const [name, event] of Object.entries(events)) {
      const first = record?.events.find(({ buffer }) => buffer === name);
      if (first?.kind !== event) this.departs(position, `had no ${event} in ${name} at ${va}`);
      const cache = this.subject.roles.caches.find((buffer) => buffer.name === name);
      if (!cache) continue;
      const reached = hex(bitsOf(first.address, cache.address.value.lo, cache.address.value.width));
      if (reached !== pa) this.departs(position, `reached ${reached}`);
      if (!record!.certain) this.departs(position, "depends on what the caches held at the start");
    }
  }

  /** Later cases must not rely on whether these accesses have used the caches. */
  doubt(accesses: readonly Access[]): void {
    const { builder } = this;
    builder.catchUp();
    for (const { pa, walks } of accesses) {
      if (pa !== undefined) builder.knowledge.doubt(pa);
      for (const word of walks) if (word.route === "cached") builder.knowledge.doubt(word.pa);
    }
  }

  wordAt(pa: bigint): bigint {
    return pa - (pa % BigInt(this.subject.wordBytes));
  }

  storeWord(pa: bigint, value: bigint, what: string): void {
    const { listing, patterns } = this.builder;
    listing.comment(`${what} at ${hex(pa)}: ${hex(value)}`);
    patterns.call("constant", [this.scratch, value]);
    patterns.call("store", [this.scratch, pa, this.cachedAt(pa)]);
  }

  checkRegister(position: number, register: Instance, what: string): void {
    this.builder.concerned = position;
    this.builder.check(register, `${what} access ${position}`);
  }

  checkWord(position: number, pa: bigint, what: string, cached = this.cachedAt(pa)): void {
    const word = this.wordAt(pa);
    this.builder.patterns.call("load", [this.scratch, word, cached]);
    this.builder.concerned = position;
    this.builder.check(this.scratch, `${what} at `, word);
  }

  /** Checks the table entries that accesses may have changed. */
  checkEntries(position: number, accesses: readonly Access[]): void {
    if (this.subject.updatedBits.length === 0) return;
    const leaves = new Map(accesses.flatMap(({ walks }) => walks.slice(-1)).map((w) => [w.pa, w]));
    for (const [pa, leaf] of leaves)
      this.checkWord(position, pa, "the table entry", cachedFlag(leaf));
  }

  claim(accesses: readonly AccessClaim[]): CaseClaim {
    const { builder } = this;
    builder.catchUp();
    const { status, checks } = builder;
    return { id: this.test.id, status, accesses, dependencies: [], checks };
  }

  private cachedAt(pa: bigint): bigint {
    return holds(this.subject.regions.uncached, pa) ? 0n : 1n;
  }
}
