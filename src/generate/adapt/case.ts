// Turns test data into a case: set-up, the accesses under test, and their checks.
import { hex } from "../../ir/evaluate.js";
import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Instance } from "../../machine/model.js";
import { CachePreparation } from "../prepare/caches.js";
import type { Planner } from "../prepare/planner.js";
import type { CaseClaim } from "../program.js";
import { holds } from "../regions.js";
import type { Subject } from "../subject.js";
import type { Template } from "../templates.js";
import type { Access, TableWord, TestData } from "../test-data.js";
import type { Builder } from "./builder.js";
import { claimOf, labelOf, verify } from "./claims.js";
import { armFor, perform, type Ready } from "./stimulus.js";
import { fillTable } from "./tables.js";
import { Values } from "./values.js";

export interface Case {
  readonly id: string;
  readonly template: Template;
  readonly data: TestData;
}

/** The registers that a case of this length needs at the least. */
export const registersNeeded = (length: number): number => length + 1;

export class CaseWriter {
  private readonly scratch: Instance;
  private readonly registers: Instance[];
  private readonly values: Values;

  constructor(
    private readonly subject: Subject,
    private readonly builder: Builder,
    private readonly test: Case,
    registers: readonly bigint[],
    private readonly random: Random,
  ) {
    [this.scratch, ...this.registers] = random.shuffled(registers).map((n) => builder.register(n));
    this.values = new Values(subject, builder, random);
  }

  /** Throws `Unprepared` if the caches cannot be prepared from their present state. */
  write(planner: Planner): CaseClaim {
    const { builder } = this;
    const { listing, patterns } = builder;
    const { id, template, data } = this.test;
    builder.checks = [];
    const kinds = data.accesses.map(({ situation }) => `${situation.op} ${situation.id}`);
    listing.comment(`Case ${id}: ${kinds.join(", ")}`, true);
    for (const { from, to, buffer, conflict } of template.dependencies) {
      listing.comment(`  ${buffer} ${conflict} from access ${from} to access ${to}`, true);
    }
    patterns.call("begin_case", [BigInt(builder.status)]);
    this.prepare(planner);
    this.stimulate();
    builder.catchUp();
    const accesses = data.accesses.map((access, i) => claimOf(id, access, i));
    const { dependencies } = template;
    return { id, status: builder.status, accesses, dependencies, checks: builder.checks };
  }

  /** Readies tables, TLB, memory and caches. It may use any of the case's registers. */
  prepare(planner: Planner): void {
    this.prepareTranslation();
    this.prepareCaches(planner);
  }

  /** Runs the prepared accesses, and checks their results. */
  stimulate(): void {
    const { builder, subject } = this;
    const { listing, patterns } = builder;
    const { id, data } = this.test;
    listing.comment("Set up the registers");
    const group = data.accesses.map((access, position): Ready => {
      const [base, own] = this.registersOf(position);
      const tested = { label: labelOf(id, position), position };
      return { access, args: this.values.operands(access, base, own), tested };
    });
    const handlers = armFor(builder, group, this.scratch);
    patterns.call("enter", [], data.externs);
    const observed = perform(builder, group, handlers, data.externs);
    verify(subject, this.test, observed);
    patterns.call("leave");
    this.checkResults();
  }

  /** The base and data registers. When registers are short, one serves as both. */
  private registersOf(position: number): [Instance, Instance] {
    const { length } = this.test.data.accesses;
    return [
      this.registers[position],
      this.registers[length + position] ?? this.registers[position],
    ];
  }

  private prepareTranslation(): void {
    const { builder, subject, scratch } = this;
    const { listing, patterns } = builder;
    const { tables, words, priming, externs, accesses } = this.test.data;
    const changed = tables.filter((contents) => fillTable(builder, contents, this.random));
    for (const word of words) {
      listing.comment(`Table entry at ${hex(word.pa)}: ${hex(word.value)}`);
      patterns.call("constant", [scratch, word.value]);
      patterns.call("store", [scratch, word.pa, cachedFlag(word)]);
    }
    patterns.call("select_space", [], externs);
    const { tlb } = subject;
    const usesTlb = accesses.some(({ situation }) =>
      situation.uses.some((use) => use.buffer === tlb),
    );
    if (changed.length + words.length > 0 || usesTlb) patterns.call("fence");
    builder.catchUp();
    if (tlb && changed.length + words.length > 0 && !builder.empty.has(tlb.name)) {
      const { span } = subject.target.code.patterns.get("fence") ?? tlb;
      throw new SpecificationError(`The \`fence\` pattern must leave ${tlb.name} empty.`, span);
    }
    if (priming.length === 0) return;
    patterns.call("enter", [], externs);
    for (const access of priming) {
      const group = [{ access, args: this.values.operands(access, this.registers[0]) }];
      perform(builder, group, armFor(builder, group, scratch), externs);
    }
    patterns.call("leave");
  }

  private prepareCaches(planner: Planner): void {
    const { builder, subject, scratch } = this;
    const { listing, patterns, knowledge } = builder;
    const loader = {
      comment: (text: string): void => listing.comment(text),
      load: (pa: bigint): void => {
        patterns.call("load", [scratch, this.wordsOf(pa, 1)[0], 1n]);
        builder.catchUp();
      },
    };
    builder.catchUp();
    const preparations = this.test.data.clusters.map(
      (cluster) => new CachePreparation(subject.hierarchy, knowledge, cluster, loader, this.random),
    );
    for (const preparation of preparations) preparation.settle();
    for (const pa of this.wordsTouched(this.test.data.accesses).keys()) {
      const value = this.initialWord(pa);
      listing.comment(`Data at ${hex(pa)}: ${hex(value)}`);
      patterns.call("constant", [scratch, value]);
      patterns.call("store", [scratch, pa, this.cachedAt(pa)]);
    }
    builder.catchUp();
    for (const preparation of preparations) preparation.prepare(planner);
  }

  private checkResults(): void {
    const { builder } = this;
    const { accesses } = this.test.data;
    for (const [position, { situation }] of accesses.entries()) {
      if (situation.op !== "read") continue;
      builder.concerned = position;
      const what = situation.exception ? "the untouched destination of" : "the value loaded by";
      builder.check(this.registersOf(position)[1], `${what} access ${position}`);
    }
    this.checkMemory();
  }

  /** Checks what the accesses have stored, and the table entries that they may have changed. */
  checkMemory(): void {
    const { builder, scratch } = this;
    const { accesses } = this.test.data;
    const checkWord = (pa: bigint, cached: bigint, access: Access, what: string): void => {
      builder.patterns.call("load", [scratch, pa, cached]);
      builder.concerned = accesses.indexOf(access);
      builder.check(scratch, `${what} at ${hex(pa)}`);
    };
    const stores = accesses.filter(({ situation }) => situation.op === "write");
    for (const [pa, access] of this.wordsTouched(stores)) {
      checkWord(pa, this.cachedAt(pa), access, "the stored word");
    }
    if (this.subject.updatedBits.length === 0) return;
    for (const access of accesses) {
      const leaf = access.walks.at(-1);
      if (leaf) checkWord(leaf.pa, cachedFlag(leaf), access, "the table entry");
    }
  }

  private initialWord(pa: bigint): bigint {
    const { wordBytes, target } = this.subject;
    const given = this.test.data.bytes;
    if (!given) return this.values.distinctive(wordBytes);
    const bytes = Array.from({ length: wordBytes }, (_, i) => {
      const offset = BigInt(target.code.elf.bigEndian ? i : wordBytes - 1 - i);
      return given.get(pa + offset) ?? this.values.distinctive(1);
    });
    return bytes.reduce((word, byte) => (word << 8n) | byte);
  }

  private cachedAt(pa: bigint): bigint {
    return holds(this.subject.regions.uncached, pa) ? 0n : 1n;
  }

  private wordsOf(pa: bigint, size: number): bigint[] {
    const step = BigInt(this.subject.wordBytes);
    const words: bigint[] = [];
    for (let word = pa - (pa % step); word < pa + BigInt(size); word += step) words.push(word);
    return words;
  }

  /** The words that accesses reach, or that a faulting store must leave alone, each with its last access. */
  private wordsTouched(accesses: readonly Access[]): Map<bigint, Access> {
    const words = new Map<bigint, Access>();
    for (const access of accesses) {
      const { pa, situation, instruction } = access;
      if (pa === undefined || (situation.exception && situation.op === "read" && !situation.pa))
        continue;
      for (const word of this.wordsOf(pa, situation.exception ? 1 : instruction.size))
        words.set(word, access);
    }
    return words;
  }
}

export const cachedFlag = ({ route }: TableWord): bigint => (route === "direct" ? 0n : 1n);
