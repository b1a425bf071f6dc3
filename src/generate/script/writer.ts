// Writes a draft into a program as one self-checking case.
import { hex } from "../../ir/evaluate.js";
import type { Random } from "../../ir/random.js";
import { Builder, type Observed } from "../adapt/builder.js";
import { CaseWriter } from "../adapt/case.js";
import { claimOf, verify } from "../adapt/claims.js";
import { armHandlers, writeHandlers } from "../adapt/stimulus.js";
import { fixedExterns } from "../generate.js";
import type { CaseClaim } from "../program.js";
import type { Subject } from "../subject.js";
import { AccessSolver, baseOf } from "./accesses.js";
import { Body } from "./body.js";
import type { Draft } from "./draft.js";
import { TemplateError } from "./errors.js";
import type { Resources } from "./plan.js";
import type { Vocabulary } from "./vocabulary.js";

export interface WrittenCase {
  readonly claim: CaseClaim;
  readonly body: Body;
}

export class ScriptWriter implements Resources {
  readonly accesses: AccessSolver;
  private readonly kept: readonly bigint[];
  /** As start-up leaves them, which is how plain instructions run. */
  private readonly externs: ReadonlyMap<string, bigint>;
  /** Where the `store` pattern finds the first word of data. */
  private readonly dataStart: bigint | undefined;

  constructor(
    readonly subject: Subject,
    readonly vocabulary: Vocabulary,
  ) {
    const { target } = subject;
    const builder = this.builder();
    const { machine, patterns } = builder;
    this.kept = vocabulary.numbers.filter((number) => !vocabulary.pool.includes(number));
    this.externs = new Map([...target.mmu.externs.keys()].map((n) => [n, machine.extern(n)]));
    this.accesses = new AccessSolver(subject, fixedExterns(target, builder));
    let seen: bigint | undefined;
    machine.observer = { access: ({ address }) => void (seen = address) };
    patterns.call("store", [builder.register(vocabulary.pool[0]), this.wordAt(0), 1n]);
    builder.catchUp();
    this.dataStart = seen;
  }

  builder(): Builder {
    return new Builder(this.subject, false);
  }

  dataAddress(words: number): bigint {
    if (
      this.dataStart !== undefined &&
      this.wordAt(words) - 1n <= this.subject.regions.cached[0].last
    )
      return this.dataStart;
    throw new TemplateError(`The platform's RAM has no room for ${words} words of data.`);
  }

  /** After it throws, the builder's model has run too far to go on. */
  write(builder: Builder, draft: Draft, random: Random, steering: boolean): WrittenCase {
    const { subject, kept } = this;
    const { listing, patterns, machine } = builder;
    const { id, plan, tasks, memory } = draft;
    const { paths, pool } = this.vocabulary;
    const scratch = plan.register(plan.scratch);
    const externs = memory?.data.externs ?? this.externs;
    const dependencies = memory?.template.dependencies ?? [];
    builder.beginCase();
    builder.concerned = null;
    listing.comment(`Case ${id}`, true);
    for (const { from, to, buffer, conflict } of dependencies)
      listing.comment(`  ${buffer} ${conflict} from access ${from} to access ${to}`, true);
    patterns.call("begin_case", [BigInt(builder.status)]);
    const accessWriter = memory && new CaseWriter(subject, builder, memory, pool, random);
    if (accessWriter) accessWriter.prepare(this.accesses.testData.cachePlanner);
    else this.prepareData(builder, draft);
    this.loadRegisters(builder, draft);
    builder.catchUp();
    const others = pool.filter((number) => !plan.initial.has(number) && number !== plan.scratch);
    const before = others.map((number) => machine.valueOf(plan.register(number)));
    // The model must not run again until the first handler has its address.
    const trapping = [...tasks.values()].filter(({ exception }) => exception !== undefined);
    const handlers = armHandlers(builder, trapping.length, scratch);
    patterns.call("enter", [], externs);

    const setting = { model: subject.model, machine, listing, paths, random, steering, kept };
    const body = new Body(plan, tasks, setting);
    listing.comment("The sequence");
    body.write(({ kind, register, value }) => {
      if (kind === "set") patterns.call("constant", [plan.register(register), value]);
      else builder.compare(plan.register(register), value, "a value that the template gives");
    });
    const { addresses } = body;
    for (const address of addresses.values()) builder.watched.set(address, []);
    builder.runner.stepper = () => body.step();
    try {
      const traps = body.traps.map(({ task: { line, exception }, resume }, k) => {
        const access = draft.accesses.includes(line) ? draft.accesses.indexOf(line) : null;
        return {
          what: `${exception} of ${line.step.op.name}`,
          access,
          handler: handlers[k],
          resume,
        };
      });
      writeHandlers(builder, traps, scratch, externs);
      builder.catchUp();
      body.arrive();
      patterns.call("leave");
      const changed = others.filter((n, i) => machine.valueOf(plan.register(n)) !== before[i]);
      const checked = [...plan.initial.keys(), ...changed];
      // `run` tells cases apart by their checks, so each has one.
      if (checked.length === 0) patterns.call("constant", [scratch, 0n]);
      for (const number of checked.length > 0 ? checked : [plan.scratch]) {
        const register = plan.register(number);
        builder.check(register, `${subject.model.print(register)} after the sequence`);
      }
      builder.catchUp();
    } finally {
      builder.runner.stepper = undefined;
    }
    const observed = new Map(builder.watched);
    builder.watched.clear();
    this.refuseStrays(draft, body, observed);
    if (memory)
      verify(
        subject,
        memory,
        draft.accesses.map((line) => observed.get(addresses.get(line)!)!),
      );
    accessWriter?.checkMemory();
    for (const i of plan.words.keys()) {
      patterns.call("load", [scratch, this.wordAt(i), 1n]);
      builder.check(scratch, `word ${i} of the data`);
    }
    builder.catchUp();
    const accesses = memory?.data.accesses.map((access, i) => claimOf(id, access, i)) ?? [];
    const { status, checks } = builder;
    return {
      claim: { id, status, accesses, dependencies, instructions: body.claims, checks },
      body,
    };
  }

  /** The physical address of a word of data. */
  private wordAt(index: number): bigint {
    return this.subject.regions.cached[0].first + BigInt(index * this.subject.wordBytes);
  }

  private prepareData(builder: Builder, { plan }: Draft): void {
    const { listing, patterns, machine } = builder;
    builder.catchUp();
    if ([...this.externs].some(([name, value]) => machine.extern(name) !== value)) {
      patterns.call("select_space", [], this.externs);
      patterns.call("fence");
    }
    for (const [i, word] of plan.words.entries()) {
      listing.comment(`Data at ${hex(this.wordAt(i))}: ${hex(word)}`);
      patterns.call("constant", [plan.register(plan.scratch), word]);
      patterns.call("store", [plan.register(plan.scratch), this.wordAt(i), 1n]);
    }
  }

  private loadRegisters({ listing, patterns }: Builder, { plan, accesses, memory }: Draft): void {
    for (const [position, line] of accesses.entries()) {
      const parameter = line.step.op.rule.parameters.at(2);
      const bits = (line.args.at(2) ?? 0n) as bigint;
      const signed = parameter?.kind === "immediate" && parameter.signed;
      const offset = signed ? BigInt.asIntN(parameter.width, bits) : bits;
      plan.initial.set(baseOf(line), memory!.data.accesses[position].va - offset);
    }
    listing.comment("Set up the registers");
    for (const [number, value] of plan.initial)
      patterns.call("constant", [plan.register(number), value]);
  }

  /** Other memory holds whatever it held at power-on, and may be the program or a device. */
  private refuseStrays(draft: Draft, body: Body, observed: Map<bigint, Observed[]>): void {
    const first = this.dataStart ?? 0n;
    const end = first + BigInt(draft.plan.words.length * this.subject.wordBytes);
    for (const [line, at] of body.addresses) {
      if (draft.accesses.includes(line)) continue;
      for (const { op, address, size } of observed.get(at)!) {
        if (first <= address && address + BigInt(size) <= end) continue;
        throw body.blame(at, `${op}s at ${hex(address)}, outside the data() of its sequence`);
      }
    }
  }
}
