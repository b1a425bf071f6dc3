// Writes a remap case: an access, the step, an access, the step undone, and an access.
import { eventsOf, type Situation } from "../../../coverage/situations.js";
import { bitsOf, hex } from "../../../ir/evaluate.js";
import type { Random } from "../../../ir/random.js";
import { SpecificationError } from "../../../ir/span.js";
import type { Instance } from "../../../machine/model.js";
import type { Builder, Observed } from "../../adapt/builder.js";
import { cachedFlag } from "../../adapt/case.js";
import { claimOf, labelOf } from "../../adapt/claims.js";
import { armFor, describe, perform } from "../../adapt/stimulus.js";
import { fillTable, placeEntry } from "../../adapt/tables.js";
import { Values } from "../../adapt/values.js";
import type { AccessClaim, CaseClaim } from "../../program.js";
import { holds } from "../../regions.js";
import type { Subject } from "../../subject.js";
import type { TableWord } from "../../test-data.js";
import type { Workshop } from "../feature.js";
import type { Fence, Operands } from "./fences.js";
import { updates } from "./pages.js";
import { membersOf } from "./plan.js";
import type { Story, Visit } from "./story.js";

export class RemapWriter {
  private readonly subject: Subject;
  private readonly values: Values;
  private readonly registers: Readonly<Record<"scratch" | "base" | "data", Instance>>;
  private readonly claims: AccessClaim[] = [];
  /** The visit whose address space was selected last. */
  private selected: Visit | undefined;
  /** Once the TLB has chosen a victim, what it holds may depend on earlier cases. */
  private tlbIsKnown = true;

  constructor(
    { subject, registers }: Workshop,
    private readonly builder: Builder,
    private readonly id: string,
    private readonly story: Story,
    private readonly random: Random,
  ) {
    this.subject = subject;
    this.values = new Values(builder, random);
    const [scratch, base, data] = random.shuffled(registers).map((n) => builder.register(n));
    this.registers = { scratch, base, data };
  }

  write(): CaseClaim {
    const { builder, id } = this;
    const { plan, visits, operands } = this.story;
    const { before, after, between } = visits;
    const [first, second] = plan.backwards ? [after, before] : [before, after];
    builder.beginCase();
    builder.listing.comment(`Case ${id}: ${plan.description}`, true);
    builder.patterns.call("begin_case", [BigInt(builder.status)]);
    this.prepare(first);
    if (between && plan.fence?.operands.length) {
      // A core that reuses the last fence's operands will get these.
      this.fence(plan.fence, { address: between.access.va, space: operands[0].space ^ 1n });
    }
    this.visit(first);
    this.step(first, second);
    if (plan.rewritten !== undefined || !plan.fence) this.step(second, first);
    this.checkFrames();
    builder.catchUp();
    const { status, checks } = builder;
    return { id, status, accesses: this.claims, dependencies: [], checks };
  }

  private step(from: Visit, to: Visit): void {
    const { plan, visits, operands } = this.story;
    if (visits.between) {
      this.visit(visits.between);
      // That access may have evicted the very line that could go stale.
      if (this.subject.tlb!.ways === 1) this.visit(from);
    }
    if (plan.rewritten !== undefined) this.rewrite(from, to, plan.rewritten);
    if (plan.fence) for (const values of operands) this.fence(plan.fence, values);
    this.visit(to, plan.rewritten !== undefined);
  }

  private prepare(first: Visit): void {
    const { builder, subject, random } = this;
    const { plan, visits } = this.story;
    const all = membersOf(visits);
    const words = new Map<bigint, TableWord>();
    for (const word of all.flatMap(({ access }) => access.walks))
      if (!words.has(word.pa)) words.set(word.pa, word);
    for (const word of words.values()) this.storeEntry(word);
    if (first.table) {
      const present = all.filter((visit) => visit !== visits.after || plan.rewritten === undefined);
      const entries = new Map(present.flatMap((v) => v.table!.entries).map((e) => [e.entry, e]));
      const tags = all.flatMap(({ table }) => table!.tags);
      fillTable(builder, { ...first.table, entries: [...entries.values()], tags }, random);
    }
    for (const pa of this.frames()) {
      const value = this.values.distinctive(subject.wordBytes);
      builder.listing.comment(`Data at ${hex(pa)}: ${hex(value)}`);
      this.store(pa, value, this.cachedAt(pa));
    }
    this.select(first);
    builder.patterns.call("fence");
  }

  private store(pa: bigint, value: bigint, cached: bigint): void {
    const { scratch } = this.registers;
    this.builder.patterns.call("constant", [scratch, value]);
    this.builder.patterns.call("store", [scratch, pa, cached]);
  }

  private storeEntry(word: TableWord): void {
    this.builder.listing.comment(`Table entry at ${hex(word.pa)}: ${hex(word.value)}`);
    this.store(word.pa, word.value, cachedFlag(word));
  }

  private rewrite(from: Visit, to: Visit, depth: number): void {
    const { builder } = this;
    if (!to.table) return this.storeEntry(to.access.walks[depth]);
    const { buffer, entries } = to.table;
    const placed = builder.placed.get(buffer)!;
    const [place] = [...placed].find(([, entry]) => entry === from.table!.entries[0].entry)!;
    placeEntry(builder, buffer, place, entries[0].entry);
    placed.set(place, entries[0].entry);
  }

  private fence({ pattern, wording, operands }: Fence, values: Operands): void {
    const args = operands.map((operand) => values[operand]);
    this.builder.listing.comment([`Fence ${wording}`, ...args.map(hex)].join(" "));
    this.builder.patterns.call(pattern, args);
  }

  private select(visit: Visit): void {
    const { builder, selected } = this;
    const parameters = this.subject.target.code.patterns.get("select_space")?.parameters ?? [];
    if (parameters.every(({ name }) => selected?.externs.get(name) === visit.externs.get(name)))
      return;
    builder.patterns.call("select_space", [], visit.externs);
    this.selected = visit;
  }

  private visit(visit: Visit, mustMiss = false): void {
    const { builder, id, claims } = this;
    const { patterns, listing } = builder;
    const { scratch, base, data } = this.registers;
    const { access, externs } = visit;
    const position = claims.length;
    this.select(visit);
    const args = this.values.operands(access, base, data);
    const group = [{ access, args, tested: { label: labelOf(id, position), position } }];
    const handlers = armFor(builder, group, scratch);
    patterns.call("enter", [], externs);
    const { items } = listing.mark();
    const [[record]] = perform(builder, group, handlers, externs);
    patterns.call("leave");
    const situation = this.verified(visit, record, mustMiss);
    // Only now is it known what the access met in the buffers.
    describe({ ...group[0], access: { ...access, situation } }, listing.table.reword(items));
    claims.push({
      ...claimOf(id, { ...access, situation }, position),
      events: this.certainEvents(situation, record),
    });
    builder.concerned = position;
    if (situation.op === "read") builder.check(data, `the register of access ${position}`);
    if (updates(access.situation)) {
      const leaf = access.walks.at(-1)!;
      this.checkWord(leaf.pa, cachedFlag(leaf), "the table entry");
    }
  }

  /**
   * The model keeps every line that it may, and the solution is for an empty TLB. A result on which
   * the two differ is one that the architecture leaves open.
   */
  private verified({ access }: Visit, record: Observed, mustMiss: boolean): Situation {
    const { situations, roles, tlb } = this.subject;
    const path = record.decisions.join();
    const situation = situations.find((s) => s.op === record.op && s.decisions.join() === path);
    const strays = roles.caches.some(({ name, address: { value } }) => {
      const event = record.events.find(({ buffer }) => buffer === name);
      return event && bitsOf(event.address, value.lo, value.width) !== access.pa;
    });
    const stale = mustMiss && situation && eventsOf(situation)[tlb!.name] === "hit";
    if (situation && !strays && !stale && record.exception === access.situation.exception)
      return situation;
    throw new SpecificationError(
      `Access ${this.claims.length} of case ${this.id} (${this.story.plan.id}) depends on what ` +
        `${tlb!.name} has kept. Do the target's fence and context patterns do their work?`,
      tlb!.span,
    );
  }

  private certainEvents(situation: Situation, record: Observed): AccessClaim["events"] {
    const { roles, tlb } = this.subject;
    const events = Object.entries(eventsOf(situation)).filter(([buffer]) =>
      roles.caches.some(({ name }) => name === buffer) ? record.certain : this.tlbIsKnown,
    );
    if (record.events.some((e) => e.buffer === tlb!.name && e.evicted !== undefined))
      this.tlbIsKnown = false;
    return Object.fromEntries(events);
  }

  /** The words that the accesses reach, under either mapping. */
  private frames(): Set<bigint> {
    const step = BigInt(this.subject.wordBytes);
    const reached = membersOf(this.story.visits).flatMap(({ access }) => access.pa ?? []);
    return new Set(reached.map((pa) => pa - (pa % step)));
  }

  private checkFrames(): void {
    if (this.claims.every(({ op }) => op === "read")) return;
    this.builder.concerned = null;
    for (const pa of this.frames()) this.checkWord(pa, this.cachedAt(pa), "the word");
  }

  private checkWord(pa: bigint, cached: bigint, what: string): void {
    const { scratch } = this.registers;
    this.builder.patterns.call("load", [scratch, pa, cached]);
    this.builder.check(scratch, `${what} at `, pa);
  }

  private cachedAt(pa: bigint): bigint {
    return holds(this.subject.regions.uncached, pa) ? 0n : 1n;
  }
}
