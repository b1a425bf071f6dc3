// Writes a case: its stubs and tables, and each fetch with the trap that must end it.
import { eventsOf, outline, type Situation } from "../../../coverage/situations.js";
import { constant, variable } from "../../../ir/build.js";
import { hex } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import type { Random } from "../../../ir/random.js";
import { SpecificationError } from "../../../ir/span.js";
import type { Instance } from "../../../machine/model.js";
import type { Builder, Observed } from "../../adapt/builder.js";
import { cachedFlag, CaseWriter } from "../../adapt/case.js";
import { claimOf, verify } from "../../adapt/claims.js";
import { armHandlers, writeHandlers } from "../../adapt/stimulus.js";
import type { AccessClaim, CaseClaim, Dependency, FetchClaim } from "../../program.js";
import type { Subject } from "../../subject.js";
import type { Access } from "../../test-data.js";
import type { Workshop } from "../feature.js";
import { sparingOperands, type Fence, type Operands } from "../remap/fences.js";
import { isFetch, outcomeOf } from "./paths.js";
import type { Round } from "./rounds.js";
import { LARGEST_VALUE, writeStub } from "./stub.js";

/** For the address, the stub's value and the count of traps. */
export const REGISTERS_NEEDED = 3;

export class FetchWriter {
  private readonly address: Instance;
  private readonly result: Instance;
  private readonly scratch: Instance;
  /** Each stub's value, by physical address. */
  private readonly stubs = new Map<bigint, bigint>();
  private readonly fetches: FetchClaim[] = [];
  private readonly accesses: AccessClaim[] = [];

  constructor(
    private readonly workshop: Workshop,
    /** The target as its fetches see it. */
    private readonly code: Subject,
    private readonly room: number,
    private readonly builder: Builder,
    private readonly id: string,
    private readonly random: Random,
  ) {
    const registers = random.shuffled(workshop.registers).map((n) => builder.register(n));
    [this.address, this.result, this.scratch] = registers;
  }

  write(rounds: readonly Round[]): CaseClaim {
    const { builder, id, accesses, fetches } = this;
    const steps = rounds.flatMap(({ data }) => data.accesses.map((a) => outcomeOf(a.situation)));
    builder.beginCase();
    builder.listing.comment(`Case ${id}: ${steps.join(", ")}`, true);
    builder.patterns.call("begin_case", [BigInt(builder.status)]);
    for (const round of rounds) this.writeRound(round);
    builder.catchUp();
    const { status, checks } = builder;
    return { id, status, accesses, dependencies: [], fetches, checks };
  }

  private writeRound({ template, data, fence, continues }: Round): void {
    const { builder, id } = this;
    const { subject, registers, testData } = this.workshop;
    const fetches = data.accesses.filter(({ situation }) => isFetch(situation));
    const others = data.accesses.filter(({ situation }) => !isFetch(situation));
    const priming = data.priming.filter(({ situation }) => isFetch(situation));
    for (const fetch of [...priming, ...fetches]) this.placeStub(fetch);

    const own = {
      ...data,
      accesses: others,
      priming: data.priming.filter((a) => !priming.includes(a)),
    };
    const test = { id, template: { ...template, dependencies: [] }, data: own };
    const writer = new CaseWriter(subject, builder, test, registers, this.random);
    if (fence) this.changeLeaf(fetches[0], fence);
    else if (continues) {
      const { sparing, space } = continues;
      if (sparing) this.spare(sparing, { address: fetches[0].va, space });
      builder.patterns.call("select_space", [], data.externs);
    } else {
      writer.prepare(testData.cachePlanner);
      this.expectEmptyTlb(data);
    }
    for (const fetch of priming) this.jump(this.whole(fetch), data.externs);

    const dependencies = others.length > 0 ? [] : template.dependencies;
    const observed: Observed[][] = [];
    for (const [position, access] of data.accesses.entries()) {
      if (others.includes(access)) {
        writer.stimulate();
        this.accesses.push(claimOf(id, access, 0));
        continue;
      }
      const fetch = this.whole(access);
      const claim = this.claimOf(
        fetch,
        dependencies.filter(({ to }) => to === position),
      );
      observed.push(this.jump(fetch, data.externs, claim.label));
      this.fetches.push(claim);
    }
    const accesses = fetches.map((fetch) => this.whole(fetch));
    const made = { id, template: { ...template, dependencies }, data: { ...data, accesses } };
    verify(this.code, made, observed);
    if (this.code.updatedBits.length > 0) this.checkLeaves(fetches);
  }

  /** With all of its path, and the size of a fetch. */
  private whole(fetch: Access): Access {
    const { situations, model } = this.code;
    const situation = situations.find(({ id }: Situation) => id === fetch.situation.id)!;
    const instruction = { ...fetch.instruction, size: model.instructionSizes()[0] };
    return { ...fetch, situation, instruction };
  }

  /** A fetch that must fault gets one too, where it would have arrived. */
  private placeStub({ pa }: Access): void {
    const { stubs, room, result } = this;
    if (pa === undefined || pa % BigInt(room) !== 0n || stubs.has(pa)) return;
    let value;
    do value = BigInt(1 + this.random.below(LARGEST_VALUE));
    while ([...stubs.values()].includes(value));
    stubs.set(pa, value);
    writeStub(this.workshop.subject, this.builder, { pa, room, result, value }, this.scratch);
  }

  /** The fence names any address of the page, and the space that drops the TLB's one line. */
  private changeLeaf({ va, walks }: Access, fence: Fence): void {
    const { builder, scratch, random } = this;
    const { tlb, solver, target } = this.code;
    const leaf = walks.at(-1)!;
    builder.listing.comment(`Table entry at ${hex(leaf.pa)}: ${hex(leaf.value)}`);
    builder.patterns.call("constant", [scratch, leaf.value]);
    builder.patterns.call("store", [scratch, leaf.pa, cachedFlag(leaf)]);

    const entry = constant(this.onlyLine(), tlb!.entryWidth);
    const { width } = target.mmu.address.value;
    const space = variable("space", width);
    const drops = (at: bigint): Expr => fence.drops(entry, { address: constant(at, width), space });
    let low = 0;
    while (low < width && solver.check([drops(va ^ (1n << BigInt(low)))]) === "sat") low++;
    const address = va ^ random.bits(low);
    const solution = solver.solve([drops(address)], [], random);
    if (solution.verdict !== "sat") throw new Error(`No ${fence.pattern} suits case ${this.id}.`);
    const operands = { address, space: solution.valueOf(space.name, width) };
    builder.patterns.call(
      fence.pattern,
      fence.operands.map((name) => operands[name]),
    );
  }

  private spare(fence: Fence, own: Operands): void {
    const { listing, patterns } = this.builder;
    for (const operands of sparingOperands(this.code, fence, this.onlyLine(), own)) {
      const args = fence.operands.map((name) => operands[name]);
      listing.comment([`Fence ${fence.wording}`, ...args.map(hex)].join(" "));
      patterns.call(fence.pattern, args);
    }
  }

  private onlyLine(): bigint {
    this.builder.catchUp();
    const sets = [...this.builder.machine.contents(this.code.tlb!.name).values()];
    return sets.flatMap(({ slots }) => slots).find(Boolean)!.entry;
  }

  private expectEmptyTlb({ words, tables }: Round["data"]): void {
    const { tlb, target } = this.code;
    const changed = words.length > 0 || tables.some(({ entries }) => entries.length > 0);
    if (!tlb || !changed || this.builder.empty.has(tlb.name)) return;
    const { span } = target.code.patterns.get("fence") ?? tlb;
    throw new SpecificationError(`The \`fence\` pattern must leave ${tlb.name} empty.`, span);
  }

  private claimOf({ situation, va, pa }: Access, earlier: readonly Dependency[]): FetchClaim {
    return {
      label: `case_${this.id}_fetch_${this.fetches.length}`,
      va: hex(va),
      pa: situation.exception ? null : hex(pa!),
      situation: situation.id,
      events: eventsOf(situation),
      exception: situation.exception ?? null,
      conflicts: Object.fromEntries(earlier.map(({ buffer, conflict }) => [buffer, conflict])),
    };
  }

  /** A fetch ends in a trap: its own fault, or that of the stub. Returns what it did on the model. */
  private jump(fetch: Access, externs: ReadonlyMap<string, bigint>, label?: string): Observed[] {
    const { builder, address, result, scratch } = this;
    const { listing, patterns } = builder;
    const { situation, va, pa } = fetch;
    const { exception } = situation;
    const whose = label ? `fetch ${this.fetches.length}` : "the TLB fill";
    const where = exception ? hex(va) : `${hex(va)} -> ${hex(pa!)}`;
    listing.comment(`Make ${whose}: ${where}; situation ${situation.id}: ${outline(situation)}`);
    patterns.call("constant", [result, 0n]);
    patterns.call("constant", [address, va]);
    const [handler] = armHandlers(builder, 1, scratch);
    const resume = listing.local("resume");
    patterns.call("enter", [], externs);
    if (label) listing.place(listing.global(label));
    const records: Observed[] = [];
    builder.watched.set(va, records);
    patterns.call("fetch_jump", [address], externs);
    listing.place(resume);
    const what = `${exception ?? "the closing trap"} of ${whose}`;
    writeHandlers(builder, [{ what, access: null, handler, resume }], scratch, externs);
    builder.watched.clear();
    if (exception) builder.compare(result, 0n, `that ${whose} has run nothing`);
    else builder.compare(result, this.stubs.get(pa!)!, `the value from the code of ${whose}`);
    patterns.call("leave");
    return records;
  }

  private checkLeaves(fetches: readonly Access[]): void {
    const { builder, scratch } = this;
    builder.concerned = null;
    for (const leaf of fetches.flatMap(({ walks }) => walks.at(-1) ?? [])) {
      builder.patterns.call("load", [scratch, leaf.pa, cachedFlag(leaf)]);
      builder.check(scratch, `the table entry at ${hex(leaf.pa)}`);
    }
  }
}
