// Writes one access across an edge. The case's data is for the byte on either side of it.
import { outline, type Situation } from "../../../coverage/situations.js";
import { hex } from "../../../ir/evaluate.js";
import type { Random } from "../../../ir/random.js";
import type { AccessInstruction } from "../../../ir/target.js";
import type { Builder } from "../../adapt/builder.js";
import { claimOf } from "../../adapt/claims.js";
import type { AccessClaim, CaseClaim } from "../../program.js";
import { holds } from "../../regions.js";
import type { Access } from "../../test-data.js";
import type { Workshop } from "../feature.js";
import { Stage, type Deed } from "../stage.js";
import { halvesOf } from "./edges.js";
import type { Sides } from "./twin.js";

export interface Crossing extends Sides {
  readonly title: string;
  readonly instruction: AccessInstruction;
  /** The bytes of the first half. */
  readonly before: number;
  /** The sizes of a line and of the smallest page. */
  readonly blocks: readonly bigint[];
  /** The path of an access that traps whole. */
  readonly trap?: Situation;
}

type Half = NonNullable<AccessClaim["halves"]>[number];

export class CrossingWriter {
  private readonly stage: Stage;
  /** Each with the addresses of its lowest byte. */
  private readonly halves: Access[];
  private readonly sizes: number[];
  private readonly faulting: Access[];

  constructor(
    private readonly workshop: Workshop,
    private readonly builder: Builder,
    private readonly crossing: Crossing,
    random: Random,
  ) {
    const { test, sides, before, instruction } = crossing;
    this.stage = new Stage(workshop, builder, test, random);
    this.halves = halvesOf(sides, before);
    this.sizes = [before, instruction.size - before];
    this.faulting = this.halves.filter(({ situation }) => crossing.trap ?? situation.exception);
  }

  write(): CaseClaim {
    const { stage, builder, halves, sizes, faulting } = this;
    const { test, title, instruction, trap } = this.crossing;
    stage.begin(title);
    const decoys = this.prepare();
    const [base, data] = stage.registers;
    const whole = { ...halves[0], instruction };
    const args = stage.values.operands(whole, base, data);
    const parts = halves.map(
      ({ va, situation }, i) => `${sizes[i]} at ${hex(va)} (${outline(situation)})`,
    );
    const [deed] = stage.perform([
      {
        comment: `${instruction.op} ${parts.join(" and ")}${trap ? `; ${outline(trap)}` : ""}`,
        traps: faulting.length > 0,
        write: () => builder.access(instruction, args),
        inspect: trap ? undefined : () => this.inspectWithin(),
      },
    ]);
    const blamed = trap ?? faulting.at(0)?.situation;
    if (deed.exception !== (blamed?.exception ?? null))
      stage.departs(0, `raised ${deed.exception}`);
    const claims = trap ? undefined : halves.map((_, i) => this.claimOfHalf(i, deed));
    if (blamed && !trap) stage.doubt(halves);

    if (instruction.op === "read")
      stage.checkRegister(0, data, blamed ? "the untouched destination of" : "the value loaded by");
    else this.checkStored(decoys);
    if (!blamed) stage.checkEntries(0, halves);
    const claim = claimOf(test.id, { ...whole, situation: blamed ?? whole.situation }, 0);
    return stage.claim([claims ? { ...claim, events: claims[0].events, halves: claims } : claim]);
  }

  /** Puts other bytes where a second half would fall that ran on, or wrapped in its line or page. */
  private prepare(): bigint[] {
    const { stage } = this;
    const { wordBytes, regions } = this.workshop.subject;
    const { test, blocks } = this.crossing;
    const [last, next] = test.data.accesses;
    const words = [last, next].flatMap(({ pa }) => (pa === undefined ? [] : stage.wordAt(pa)));
    const strays =
      last.pa === undefined || this.faulting.length > 0
        ? []
        : [0n, ...blocks].map((block) => last.pa! + 1n - block);
    const decoys = strays.filter(
      (pa, i) =>
        !words.includes(pa) && holds(regions.cached, pa) && (i === 0 || pa % blocks[i - 1] === 0n),
    );
    for (const pa of decoys) stage.storeWord(pa, stage.values.distinctive(wordBytes), "A decoy");
    const bytes = new Map<bigint, bigint>();
    for (const word of words)
      for (let i = 0; i < wordBytes; i++) bytes.set(word + BigInt(i), stage.values.distinctive(1));
    stage.prepare(bytes);
    return decoys;
  }

  /** A processor may report any byte of a half that faults. */
  private inspectWithin(): void {
    const { faulting, halves, sizes } = this;
    const bytes = faulting.reduce((sum, half) => sum + sizes[halves.indexOf(half)], 0);
    this.builder.patterns.call("inspect_within", [faulting[0].va, BigInt(bytes)]);
  }

  /** The good half of a store that faults may or may not be written. */
  private checkStored(decoys: readonly bigint[]): void {
    const { stage, faulting, halves } = this;
    for (const { pa } of faulting.length > 0 ? faulting : halves) {
      if (pa === undefined) continue;
      stage.checkWord(0, pa, faulting.length > 0 ? "the untouched word" : "the stored word");
    }
    for (const pa of decoys) stage.checkWord(0, pa, "the decoy");
  }

  private claimOfHalf(i: number, deed: Deed): Half {
    const { va, pa, situation, events, exception } = claimOf("", this.halves[i], i);
    const sure = Object.entries(events).filter(([buffer]) => this.isSure(i, buffer));
    const size = this.sizes[i];
    const half = { size, va, pa, situation, events: Object.fromEntries(sure), exception };
    this.stage.confirm(0, deed, half);
    return half;
  }

  /** Whether a half meets this in a buffer, in whatever order and pieces the access is made. */
  private isSure(i: number, name: string): boolean {
    const { faulting, halves } = this;
    const { tlb, roles } = this.workshop.subject;
    const shared = this.crossing.test.template.dependencies.find(({ buffer }) => buffer === name);
    const onePage = shared?.conflict === "TagEqual";
    if (onePage) return i === 0;
    // A fault of the other half may come first.
    if (faulting.some((half) => half !== halves[i])) return false;
    if (!shared || shared.conflict === "IndexNotEqual") return true;
    // The TLB starts empty, so two ways hold both pages.
    return name === tlb?.name ? tlb.ways > 1 : roles.tables.some((table) => table.name === name);
  }
}
