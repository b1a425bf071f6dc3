// Turns test data into a case: set-up, the accesses under test, and their checks.
import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Instance } from "../../machine/model.js";
import { Phrase, type TextBuffer } from "../../machine/runtime/text-buffer.js";
import { low } from "../../machine/runtime/words.js";
import { CachePreparation, type Loader } from "../prepare/caches.js";
import type { Planner } from "../prepare/planner.js";
import { holds } from "../regions.js";
import type { Subject } from "../subject.js";
import type { Template } from "../templates.js";
import type { TableWord, TestData } from "../test-data.js";
import type { Transcript } from "../transcript.js";
import type { Builder } from "./builder.js";
import { labelOf, verify } from "./claims.js";
import { armFor, perform, type Ready } from "./stimulus.js";
import { fillTable } from "./tables.js";
import { Values } from "./values.js";
import { linkOf, numbered, Topic, wordingOf } from "./wording.js";

const SET_UP = new Phrase("Set up the registers");
const ENTRY_AT = new Phrase("Table entry at ");
const DATA_AT = new Phrase("Data at ");
const STORED_WORD = new Topic("the stored word at ");
const TABLE_ENTRY = new Topic("the table entry at ");
const loadedBy = numbered((access) => new Topic(`the value loaded by access ${access}`));
const untouchedBy = numbered(
  (access) => new Topic(`the untouched destination of access ${access}`),
);

export interface Case {
  readonly id: string;
  readonly template: Template;
  readonly data: TestData;
}

/** A word of memory, and the position of the last access that reaches it. */
interface Touched {
  readonly pa: bigint;
  readonly position: number;
}

/** The registers that a case of this length needs at the least. */
export const registersNeeded = (length: number): number => length + 1;

export const cachedFlag = ({ route }: TableWord): bigint => (route === "direct" ? 0n : 1n);

export class CaseWriter implements Loader {
  private readonly scratch: Instance;
  private readonly registers: Instance[] = [];
  private readonly values: Values;

  constructor(
    private readonly subject: Subject,
    private readonly builder: Builder,
    private readonly test: Case,
    registers: readonly bigint[],
    private readonly random: Random,
  ) {
    const free = registers.slice();
    const draw = (): Instance => {
      const at = random.below(free.length);
      const number = free[at];
      free[at] = free[free.length - 1];
      free.pop();
      return builder.register(number);
    };
    this.scratch = draw();
    const wanted = Math.max(1, 2 * test.data.accesses.length);
    while (free.length > 0 && this.registers.length < wanted) this.registers.push(draw());
    this.values = new Values(builder, random);
  }

  /** Throws `Unprepared` if the caches cannot be prepared from their present state. */
  write(planner: Planner): Transcript {
    const { builder } = this;
    builder.beginCase();
    this.introduce();
    builder.patterns.call("begin_case", [builder.status]);
    this.prepare(planner);
    this.stimulate();
    builder.catchUp();
    return builder.transcribe(this.test);
  }

  /** Readies tables, TLB, memory and caches. It may use any of the case's registers. */
  prepare(planner: Planner): void {
    this.prepareTables();
    this.prepareTlb();
    this.prepareCaches(planner);
  }

  /** Runs the prepared accesses, and checks their results. */
  stimulate(): void {
    const { builder, subject } = this;
    const { listing, patterns } = builder;
    const { id, data } = this.test;
    listing.note().phrase(SET_UP);
    const group: Ready[] = [];
    for (const access of data.accesses) {
      const position = group.length;
      const args = this.values.operands(access, this.registers[position], this.dataOf(position));
      group.push({ access, args, tested: { label: labelOf(id, position), position } });
    }
    const handlers = armFor(builder, group, this.scratch);
    patterns.call("enter", [], data.externs);
    const observed = perform(builder, group, handlers, data.externs);
    verify(subject, this.test, observed);
    patterns.call("leave");
    this.checkLoads();
    this.checkMemory();
  }

  /** Checks what the accesses have stored, and the table entries that they may have changed. */
  checkMemory(): void {
    const { accesses } = this.test.data;
    for (const { pa, position } of this.wordsTouched(true))
      this.checkWord(pa, this.cachedAt(pa), position, STORED_WORD);
    if (this.subject.updatedBits.length === 0) return;
    for (let position = 0; position < accesses.length; position++) {
      const leaf = accesses[position].walks.at(-1);
      if (leaf) this.checkWord(leaf.pa, cachedFlag(leaf), position, TABLE_ENTRY);
    }
  }

  note(): TextBuffer {
    return this.builder.listing.note();
  }

  load(pa: bigint): void {
    const offset = this.offsetOf(pa);
    this.builder.patterns.call("load", [this.scratch, offset === 0 ? pa : pa - BigInt(offset), 1]);
    this.builder.catchUp();
  }

  private introduce(): void {
    const { listing } = this.builder;
    const { id, template, data } = this.test;
    const title = listing.note(true).put("Case ").put(id).put(": ");
    for (let i = 0; i < data.accesses.length; i++) {
      if (i > 0) title.put(", ");
      title.phrase(wordingOf(data.accesses[i].situation).title);
    }
    const { dependencies } = template;
    for (let i = 0; i < dependencies.length; i++)
      listing.note(true).phrase(linkOf(dependencies[i]).comment);
  }

  /** An access's data register. When registers are short, its base serves as that too. */
  private dataOf(position: number): Instance {
    const own = this.test.data.accesses.length + position;
    return this.registers[own < this.registers.length ? own : position];
  }

  private store(what: Phrase, pa: bigint, value: bigint, cached: bigint): void {
    const { builder, scratch } = this;
    this.note().phrase(what).address(pa).put(": ").address(value);
    builder.patterns.call("constant", [scratch, value]);
    builder.patterns.call("store", [scratch, pa, cached]);
  }

  private prepareTables(): void {
    const { builder, subject } = this;
    const { tables, words, externs } = this.test.data;
    let changed = words.length > 0;
    for (const contents of tables) changed = fillTable(builder, contents, this.random) || changed;
    for (const word of words) this.store(ENTRY_AT, word.pa, word.value, cachedFlag(word));
    builder.patterns.call("select_space", [], externs);
    if (changed || this.usesTlb()) builder.patterns.call("fence");
    builder.catchUp();
    const { tlb } = subject;
    if (tlb && changed && !builder.empty.has(tlb.name)) {
      const { span } = subject.target.code.patterns.get("fence") ?? tlb;
      throw new SpecificationError(`The \`fence\` pattern must leave ${tlb.name} empty.`, span);
    }
  }

  private usesTlb(): boolean {
    for (const { situation } of this.test.data.accesses) {
      for (const { buffer } of situation.uses) if (buffer === this.subject.tlb) return true;
    }
    return false;
  }

  private prepareTlb(): void {
    const { builder } = this;
    const { priming, externs } = this.test.data;
    if (priming.length === 0) return;
    builder.patterns.call("enter", [], externs);
    for (const access of priming) {
      const args = this.values.operands(access, this.registers[0]);
      const group = [{ access, args, tested: undefined }];
      perform(builder, group, armFor(builder, group, this.scratch), externs);
    }
    builder.patterns.call("leave");
    builder.catchUp();
  }

  private prepareCaches(planner: Planner): void {
    const { builder, subject, random } = this;
    const preparations: CachePreparation[] = [];
    for (const cluster of this.test.data.clusters) {
      const next = new CachePreparation(
        subject.hierarchy,
        builder.knowledge,
        cluster,
        this,
        random,
      );
      next.settle();
      preparations.push(next);
    }
    for (const { pa } of this.wordsTouched(false))
      this.store(DATA_AT, pa, this.initialWord(pa), this.cachedAt(pa));
    builder.catchUp();
    for (const preparation of preparations) preparation.prepare(planner);
  }

  private checkLoads(): void {
    const { builder } = this;
    const { accesses } = this.test.data;
    for (let position = 0; position < accesses.length; position++) {
      const { op, exception } = accesses[position].situation;
      if (op !== "read") continue;
      builder.concerned = position;
      builder.check(this.dataOf(position), exception ? untouchedBy(position) : loadedBy(position));
    }
  }

  private checkWord(pa: bigint, cached: bigint, position: number, what: Topic): void {
    const { builder, scratch } = this;
    builder.patterns.call("load", [scratch, pa, cached]);
    builder.concerned = position;
    builder.check(scratch, what, pa);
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

  /** How far an address lies into its word. */
  private offsetOf(pa: bigint): number {
    const { wordBytes } = this.subject;
    const isPowerOfTwo = (wordBytes & (wordBytes - 1)) === 0;
    return isPowerOfTwo ? low(pa) & (wordBytes - 1) : Number(pa % BigInt(wordBytes));
  }

  /** The words that accesses reach, or that a faulting store must leave alone. */
  private wordsTouched(onlyByStores: boolean): Touched[] {
    const { accesses } = this.test.data;
    const words: Touched[] = [];
    for (let position = 0; position < accesses.length; position++) {
      const { pa, situation, instruction } = accesses[position];
      const { op, exception } = situation;
      if (pa === undefined || (op === "read" && (onlyByStores || (exception && !situation.pa))))
        continue;
      const size = exception ? 1 : instruction.size;
      for (let at = 0 - this.offsetOf(pa); at < size; at += this.subject.wordBytes)
        touch(words, at === 0 ? pa : pa + BigInt(at), position);
    }
    return words;
  }
}

function touch(words: Touched[], pa: bigint, position: number): void {
  let at = 0;
  while (at < words.length && words[at].pa !== pa) at++;
  words[at] = { pa, position };
}
