// Writes a few atomic and plain accesses back to back, and checks registers and memory.
import { outline } from "../../../coverage/situations.js";
import { bitsOf, hex } from "../../../ir/evaluate.js";
import type { Random } from "../../../ir/random.js";
import { SpecificationError } from "../../../ir/span.js";
import type { Instance } from "../../../machine/model.js";
import type { Builder } from "../../adapt/builder.js";
import type { Case } from "../../adapt/case.js";
import { claimOf } from "../../adapt/claims.js";
import type { AccessClaim, CaseClaim } from "../../program.js";
import type { Access } from "../../test-data.js";
import type { Workshop } from "../feature.js";
import { Stage, type Deed, type Move } from "../stage.js";
import { ORDERINGS, type Plan, type Step } from "./plans.js";
import { retryOf } from "./repertoire.js";

/** A base and a result for each of three steps, an operand, and one for checks. */
export const REGISTERS = 8;

const isConditional = ({ atomic }: Step): boolean => atomic?.operation === "conditional";

export class AtomicWriter {
  private readonly stage: Stage;
  /** By step. */
  private readonly accesses: Access[];
  private readonly results: Instance[];
  private readonly bases: Instance[];
  private readonly operand: Instance;

  constructor(
    private readonly workshop: Workshop,
    private readonly builder: Builder,
    private readonly plan: Plan,
    private readonly test: Case,
    private readonly random: Random,
  ) {
    this.stage = new Stage(workshop, builder, test, random);
    this.accesses = plan.steps.map(({ place, misaligned }) => {
      const access = test.data.accesses[place];
      return misaligned ? { ...access, va: access.va + this.misalignment() } : access;
    });
    const [operand, ...others] = this.stage.registers;
    this.operand = operand;
    this.results = plan.steps.map((_, i) => others[2 * i]);
    this.bases = plan.steps.map((_, i) => others[2 * i + 1]);
  }

  write(): CaseClaim {
    const { stage, plan, test } = this;
    stage.begin(plan.id);
    const [held, operand] = this.operands();
    const storesFirst = !plan.steps[0].atomic && this.accesses[0].situation.op === "write";
    const forwarded = storesFirst && this.accesses[0].pa === this.accesses[1].pa;
    stage.prepare(this.memory(forwarded ? stage.values.distinctive(plan.size) : held));
    const moves = plan.steps.map((step, i) => this.move(step, i, held, operand));
    const deeds = stage.perform(moves);
    const claims = plan.steps.map((step, i) => this.claimOf(step, i, deeds[i]));
    // A store that fails or faults may still fetch its line, and set bits of its table entry.
    const completed = moves.every(({ traps }, i) => !traps && !plan.steps[i].fails);
    if (!completed) stage.doubt(test.data.accesses);

    for (const [i, step] of plan.steps.entries()) this.checkResult(step, i, moves[i].traps);
    for (const [place, { pa }] of test.data.accesses.entries()) {
      const later = test.data.accesses.slice(place + 1).map((access) => access.pa);
      const position = plan.steps.findLastIndex((step) => step.place === place);
      if (pa === undefined || !this.isInitialised(place) || later.includes(pa)) continue;
      stage.checkWord(position, pa, "the word");
    }
    if (completed) stage.checkEntries(plan.steps.length - 1, test.data.accesses);
    return stage.claim(claims);
  }

  private misalignment(): bigint {
    return 1n << BigInt(this.random.below(Math.log2(this.plan.size)));
  }

  /** Memory is left as it was for a load that is refused. */
  private isInitialised(place: number): boolean {
    const { op, exception } = this.test.data.accesses[place].situation;
    return op === "write" || !exception;
  }

  /** What memory holds, and an operand as wide as a register, whose upper part must be ignored. */
  private operands(): bigint[] {
    const { size, ordering } = this.plan;
    const tops = ordering ? ORDERINGS[ordering] : this.random.pick(Object.values(ORDERINGS));
    const lo = BigInt(8 * size - 2);
    return [size, this.workshop.subject.wordBytes].map(
      (bytes, i) => (this.stage.values.distinctive(bytes) & ~(3n << lo)) | (tops[i] << lo),
    );
  }

  private memory(value: bigint): Map<bigint, bigint> {
    const { plan, accesses } = this;
    const { bigEndian } = this.workshop.subject.target.code.elf;
    const { pa } = accesses[plan.steps.findIndex(({ atomic }) => atomic)];
    const bytes = new Map<bigint, bigint>();
    for (let i = 0; pa !== undefined && i < plan.size; i++)
      bytes.set(pa + BigInt(bigEndian ? plan.size - 1 - i : i), bitsOf(value, 8 * i, 8));
    return bytes;
  }

  /** Sets a step's registers. */
  private move(step: Step, i: number, held: bigint, operand: bigint): Move {
    const { builder, stage } = this;
    const { patterns } = builder;
    const [access, result, base] = [this.accesses[i], this.results[i], this.bases[i]];
    const { atomic, misaligned, fails, cancelled, exact } = step;
    const { situation, va, instruction } = access;
    const ending = misaligned ? "misaligned" : fails ? "must fail" : exact && outline(situation);
    const what = `${atomic?.operation ?? situation.op} ${instruction.size} at ${hex(va)}`;
    const comment = ending ? `${what}; ${ending}` : what;
    const traps = misaligned === true || situation.exception !== undefined;
    if (!atomic) {
      const args = stage.values.operands(access, base, result);
      const feeds = situation.op === "write" && access.pa === this.accesses.at(i + 1)?.pa;
      if (feeds) patterns.call("constant", [result, held]);
      return { comment, traps, write: () => builder.access(instruction, args) };
    }
    const retries = isConditional(step) && !traps && !fails;
    const data = retries ? operand : stage.values.distinctive(atomic.size);
    patterns.call("constant", [base, va]);
    patterns.call("constant", [result, data]);
    if (retries || (!isConditional(step) && atomic.operation !== "reserve"))
      patterns.call("constant", [this.operand, operand]);
    return {
      comment,
      traps,
      before: cancelled ? () => patterns.call("atomic_cancel") : undefined,
      write: () => {
        patterns.call(atomic.pattern, [result, base, this.operand]);
        // Had it failed and yet written, the loop's load would spoil the first load's result.
        if (retries) patterns.call(retryOf(atomic), [result, base, this.operand, this.results[0]]);
      },
    };
  }

  private claimOf(step: Step, i: number, deed: Deed): AccessClaim {
    const { atomic, exact, fails } = step;
    const plain = claimOf(this.test.id, this.accesses[i], i);
    const claim: AccessClaim = {
      ...plain,
      ...(atomic && { op: atomic.operation === "reserve" ? "read" : "write" }),
      pa: deed.exception ? null : plain.pa,
      events: exact ? plain.events : {},
      exception: deed.exception,
      ...(atomic && { atomic: atomic.operation }),
      ...(fails && { fails }),
    };
    this.stage.confirm(i, deed, claim);
    return claim;
  }

  private checkResult(step: Step, i: number, traps: boolean): void {
    const { stage, builder } = this;
    const result = this.results[i];
    if (traps) return stage.checkRegister(i, result, "the untouched destination of");
    if (!isConditional(step)) {
      if (step.atomic ?? this.accesses[i].situation.op === "read")
        stage.checkRegister(i, result, "the value loaded by");
      return;
    }
    builder.catchUp();
    const [found, promised] = [builder.machine.valueOf(result), step.fails ? 0n : 1n];
    if (found !== promised) {
      const { pattern } = step.atomic!;
      throw new SpecificationError(
        `In ${this.plan.id}, \`${pattern}\` gives ${hex(found)} on the model, not ${promised}.`,
        this.workshop.subject.target.code.patterns.get(pattern)!.span,
      );
    }
    stage.checkRegister(i, result, "the success of");
  }
}
