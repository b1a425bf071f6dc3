// Writes one case: sets the sources, executes the instruction, and checks all that it may change.
import { outlineAction } from "../../coverage/actions/situations.js";
import { hex, mask } from "../../ir/evaluate.js";
import type { Storage } from "../../ir/expr.js";
import { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import { statePatterns, type Target } from "../../ir/target.js";
import type { Instance } from "../../machine/model.js";
import type { Builder } from "../adapt/builder.js";
import { labelOf } from "../adapt/claims.js";
import type { Label } from "../adapt/listing.js";
import type { CaseClaim } from "../program.js";
import type { EffectFinder } from "./effects.js";
import { inputsOf, type Operands } from "./operands.js";
import type { Assignment, Plan, Planner, Site } from "./plans.js";
import type { RegisterFile } from "./register-file.js";
import type { Witness } from "./witness.js";

/** Operands depend on addresses, and addresses on the code that loads the operands. */
const LAYOUT_ATTEMPTS = 12;
const ATTEMPTS_A_FILLER = 3;

/** How far ahead a jump is first taken to land. */
export const NOMINAL_JUMP = 32n;

/** What a case's register says of where control went. */
const WAY = { nowhere: 0n, onward: 1n, landed: 2n };

export interface OpCase {
  readonly id: string;
  readonly planner: Planner;
  readonly plan: Plan;
}

export interface Workshop {
  readonly target: Target;
  readonly file: RegisterFile;
  readonly finder: EffectFinder;
  readonly witness: Witness;
  readonly seed: number;
}

/** A register that is set before the instruction and checked after it. */
interface Watched {
  readonly name: string;
  readonly what: Instance | Storage;
  readonly before: bigint;
  readonly after: bigint;
  readonly source: boolean;
}

interface Layout extends Site {
  readonly operands: Operands;
  readonly watched: readonly Watched[];
  readonly size: bigint;
  readonly handler: Label;
  readonly resume: Label;
  readonly done: Label;
}

/** The ambient state that a situation reads, as the model has it now. */
export function ambientState(
  { finder, witness }: Workshop,
  { situation }: Planner,
  { machine }: Builder,
): Assignment {
  return new Map(
    situation.sources.flatMap(({ storage, index, unknown }) =>
      finder.ambient.has(storage) && index.kind === "const"
        ? [[unknown.name, witness.read(machine, storage, index.value)]]
        : [],
    ),
  );
}

export class OpCaseWriter {
  /** Also counts traps, and carries values to and from registers that have patterns. */
  private readonly way: Instance;
  /** Shows whether the next instruction ran, as it does in a delay slot. */
  private readonly next: Instance;
  private readonly steers: boolean;
  private readonly externs: Assignment;

  constructor(
    private readonly shop: Workshop,
    private readonly builder: Builder,
    private readonly test: OpCase,
  ) {
    [this.way, this.next] = test.plan.helpers.map((number) => builder.register(number));
    this.steers = test.planner.effects.steers && !test.planner.situation.exception;
    const names = [...shop.target.mmu.externs.keys()];
    this.externs = new Map(names.map((name) => [name, builder.machine.extern(name)]));
  }

  /** Gives the reason if there can be no such case here; nothing has then been written or run. */
  write(): CaseClaim | string {
    const { builder } = this;
    const layout = this.settle();
    if (typeof layout === "string") return layout;
    const { id, planner } = this.test;
    const { situation } = planner;
    builder.beginCase();
    this.execute(layout);
    if (situation.exception) this.handle(layout);
    if (this.steers) {
      const jumps = this.shop.finder.jumps(situation);
      this.check(
        this.way,
        "the way taken (1 onward, 2 the target)",
        WAY[jumps ? "landed" : "onward"],
      );
      builder.check(this.next, "whether the next instruction ran");
    }
    for (const { name, what, before, after } of layout.watched) {
      const general = "rule" in what;
      if (!general) builder.patterns.call(statePatterns(what.name).read, [this.way]);
      this.check(general ? what : this.way, before === after ? `${name}, unchanged` : name, after);
    }
    builder.catchUp();
    const sources = layout.watched.filter(({ source }) => source);
    const instruction = {
      label: labelOf(id, 0),
      op: situation.op,
      text: this.textOf(layout.operands),
      ...{
        situation: situation.id,
        marks: situation.marks,
        exception: situation.exception ?? null,
      },
      operands: Object.fromEntries(sources.map(({ name, before }) => [name, hex(before)])),
    };
    const { status, checks } = builder;
    return { id, status, instruction, accesses: [], dependencies: [], checks };
  }

  private textOf({ instruction }: Operands): string {
    return this.shop.witness.model.print(instruction!);
  }

  /** Lays the case out again until it stands where its operands were solved for. */
  private settle(): Layout | string {
    const { builder, shop } = this;
    const { listing } = builder;
    const { id, planner, plan } = this.test;
    const mark = listing.mark();
    const ambient = ambientState(shop, planner, builder);
    let site: Site = { pc: listing.here, landing: listing.here + NOMINAL_JUMP, ambient };
    for (let attempt = 0; attempt < LAYOUT_ATTEMPTS; attempt++) {
      const random = new Random(`code ${shop.seed} ${id}`);
      const operands = planner.placed(plan, site, random);
      if (typeof operands === "string") break;
      const fillers = Math.floor(attempt / ATTEMPTS_A_FILLER);
      const layout = { ...this.lay(operands, fillers, random), ambient };
      const settled = layout.pc === site.pc && (!this.steers || layout.landing === site.landing);
      if (settled && this.comesBack(layout)) return layout;
      listing.cutBack(mark);
      if (settled) return "it goes to an address that its operands do not choose";
      site = layout;
    }
    return "no operands suit the address of the case";
  }

  private comesBack({ operands, pc, size }: Layout): boolean {
    const { finder } = this.shop;
    const { situation } = operands;
    if (situation.exception || finder.jumps(situation)) return true;
    const distance = operands.valueOf(finder.destination(situation)) - pc;
    return distance === size || (this.steers && distance === 2n * size);
  }

  /** Everything up to the first check, which is as far as the model need not run. */
  private lay(operands: Operands, fillers: number, random: Random): Omit<Layout, "ambient"> {
    const { listing, patterns, status } = this.builder;
    const { id, plan } = this.test;
    const { situation } = operands;
    const [handler, resume, done, site, landing] = [
      "handler",
      "resume",
      "done",
      "site",
      "target",
    ].map((name) => listing.local(name));
    const set = (register: Instance, value: bigint): void =>
      patterns.call("constant", [register, value]);
    const land = (): void => {
      // Only a jump that falls short runs this.
      set(this.next, 2n);
      listing.place(landing);
      set(this.way, WAY.landed);
    };
    listing.comment(`Case ${id}: ${situation.id}, ${outlineAction(situation)}`, true);
    for (let i = 0; i <= fillers; i++) patterns.call("begin_case", [BigInt(status)]);
    const watched = this.watched(operands, random);
    for (const { what, before } of watched.toReversed()) {
      set("rule" in what ? what : this.way, before);
      if (!("rule" in what)) patterns.call(statePatterns(what.name).write, [this.way]);
    }
    if (this.steers || situation.exception) set(this.way, WAY.nowhere);
    if (this.steers) set(this.next, 0n);
    if (situation.exception) {
      patterns.call("arm", [handler]);
      patterns.call("enter", [], this.externs);
    }
    if (this.steers && plan.backward) {
      patterns.call("jump", [site]);
      land();
      patterns.call("jump", [done]);
      listing.place(site);
    }
    const pc = listing.here;
    listing.place(listing.global(labelOf(id, 0)));
    listing.instruction(operands.instruction!);
    const size = listing.here - pc;
    if (situation.exception) {
      listing.place(resume);
      patterns.call("jump", [done]);
      listing.comment(`Handle ${situation.exception}`);
      listing.place(handler);
    } else if (this.steers) {
      set(this.next, 1n);
      set(this.way, WAY.onward);
      if (!plan.backward) {
        patterns.call("jump", [done]);
        land();
      }
      listing.place(done);
    }
    return { operands, watched, pc, landing: landing.address ?? pc, size, handler, resume, done };
  }

  /** A register that is not a source starts with a value other than the one that it is to get. */
  private watched({ situation, valueOf }: Operands, random: Random): Watched[] {
    const { file, witness } = this.shop;
    const { implicit, special } = this.test.planner.effects;
    const inputs = inputsOf(situation);
    const named = file.operandsOf(situation.form).map(({ number }) => valueOf(number));
    const indexed = [...inputs, ...situation.writes].flatMap(({ storage, index }) =>
      storage === file.storage && index.kind !== "const"
        ? (file.numberAt(valueOf(index)) ?? [])
        : [],
    );
    const numbers = new Set([...named, ...indexed, ...implicit]);
    const watch = (name: string, what: Watched["what"], number?: bigint): Watched => {
      const storage = "rule" in what ? file.storage! : what;
      const is = (cell: (typeof situation.writes)[number]): boolean =>
        cell.storage === storage &&
        (number === undefined || file.numberAt(valueOf(cell.index)) === number);
      const [source, write] = [inputs.find(is), situation.writes.findLast(is)];
      const result = write && valueOf(write.value);
      let before = source ? valueOf(source.value) : random.bits(storage.width);
      if (!source && before === result) before ^= mask(storage.width);
      return { name, what, before, after: result ?? before, source: source !== undefined };
    };
    const general = [...numbers].flatMap((number) => {
      const register = file.register(number);
      const each = watch(witness.model.print(register), register, number);
      if (!file.wired.includes(number)) return [each];
      const value = this.builder.machine.valueOf(register);
      return [{ ...each, before: value, after: value }];
    });
    // A result comes first, so that a failure names it.
    const changed = ({ before, after }: Watched): number => Number(before !== after);
    return [...general, ...special.map((storage) => watch(storage.name, storage))].sort(
      (a, b) => changed(b) - changed(a),
    );
  }

  /** A claim that the model does not bear out is never printed. */
  private execute({ pc, operands: { situation } }: Layout): void {
    const { builder } = this;
    builder.catchUp(pc);
    const { decisions, exception } = this.shop.witness.step(builder.machine, builder.listing);
    if (exception !== situation.exception || decisions.join() !== situation.decisions.join()) {
      this.refuse("takes another path on the model; another op may have the same image");
    }
  }

  private handle({ resume, done }: Layout): void {
    const { listing, patterns, trap } = this.builder;
    patterns.call("inspect");
    patterns.call("constant", [this.way, 1n]);
    patterns.call("arm", [trap]);
    patterns.call("resume", [resume], this.externs);
    listing.place(done);
    // If the trap has not come, its handler is still armed.
    patterns.call("arm", [trap]);
    patterns.call("leave");
    this.check(this.way, "the number of exceptions taken", 1n);
  }

  private check(register: Instance, what: string, solved: bigint): void {
    const found = this.builder.check(register, what);
    if (found === solved) return;
    this.refuse(`finds ${hex(found)} for ${what}, not ${hex(solved)}; a pattern may overwrite it`);
  }

  private refuse(fault: string): never {
    const { id, planner } = this.test;
    const message = `Case ${id}, meant for ${planner.situation.id}, ${fault}.`;
    throw new SpecificationError(message, planner.effects.op.span);
  }
}
