// Writes the cases of one random program, which share their tables, data and caches.
import { hex } from "../../ir/evaluate.js";
import { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Instance } from "../../machine/model.js";
import type { Builder } from "../adapt/builder.js";
import { cachedFlag } from "../adapt/case.js";
import { labelOf } from "../adapt/claims.js";
import { armFor, perform, type Ready } from "../adapt/stimulus.js";
import { fillTable } from "../adapt/tables.js";
import { Values } from "../adapt/values.js";
import type { Workshop } from "../features/feature.js";
import type { CaseClaim } from "../program.js";
import { holds } from "../regions.js";
import type { Externs, Forecast, Forecaster } from "./forecast.js";
import { privilegesOf, type Mapper } from "./mappings.js";
import type { Witness } from "./observation.js";
import { WorkingSet } from "./working-set.js";

/** A working set serves about so many accesses. */
const ACCESSES_A_SET = 192;

/** A program's pages crowd into so many sets of each cache, so that lines get evicted. */
const COLOURS = 2;

/** A working set has a page for each way of the TLB and the caches, within these bounds. */
const PAGES = { least: 8, most: 48 };

/** What the programs of a suite have in common. No program changes it for another. */
export interface Tools {
  readonly workshop: Workshop;
  readonly forecaster: Forecaster;
  readonly mapper: Mapper;
  readonly witness: Witness;
}

export const idOf = (number: number): string => `random_${number}`;

export class RandomWriter {
  private readonly random: Random;
  private readonly scratch: Instance;
  private readonly registers: Instance[];
  private readonly colours: bigint[];
  /** The words of data that hold a known value. */
  private readonly initialised = new Set<bigint>();
  /** The table entries that have been checked after a load, or after a store. */
  private readonly inspected = new Set<string>();
  private workingSet: WorkingSet | undefined;
  private accessesLeft = 0;
  private space: string | undefined;

  /** `first` is the number of the program's first case. */
  constructor(
    private readonly tools: Tools,
    readonly builder: Builder,
    readonly first: number,
  ) {
    const { options, registers, subject } = tools.workshop;
    const random = (this.random = new Random(`random ${options.seed} ${first}`));
    [this.scratch, ...this.registers] = random.shuffled(registers).map((n) => builder.register(n));
    const { width } = subject.roles.memory!.address.value;
    this.colours = Array.from({ length: COLOURS }, () => random.bits(width));
  }

  write(number: number): CaseClaim {
    const { builder, scratch } = this;
    const { listing, patterns } = builder;
    const { options } = this.tools.workshop;
    const id = idOf(number);
    const values = new Values(builder, this.random);
    builder.beginCase();
    listing.comment(`Case ${id}`, true);
    patterns.call("begin_case", [BigInt(builder.status)]);
    if (this.accessesLeft <= 0) this.renewWorkingSet(values);
    this.accessesLeft -= options.length;
    const burst = this.workingSet!.next(options.length);
    const { accesses, externs } = burst;
    this.select(externs);
    for (const access of accesses) this.initialise(this.wordsOf(access), values);

    listing.comment("Set up the registers");
    const registers = this.random.shuffled(this.registers);
    const dataOf = (i: number): Instance => registers[accesses.length + i] ?? registers[i];
    const group = accesses.map((access, position): Ready => {
      const args = values.operands(access, registers[position], dataOf(position));
      return { access, args, tested: { label: labelOf(id, position), position }, unplanned: true };
    });
    const handlers = armFor(builder, group, scratch);
    patterns.call("enter", [], externs);
    const observed = perform(builder, group, handlers, externs);
    patterns.call("leave");
    this.checkResults(accesses, dataOf);
    builder.catchUp();
    const claims = this.tools.witness.claims(id, burst, observed);
    return { id, status: builder.status, ...claims, checks: builder.checks };
  }

  private renewWorkingSet(values: Values): void {
    const { builder, random } = this;
    const { workshop, mapper, forecaster } = this.tools;
    const { roles, tlb, target } = workshop.subject;
    const ways = [...roles.tlbs, ...roles.caches].reduce((sum, { ways }) => sum + ways, 0);
    const pages = Math.min(Math.max(ways, PAGES.least), PAGES.most);
    const space = mapper.space(pages, this.colours, random);
    builder.listing.comment("A new working set");
    const changed = space.tables.filter((contents) => fillTable(builder, contents, random, true));
    for (const word of space.words) {
      this.store("Table entry", word.pa, word.value, cachedFlag(word));
    }
    this.workingSet = new WorkingSet(workshop, forecaster, space, builder.placed, random);
    this.accessesLeft = ACCESSES_A_SET;
    this.inspected.clear();
    this.space = undefined;
    if (space.pages.length > 0) this.select(space.pages[0].externs);
    builder.catchUp();
    if (tlb && changed.length + space.words.length > 0 && !builder.empty.has(tlb.name)) {
      const { span } = target.code.patterns.get("fence") ?? tlb;
      throw new SpecificationError(`The \`fence\` pattern must leave ${tlb.name} empty.`, span);
    }
    const words = this.workingSet.data.map((pa) => this.wordAt(pa));
    this.initialise(random.shuffled(words), values);
  }

  private select(externs: Externs): void {
    const privileges = privilegesOf(this.tools.workshop);
    const space = [...externs].filter(([name]) => !privileges.includes(name)).join();
    if (space === this.space) return;
    this.space = space;
    this.builder.patterns.call("select_space", [], externs);
    this.builder.patterns.call("fence");
  }

  private store(what: string, pa: bigint, value: bigint, cached: bigint): void {
    const { listing, patterns } = this.builder;
    listing.comment(`${what} at ${hex(pa)}: ${hex(value)}`);
    patterns.call("constant", [this.scratch, value]);
    patterns.call("store", [this.scratch, pa, cached]);
  }

  private initialise(words: readonly bigint[], values: Values): void {
    const { wordBytes } = this.tools.workshop.subject;
    for (const pa of words) {
      if (this.initialised.has(pa)) continue;
      this.initialised.add(pa);
      this.store("Data", pa, values.distinctive(wordBytes), this.cachedAt(pa));
    }
  }

  private checkResults(accesses: readonly Forecast[], dataOf: (i: number) => Instance): void {
    const { builder, scratch, inspected } = this;
    const words = new Map<bigint, { what: string; cached: bigint; position: number }>();
    for (const [position, access] of accesses.entries()) {
      const { op, exception } = access.situation;
      if (op === "read") {
        builder.concerned = position;
        const what = exception ? "the untouched destination of" : "the value loaded by";
        builder.check(dataOf(position), `${what} access ${position}`);
      }
      for (const pa of op === "write" ? this.wordsOf(access) : []) {
        words.set(pa, { what: "the stored word", cached: this.cachedAt(pa), position });
      }
      const leaf = access.walks.at(-1);
      if (!leaf || this.tools.workshop.subject.updatedBits.length === 0) continue;
      const use = `${leaf.pa} ${op} ${exception}`;
      for (const word of [...access.updates, ...(inspected.has(use) ? [] : [leaf])]) {
        words.set(word.pa, { what: "the table entry", cached: cachedFlag(word), position });
      }
      inspected.add(use);
    }
    for (const [pa, { what, cached, position }] of words) {
      builder.patterns.call("load", [scratch, pa, cached]);
      builder.concerned = position;
      builder.check(scratch, `${what} at `, pa);
    }
  }

  private cachedAt(pa: bigint): bigint {
    return holds(this.tools.workshop.subject.regions.uncached, pa) ? 0n : 1n;
  }

  private wordAt(pa: bigint): bigint {
    return pa - (pa % BigInt(this.tools.workshop.subject.wordBytes));
  }

  /** Those that an access reaches, or that a faulting store must leave alone. */
  private wordsOf({ pa, instruction, situation }: Forecast): bigint[] {
    if (pa === undefined || (situation.op === "read" && !situation.pa)) return [];
    const bytes = Array.from({ length: instruction.size }, (_, i) => pa + BigInt(i));
    return [...new Set(bytes.map((byte) => this.wordAt(byte)))];
  }
}
