// One program under construction. The model runs each instruction soon after it is written.
import { hex } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { SpecificationError } from "../../ir/span.js";
import { ENTRY_LABEL, FAIL_LABEL, NAME_BYTES, NAMES_LABEL } from "../../ir/target.js";
import { PASS_LABEL, TRAP_LABEL, type AccessInstruction } from "../../ir/target.js";
import { following } from "../../machine/following.js";
import type { AccessRecord, AccessTrail, Instance, Machine } from "../../machine/model.js";
import { Runner } from "../../machine/runner.js";
import { low } from "../../machine/runtime/words.js";
import { Knowledge } from "../prepare/knowledge.js";
import type { CheckClaim, Program } from "../program.js";
import type { Subject } from "../subject.js";
import type { Claim, Transcript } from "../transcript.js";
import type { Case } from "./case.js";
import { claimOfCheck, type Check } from "./claims.js";
import { Listing, type Label } from "./listing.js";
import { Expander } from "./patterns.js";
import type { Placed } from "./placed.js";
import { Transcriber } from "./transcriber.js";
import { topicOf, type Topic } from "./wording.js";

/** 0 is a pass and 1 a failed start-up. */
const FIRST_STATUS = 2;

/** Few enough that an 8-bit exit status can name each. */
const CASES_A_PROGRAM = 250;

/** Room kept for the `pass` pattern. */
const CLOSING_BYTES = 512;

/** The most instructions that may run without reaching the code that comes next. */
const STEP_LIMIT = 1_000_000;

export interface Observed extends AccessRecord {
  /** Whether its hits and misses are the same however the caches started. */
  readonly certain: boolean;
  /** For how many caches, from the first level, that holds. */
  readonly certainLevels: number;
}

/** An instruction that accesses memory, with its names looked up. */
interface AccessForm {
  readonly rule: Instance["rule"];
  readonly wrappers: readonly Instance["rule"][];
  readonly offset: { readonly width: number; readonly signed: boolean } | undefined;
  /** As the coder says when it is first written. */
  faithful: boolean | undefined;
}

function accessForm({ isa }: Subject["target"], instruction: AccessInstruction): AccessForm {
  const rule = isa.rules.get(instruction.rule)!;
  const wrappers = instruction.wrappers.map((name) => isa.rules.get(name)!);
  const third = rule.parameters.at(2);
  const offset = third?.kind === "immediate" ? third : undefined;
  return { rule, wrappers, offset, faithful: undefined };
}

export class Builder {
  readonly listing: Listing;
  readonly machine: Machine;
  readonly knowledge: Knowledge;
  readonly patterns: Expander;
  readonly cases: Claim[] = [];
  /** The entries that earlier cases left in each table, by place. */
  readonly placed = new Map<MmuBuffer, Placed>();
  /** The buffers that have been emptied and not filled since. */
  readonly empty = new Set<string>();
  /** The accesses made by the instruction at each of these addresses. */
  readonly watched = new Map<bigint, Observed[]>();
  /** The access that further checks concern. */
  concerned: number | null = null;
  /** How many loads and stores the model has run. */
  accesses = 0;
  readonly trap: Label;
  private readonly registers: (Instance | undefined)[] = [];
  private readonly forms = new Map<AccessInstruction, AccessForm>();
  readonly runner: Runner;
  private readonly failures: readonly Label[];
  /** The checks of the case being written. */
  private made: Check[] = [];
  private transcriber: Transcriber | undefined = undefined;
  /** By number, the buffers that are known not to be among the `empty`. */
  private readonly filled: boolean[] = [];

  constructor(
    private readonly subject: Pick<Subject, "model" | "target"> & {
      readonly hierarchy: Pick<Subject["hierarchy"], "levels">;
    },
    startsCold: boolean,
  ) {
    const { model, target, hierarchy } = subject;
    this.listing = new Listing(model, target.platform.reset, target.code.elf.bigEndian);
    this.knowledge = new Knowledge(hierarchy.levels, startsCold);
    this.patterns = new Expander(target, this.listing, (r, what) => this.check(r, what));
    this.machine = model.create();
    this.machine.pc = target.platform.reset;
    this.machine.observer = {
      ...following(this.machine, target.mmu, (trail) => this.follow(trail)),
      emptied: (buffer) => {
        this.empty.add(buffer);
        this.filled.fill(false);
      },
    };
    this.trap = this.listing.global(TRAP_LABEL);
    this.failures = [this.trap, this.listing.global(FAIL_LABEL)];
    this.runner = new Runner(this.machine, this.listing);
    this.open();
  }

  get status(): number {
    return FIRST_STATUS + this.cases.length;
  }

  get full(): boolean {
    return this.cases.length === CASES_A_PROGRAM;
  }

  /** Whether the program, with the case being written, would exceed the platform's budget. */
  get overflows(): boolean {
    const closing = CLOSING_BYTES + NAME_BYTES * (this.status + 2);
    return this.listing.size + closing > this.subject.target.platform.budget;
  }

  /** Those of the case being written, so far. */
  get checks(): CheckClaim[] {
    return this.made.map((check) => claimOfCheck(check, this.listing.base));
  }

  beginCase(): void {
    this.made = [];
  }

  /** The claim of a plain case that has just been written. */
  transcribe(test: Case): Transcript {
    this.transcriber ??= new Transcriber(this.listing.base);
    return this.transcriber.write(test, this.status, this.made);
  }

  register(number: bigint): Instance {
    const { isa, code } = this.subject.target;
    return (this.registers[low(number)] ??= {
      rule: isa.rules.get(code.registers.mode)!,
      args: [number],
    });
  }

  formOf(instruction: AccessInstruction): AccessForm {
    let form = this.forms.get(instruction);
    if (!form) this.forms.set(instruction, (form = accessForm(this.subject.target, instruction)));
    return form;
  }

  /** `args` are registers of the pool, and perhaps an offset. */
  access(instruction: AccessInstruction, args: Instance["args"]): void {
    const { coder } = this.listing;
    const form = this.formOf(instruction);
    let op: Instance = { rule: form.rule, args };
    for (let i = 0; i < form.wrappers.length; i++) op = { rule: form.wrappers[i], args: [op] };
    this.listing.emit(coder.bind(op), (form.faithful ??= coder.isFaithful(op)));
  }

  /** Runs the model up to the end of what has been written, or to an earlier address. */
  catchUp(end?: bigint): void {
    const { runner, listing } = this;
    const offset = end === undefined ? listing.size : Number(end - listing.base);
    const outcome = runner.runTo(offset, this.failures, STEP_LIMIT);
    if (outcome === "arrived") return;
    const { exception, address } = runner;
    const failure = `fails${exception ? ` with ${exception}` : ""}`;
    const cause = outcome === "stopped" ? failure : "never ends";
    throw new SpecificationError(
      `The code from the target's patterns ${cause} on its own model, at ${hex(address)}.`,
    );
  }

  /** Compares a register with the value that the model has there, and returns that. */
  check(register: Instance, what: string | Topic, pa?: bigint): bigint {
    this.catchUp();
    const value = this.machine.valueOf(register);
    this.compare(register, value, what, pa);
    return value;
  }

  /** Compares a register with a value that is known ahead of the model. `pa` completes `what`. */
  compare(register: Instance, expected: bigint, what: string | Topic, pa?: bigint): void {
    const { listing } = this;
    const topic = typeof what === "string" ? topicOf(what) : what;
    const at = listing.size;
    const note = listing.note().phrase(topic.comment);
    if (pa !== undefined) note.address(pa);
    note.put(": ").address(expected);
    this.patterns.call("compare", [register, expected]);
    this.made.push({
      at,
      end: listing.size,
      access: this.concerned,
      topic,
      pa,
      register: low(register.args[0] as bigint),
      expected,
    });
  }

  finish(): Program {
    const { listing, cases } = this;
    listing.comment("Every check has held", true);
    listing.place(listing.global(PASS_LABEL));
    this.patterns.call("pass");
    listing.comment("The cases' ids, by status", true);
    listing.pad(-listing.size & (NAME_BYTES - 1));
    listing.place(listing.global(NAMES_LABEL));
    for (const id of ["none", "start-up", ...cases.map(({ id }) => id)])
      listing.text(id, NAME_BYTES);
    return listing.program(cases);
  }

  private open(): void {
    const { listing, patterns } = this;
    const begin = listing.local("begin");
    listing.place(listing.global(ENTRY_LABEL));
    patterns.call("boot", [begin]);
    listing.comment("A trap that no case expects", true);
    listing.place(this.trap);
    patterns.call("unexpected");
    listing.comment("A check has failed", true);
    listing.place(listing.global(FAIL_LABEL));
    patterns.call("fail");
    listing.comment("Start-up", true);
    listing.place(begin);
    patterns.call("start");
    patterns.call("arm", [this.trap]);
    this.catchUp();
  }

  private follow(trail: AccessTrail): void {
    const { knowledge, empty, filled, watched } = this;
    const certain = knowledge.observe(trail);
    for (let i = 0; i < trail.count; i++) {
      const { kind, shape } = trail.uses[i];
      if (kind !== "fill" || filled[shape.number]) continue;
      filled[shape.number] = true;
      empty.delete(shape.name);
    }
    if (trail.nested) return;
    if (!trail.isFetch) this.accesses++;
    const records = watched.size > 0 ? watched.get(this.runner.address) : undefined;
    if (!records) return;
    const { op, address, size, nested, decisions, events, exception } = trail.record();
    const { certainLevels } = knowledge;
    records.push({
      op,
      address,
      size,
      nested,
      decisions,
      events,
      exception,
      certain,
      certainLevels,
    });
  }
}
