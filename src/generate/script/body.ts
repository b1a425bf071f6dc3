// Writes a plan's own lines into a listing, and follows the model through them.
import type { ActionSituation } from "../../coverage/actions/situations.js";
import { hex } from "../../ir/evaluate.js";
import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Instance, Machine, Model } from "../../machine/model.js";
import type { Label as Place, Listing } from "../adapt/listing.js";
import type { InstructionClaim } from "../program.js";
import { Misstep, Refused, TemplateError, type Site } from "./errors.js";
import type { Label } from "./operands.js";
import { fits, type Paths } from "./paths.js";
import type { InstructionLine, Line, Plan, ValueLine } from "./plan.js";

/** The most instructions that one case may run. */
const STEP_LIMIT = 200_000;

/** An instruction with what is asked of it, and what came of that. */
export interface Task {
  readonly line: InstructionLine;
  /** Its own situations that will do. */
  readonly paths?: readonly ActionSituation[];
  readonly exception?: string;
  /** Its symbol, if it has claims. */
  readonly symbol?: string;
  /** Whether its claims allow it to run only once. */
  readonly once: boolean;
  readonly note?: string;
}

interface Written extends Task {
  readonly item: number;
  runs: number;
}

export interface Setting {
  readonly model: Model;
  readonly machine: Machine;
  readonly listing: Listing;
  readonly paths: Paths;
  readonly random: Random;
  /** Whether what the template left open may still change. */
  readonly steering: boolean;
  /** The general registers that a sequence must leave alone. */
  readonly kept: readonly bigint[];
}

export class Body {
  /** Where to go on after each expected trap, in order. */
  readonly traps: { readonly task: Task; readonly resume: Place }[] = [];
  readonly claims: InstructionClaim[] = [];
  /** The general registers in use, as the sequence leaves them. */
  results: Map<bigint, bigint> | undefined;
  steps = 0;
  /** Its lines of assembly. */
  private items = { first: 0, end: 0 };
  private readonly written = new Map<bigint, Written>();
  private readonly checks = new Map<bigint, ValueLine[]>();
  private readonly places = new Map<Label, Place>();
  private start = 0n;
  private end = 0n;
  private trapsTaken = 0;
  private last: Written | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly tasks: ReadonlyMap<Line, Task>,
    private readonly setting: Setting,
  ) {}

  /** The address of each instruction. */
  get addresses(): Map<InstructionLine, bigint> {
    return new Map([...this.written].map(([address, { line }]) => [line, address]));
  }

  get assembly(): string[] {
    return this.setting.listing.table.items(this.items.first, this.items.end).flatMap((item) => {
      if (item.kind === "label") return item.symbol ? [] : `${item.name}:`;
      return item.kind === "instruction" ? `    ${item.text}` : [];
    });
  }

  /** `direct` writes the code of a `set` or a `check`. */
  write(direct: (line: ValueLine) => void): void {
    const { listing } = this.setting;
    [this.start, this.items.first] = [listing.here, listing.table.count];
    for (const line of this.plan.lines) {
      if (line.kind === "instruction") this.instruction(this.tasks.get(line)!);
      else if (line.kind === "label") this.place(line.label);
      else {
        if (line.kind === "check")
          this.checks.set(listing.here, [...(this.checks.get(listing.here) ?? []), line]);
        direct(line);
      }
    }
    [this.end, this.items.end] = [listing.here, listing.table.count];
    for (const [label, { address }] of this.places) {
      if (address === undefined) throw new TemplateError(`The sequence never places ${label}.`);
    }
    for (const [address, task] of this.written) this.rewrite(task, address);
  }

  /** Runs one instruction of the program, whether or not it is the sequence's. */
  step(): string | undefined {
    const { machine, listing } = this.setting;
    const { pc } = machine;
    this.arrive();
    if (++this.steps > STEP_LIMIT)
      throw lasting(
        this.misstep(this.last, `is in a loop that has not ended after ${STEP_LIMIT} instructions`),
      );
    const task = this.written.get(pc);
    this.last = task ?? this.last;
    try {
      return task ? this.run(task) : machine.step(listing);
    } catch (error) {
      if (!(error instanceof SpecificationError)) throw error;
      const verb = task ? "stops the model" : "is followed by code that stops the model";
      throw this.misstep(this.last, `${verb}: ${error.message.replace(/\.$/, "")}`);
    }
  }

  /** Makes the checks that stand where the model is, and notes the end of the sequence. */
  arrive(): void {
    const { machine } = this.setting;
    const { pc } = machine;
    for (const { register, value, site } of this.checks.get(pc) ?? []) {
      const seen = this.valueOf(register);
      const name = this.setting.model.print(this.plan.register(register));
      if (seen !== value)
        throw new Misstep(
          `A check${at(site)} expects ${hex(value)} in ${name}, but the model has ${hex(seen)}.`,
        );
    }
    if (this.results && this.start <= pc && pc < this.end)
      throw this.misstep(this.last, "takes effect after the sequence's end; fill its delay slot");
    if (pc !== this.end || this.results) return;
    for (const task of this.written.values()) {
      if (task.symbol && task.runs === 0) throw this.misstep(task, "is never reached");
    }
    this.results = new Map([...this.plan.initial.keys()].map((n) => [n, this.valueOf(n)]));
  }

  /** A message about the instruction at an address. */
  blame(address: bigint, fault: string): Misstep {
    return this.misstep(this.written.get(address), fault);
  }

  private run(task: Written): string | undefined {
    const { machine, listing, paths, random, steering, kept } = this.setting;
    const { line } = task;
    if (++task.runs > 1 && task.once)
      throw this.misstep(task, "runs twice, but its situation can be set up only once");
    const asked = task.runs === 1 && task.paths;
    if (asked && steering) {
      paths.steer(line, asked, this.plan, machine, random);
      this.rewrite(task, machine.pc);
    }
    const possible = asked && paths.possible(line, this.plan, machine, random);
    const operands = asked ? this.operandsOf(line) : {};
    const before = kept.map((number) => this.valueOf(number));
    const exception = machine.step(listing);
    if (exception !== undefined && exception !== task.exception)
      throw this.misstep(task, `raises ${exception}, which the template does not ask for`);
    if (possible)
      this.claim(
        task,
        possible.filter((path) => path.exception === exception),
        operands,
      );
    if (exception !== task.exception) throw this.misstep(task, `does not raise ${task.exception}`);
    if (exception !== undefined) {
      if (this.traps[this.trapsTaken++].task.line === line) return exception;
      throw this.misstep(task, "traps before an instruction above it that is to trap");
    }
    const changed = kept.find((number, i) => this.valueOf(number) !== before[i]);
    if (changed !== undefined) {
      const name = this.setting.model.print(this.plan.register(changed));
      throw this.misstep(task, `changes ${name}, which the target's patterns keep for themselves`);
    }
    if (machine.pc < this.start || machine.pc > this.end)
      throw this.misstep(task, `is followed by a jump out of the sequence, to ${hex(machine.pc)}`);
    return undefined;
  }

  /** The model took one of `taken`, so the claim holds if it holds of them all. */
  private claim(
    task: Written,
    taken: readonly ActionSituation[],
    operands: InstructionClaim["operands"],
  ): void {
    const { line, symbol, exception = null } = task;
    const { op, situations } = line.step;
    if (taken.length === 0 || !taken.every((path) => fits(line, path))) {
      const what = `${op.name} is ${situations.join(" and ")}`;
      throw new Refused("undecided", `whether ${what} depends on more than its operands`);
    }
    const marks = taken[0].marks.filter((mark) => taken.every((path) => path.marks.includes(mark)));
    this.claims.push({
      label: symbol!,
      op: op.name,
      text: this.textOf(task),
      situation: taken.map(({ id }) => id).join(" or "),
      marks,
      exception,
      operands,
    });
  }

  private operandsOf({ args }: InstructionLine): InstructionClaim["operands"] {
    const { model, machine } = this.setting;
    const registers = args.filter(
      (arg): arg is Instance => typeof arg === "object" && arg.rule === this.plan.register(0n).rule,
    );
    return Object.fromEntries(registers.map((r) => [model.print(r), hex(machine.valueOf(r))]));
  }

  private valueOf(register: bigint): bigint {
    return this.setting.machine.valueOf(this.plan.register(register));
  }

  private textOf({ item }: Written): string {
    return this.setting.listing.table.textOf(item);
  }

  private misstep(task: Written | undefined, fault: string): Misstep {
    if (!task) return new Misstep(`The sequence ${fault}.`);
    const number = this.plan.instructions.indexOf(task.line) + 1;
    return new Misstep(
      `Instruction ${number}, \`${this.textOf(task)}\`${at(task.line.step.site)}, ${fault}.`,
    );
  }

  private placeOf(label: Label): Place {
    if (!this.places.has(label))
      this.places.set(label, this.setting.listing.local(label.labelName));
    return this.places.get(label)!;
  }

  private place(label: Label): void {
    const place = this.placeOf(label);
    if (place.address === undefined) return this.setting.listing.place(place);
    throw new TemplateError(
      `The sequence places ${label} twice. Give each copy of a block its own.`,
    );
  }

  private instruction(task: Task): void {
    const { listing } = this.setting;
    if (task.note) listing.comment(task.note);
    if (task.symbol) listing.place(listing.global(task.symbol));
    const address = listing.here;
    const item = listing.instruction(this.instanceOf(task.line, address));
    this.written.set(address, { ...task, item, runs: 0 });
    if (task.exception === undefined) return;
    const resume = listing.local("resume");
    listing.place(resume);
    this.traps.push({ task, resume });
  }

  /** `nearer` moves every label by that much towards the instruction. */
  private instanceOf(line: InstructionLine, here: bigint, nearer = 0n): Instance {
    const resolved = (arg: bigint | Instance): bigint | Instance => {
      if (typeof arg === "bigint") return arg;
      const label = this.plan.targets.get(arg);
      if (!label) return { rule: arg.rule, args: arg.args.map(resolved) };
      const { name, address = here } = this.placeOf(label);
      const target = address + (address > here ? -nearer : nearer);
      const args = arg.rule.parameters.map((p, i) =>
        BigInt.asUintN((p as { width: number }).width, i === 0 ? target : here),
      );
      return { rule: arg.rule, args, label: name };
    };
    return line.step.op.wrapped(line.args.map(resolved));
  }

  private rewrite(task: Written, address: bigint): void {
    const { listing, model } = this.setting;
    const instance = this.instanceOf(task.line, address);
    if (!listing.replace(task.item, instance))
      throw this.misstep(task, "has a size that depends on its label or operands");
    for (const arg of task.line.args) {
      const label = typeof arg === "object" && this.plan.targets.get(arg);
      if (!label) continue;
      // A label is out of reach if a nearer one would be encoded alike.
      const offset = this.placeOf(label).address! - address;
      const { value } = model.encode(instance);
      for (let period = 16n; period < 2n * (offset < 0n ? -offset : offset); period *= 2n) {
        if (model.encode(this.instanceOf(task.line, address, period)).value === value)
          throw lasting(this.misstep(task, `cannot reach ${label}, ${offset} bytes away`));
      }
    }
  }
}

const at = ({ position }: Site): string => (position ? ` (${position})` : "");

/** For a fault that is too slow to meet again with other random values. */
const lasting = ({ message }: Misstep): TemplateError => new TemplateError(message);
