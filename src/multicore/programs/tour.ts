// A transition tour as programs, in which the cores take turns at one line.
import { hex } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { Protocol } from "../../ir/protocol.js";
import { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { AccessInstruction } from "../../ir/target.js";
import type { System } from "../../machine/model.js";
import type { Step } from "../tour/step.js";
import { OverBudget } from "./assembler.js";
import type { Chip } from "./chip.js";
import type { CoreProgram, StepClaim } from "./claims.js";
import type { Core } from "./core.js";
import { evictionsOf } from "./eviction.js";
import { after, Routes, type GlobalState } from "./global-state.js";
import { MulticoreProgram } from "./program.js";

/** The patterns that a tour needs beyond those of every program for several cores. */
export const TOUR_PATTERNS = ["cores_address", "cores_call", "cores_return"];

/** The first guess at a step's code. A program that turns out too large is made again. */
const BYTES_A_STEP = 32;
const MOST_STEPS_A_PROGRAM = 50_000;
const MARGIN = 0.97;

/** Small enough for short code, and for a register whether it extends the sign or not. */
const MOST_VALUE_BITS = 31;

const lineOf = ({ op, core }: Step): string => `${op} ${core}`;

export class TourWriter {
  /** Whether the target's model follows the protocol, so that it can confirm each state. */
  readonly confirmsStates: boolean;
  readonly cache: MmuBuffer;
  private readonly line: bigint;
  private readonly evictions: readonly (readonly bigint[])[];
  private readonly routes: Routes;
  private readonly read: AccessInstruction;
  private readonly write: AccessInstruction;
  /** It is odd, so its multiples all differ. */
  private readonly stride: bigint;

  constructor(
    private readonly chip: Chip,
    private readonly protocol: Protocol,
    private readonly seed: number,
  ) {
    chip.requireRegisters(3);
    if (!chip.coherent) {
      const message = "A tour needs a cache with a coherence policy, such as MESI.";
      throw new SpecificationError(message, chip.target.mmu.span);
    }
    const random = new Random(`tour ${seed}`);
    const { first, last } = chip.regions.cached[0];
    const lines = (last + 1n - first) / chip.lineBytes;
    this.line = first + (lines > 0n ? random.bits(64) % lines : 0n) * chip.lineBytes;
    this.stride = random.bits(MOST_VALUE_BITS) | 1n;
    this.evictions = evictionsOf(chip, chip.coherent, this.line);
    this.routes = new Routes(protocol, chip.cores);
    [this.read, this.write] = chip.widestAccesses();
    this.cache = chip.coherent.buffer;
    // A policy's name lists its states.
    const { coherence } = this.cache;
    this.confirmsStates =
      coherence === protocol.name.toUpperCase() &&
      protocol.states.every(({ name }) => [...coherence].includes(name));
  }

  /** Each program begins with no core holding the line, and returns to where the last one ended. */
  *programs(steps: Iterable<Step>): Generator<CoreProgram> {
    const source = steps[Symbol.iterator]();
    const pending: Step[] = [];
    const budget = Number(this.chip.target.platform.budget);
    let take = Math.min(Math.ceil(budget / BYTES_A_STEP), MOST_STEPS_A_PROGRAM);
    let [state, done] = [this.routes.start, 0];
    for (let ended = false; ;) {
      while (!ended && pending.length < take) {
        const next = source.next();
        if (next.done) ended = true;
        else pending.push(next.value);
      }
      const part = pending.slice(0, take);
      if (part.length === 0) return;
      try {
        const made = this.program(state, part, done);
        [state, done] = [made.state, done + part.length];
        pending.splice(0, part.length);
        yield made.program;
      } catch (error) {
        if (!(error instanceof OverBudget) || part.length === 1) throw error;
        take = Math.max(1, Math.floor((part.length * MARGIN * budget) / error.bytes));
      }
    }
  }

  private program(
    from: GlobalState,
    part: readonly Step[],
    done: number,
  ): { program: CoreProgram; state: GlobalState } {
    const { chip, protocol, line } = this;
    const [base, data, link] = chip.registers;
    const program = new MulticoreProgram(chip, [line]);
    const evicts = program.cores.map((core) => {
      core.pattern("cores_address", [base, line, 1n]);
      return core.routine("evict", link, ({ patterns }) => {
        for (const rival of this.evictions[core.number]) {
          patterns.call("load", [data, rival, 1n]);
          patterns.call("cores_fence");
        }
      });
    });

    let [stores, value] = [BigInt(done), 0n];
    const valueBits = Math.min(MOST_VALUE_BITS, 8 * this.write.size - 1);
    const perform = (core: Core, op: Step["op"], label: string, what: string): void => {
      core.comment(what);
      if (op === "store") {
        value = BigInt.asUintN(valueBits, ++stores * this.stride);
        core.pattern("constant", [data, value]);
      }
      core.label(label);
      if (op === "evict") return evicts[core.number]();
      core.access(op === "load" ? this.read : this.write, data, base);
      if (op === "load") core.check(data, value, `the value of ${what}`);
    };

    let state = this.routes.start;
    const [first] = program.cores;
    perform(first, "store", "line_store", "Give the line a value, and take it from other cores");
    first.fence();
    perform(first, "evict", "line_evict", "Leave no core with the line");
    const evict = { op: "evict", core: first.number } as const;
    first.probe((system) => this.confirm(system, this.routes.start, evict, "the start"));

    const route = this.routes.to(from);
    const steps = [...route, ...part].map((step, i): StepClaim => {
      const number = i < route.length ? null : done + i - route.length + 1;
      const name = number === null ? `lead-in ${i + 1}` : `step ${number}`;
      const next = (state = this.follow(state, step, name));
      const label = name.replace(/\W/g, "_");
      const core = program.handOver(step.core);
      const what = `${name}, ${lineOf(step)}`;
      perform(core, step.op, label, what);
      core.probe((system) => this.confirm(system, next, step, what));
      const { op } = step;
      const moved = op === "evict" ? undefined : hex(value);
      return { label, step: number, op, core: step.core, value: moved, state: this.show(next) };
    });

    const made = program.finish(`tour ${this.seed} ${done}`);
    const claims = { ...made.claims, protocol: protocol.name, line: hex(line), steps };
    return { program: { ...made, claims }, state };
  }

  private follow(state: GlobalState, step: Step, name: string): GlobalState {
    if (step.level === 2) {
      throw new SpecificationError(
        "A tour of two levels cannot be written as programs: no core can make a step of the second level alone.",
      );
    }
    const next = after(this.protocol, state, step);
    if (next) return next;
    throw new SpecificationError(
      `The tour's ${name}, ${lineOf(step)}, is no transition of the state ${this.show(state)}.`,
    );
  }

  private show(state: GlobalState): string {
    return state.map((own) => this.protocol.states[own].name).join(" ");
  }

  /** Under another protocol, the model can still confirm that an evict has lost the line. */
  private confirm(system: System, state: GlobalState, step: Step, what: string): void {
    const found = system.states(this.cache.name, this.line);
    const shown = found.join(" ");
    const evicted = step.op !== "evict" || found[step.core] === "I";
    if (this.confirmsStates ? shown === this.show(state) : evicted) return;
    throw new SpecificationError(
      `After ${what}, the target's model has the line in the state ${shown}, but ${this.protocol.name} gives ${this.show(state)}.`,
    );
  }
}
