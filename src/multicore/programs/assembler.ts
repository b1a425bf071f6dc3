// Lays out the cores' code, and shares the exit statuses among their checks.
import { Listing, type Label } from "../../generate/adapt/listing.js";
import { Expander } from "../../generate/adapt/patterns.js";
import type { CheckClaim } from "../../generate/program.js";
import { hex } from "../../ir/evaluate.js";
import { SpecificationError } from "../../ir/span.js";
import { ENTRY_LABEL, FAIL_LABEL, NAME_BYTES, NAMES_LABEL } from "../../ir/target.js";
import { PASS_LABEL, TRAP_LABEL } from "../../ir/target.js";
import { FIRST_STATUS, STATUSES, type Chip } from "./chip.js";
import type { CoreCase, CoreProgram } from "./claims.js";
import type { Action, Core, Writer } from "./core.js";
import type { Cue } from "./rehearsal.js";

const FLAGS_LABEL = "wayset_flags";

export class OverBudget extends SpecificationError {
  constructor(
    readonly bytes: number,
    budget: bigint,
  ) {
    super(`A program needs ${bytes} bytes, but the platform's BUDGET is ${budget}.`);
  }
}

type OpenCase = CoreCase & { readonly checks: CheckClaim[] };

export class Assembler implements Writer {
  readonly listing: Listing;
  readonly patterns: Expander;
  /** By address, what a core that comes there is about to do. */
  readonly cues = new Map<bigint, Cue[]>();
  private readonly cases: OpenCase[] = [];
  private readonly flags: readonly Label[];

  constructor(private readonly chip: Chip) {
    const { model, target, cores } = chip;
    const listing = new Listing(model, target.platform.reset, target.code.elf.bigEndian);
    this.listing = listing;
    this.patterns = new Expander(target, listing, (_, what) => {
      throw new SpecificationError(
        `A pattern checks "${what}" against the model, which a program for several cores cannot do.`,
      );
    });
    this.flags = Array.from({ length: cores + 1 }, (_, flag) =>
      flag === 0 ? listing.global(FLAGS_LABEL) : listing.local("flag"),
    );
  }

  assemble(cores: readonly Core[], apart: readonly bigint[]): CoreProgram {
    const { listing, cases } = this;
    const waits = cores.map(({ number }) => this.addCase(number, "waits", "wait"));
    const entries = cores.map(({ number }) => listing.global(`wayset_core_${number}`));
    const lock = listing.local("lock");
    this.writeReports(waits, lock, entries);
    for (const core of cores) this.writeCore(core, entries[core.number], waits[core.number]);
    this.writeNames();
    this.writeFlags(lock, apart);
    const { budget } = this.chip.target.platform;
    if (listing.size > budget) throw new OverBudget(listing.size, budget);
    return Object.assign(listing.program(cases), { claims: { cores: cores.length } });
  }

  private addCase(core: number, kind: CoreCase["kind"], name: string): OpenCase {
    const [id, status] = [`core${core}_${name}`, FIRST_STATUS + this.cases.length];
    const claim = { id, status, core, kind, accesses: [], dependencies: [], checks: [] };
    this.cases.push(claim);
    return claim;
  }

  private section(heading: string, label: Label): void {
    this.listing.comment(heading, true);
    this.listing.place(label);
  }

  /** Sends each core to its label, and parks any other. */
  private dispatch(labels: readonly Label[]): void {
    labels.forEach((label, core) => this.patterns.call("cores_dispatch", [BigInt(core), label]));
    this.patterns.call("cores_park");
  }

  /** All that comes before the cores' own code. The lock follows the last flag. */
  private writeReports(waits: readonly CoreCase[], lock: Label, entries: readonly Label[]): void {
    const { listing, patterns } = this;
    const [begin, start, late] = ["begin", "start", "late"].map((name) => listing.local(name));
    const [trap, fail] = [TRAP_LABEL, FAIL_LABEL].map((name) => listing.global(name));
    listing.place(listing.global(ENTRY_LABEL));
    patterns.call("cores_boot", [begin]);
    listing.comment("What all waits share", true);
    patterns.call("cores_waiting", [this.flags[0], lock, late]);

    this.section("A wait has not ended", late);
    const reports = waits.map(() => listing.local("late_core"));
    this.dispatch(reports);
    for (const { core, status } of waits) {
      listing.place(reports[core]);
      patterns.call("begin_case", [BigInt(status)]);
      patterns.call("jump", [fail]);
    }
    this.section("An unexpected trap", trap);
    patterns.call("unexpected");
    this.section("A check has failed", fail);
    patterns.call("cores_lock", [lock]);
    patterns.call("fail");

    this.section("Surplus cores park", begin);
    this.dispatch(entries.map(() => start));
    this.section("Start-up", start);
    patterns.call("start");
    patterns.call("arm", [trap]);
    this.dispatch(entries);
  }

  private writeCore({ number, routines, actions }: Core, entry: Label, waits: OpenCase): void {
    const { listing, patterns } = this;
    if (routines.length > 0) listing.comment(`The routines of core ${number}`, true);
    for (const write of routines) write(this);
    this.section(`Core ${number}`, entry);

    const checks = actions.filter(({ kind }) => kind === "check").length;
    const run = Math.ceil(checks / (Math.floor(STATUSES / this.chip.cores) - 1));
    let done = 0;
    const beginRun = (): OpenCase => {
      const [first, last] = [done + 1, Math.min(done + run, checks)];
      const range = first === last ? `check_${first}` : `checks_${first}_${last}`;
      const claim = this.addCase(number, "checks", checks === 0 ? "code" : range);
      patterns.call("begin_case", [BigInt(claim.status)]);
      return claim;
    };
    let current = beginRun();
    patterns.call("cores_start", [BigInt(number)]);
    for (const action of actions) {
      this.writeAction(action, current, waits);
      if (action.kind === "check" && ++done % run === 0 && done < checks) current = beginRun();
    }
    if (number > 0) return patterns.call("cores_park");
    this.section("Every core has finished", listing.global(PASS_LABEL));
    patterns.call("pass");
  }

  private writeAction(action: Action, current: OpenCase, waits: OpenCase): void {
    const { listing, patterns } = this;
    if (action.kind === "instruction") return void listing.instruction(action.instance);
    const at = listing.here;
    switch (action.kind) {
      case "code":
        return action.write(this);
      case "status":
        return patterns.call("begin_case", [BigInt(current.status)]);
      case "probe":
        return this.cue(at, action);
      case "check":
        patterns.call("compare", [action.register, action.expected]);
        this.claim(current, at, action.what, action.register.args[0] as bigint, action.expected);
        return this.cue(at, { ...action, end: listing.here });
      case "signal":
        listing.comment(`Signal ${action.signal.count}`);
        patterns.call("cores_signal", [
          this.flags[action.signal.flag],
          BigInt(action.signal.count),
        ]);
        return this.cue(at, action);
      case "wait":
        listing.comment(`Wait for ${action.what}`);
        patterns.call("cores_wait", [this.flags[action.signal.flag], BigInt(action.signal.count)]);
        this.claim(waits, at, action.what, 0n, BigInt(action.signal.count));
        return this.cue(at, { ...action, end: listing.here });
      default:
        return action satisfies never;
    }
  }

  /** Of the code from `at` up to here. */
  private claim(owner: OpenCase, at: bigint, what: string, register: bigint, value: bigint): void {
    const end = hex(this.listing.here);
    const expected = hex(value);
    owner.checks.push({
      at: hex(at),
      end,
      access: null,
      what,
      register: Number(register),
      expected,
    });
  }

  private cue(at: bigint, cue: Cue): void {
    if (!this.cues.get(at)?.push(cue)) this.cues.set(at, [cue]);
  }

  private align(bytes: bigint): void {
    this.listing.pad(Number((bytes - (this.listing.here % bytes)) % bytes));
  }

  private writeNames(): void {
    const { listing, cases } = this;
    this.align(BigInt(NAME_BYTES));
    this.section("The cases' ids, by status", listing.global(NAMES_LABEL));
    for (const id of ["none", "start-up", ...cases.map(({ id }) => id)])
      listing.text(id, NAME_BYTES);
  }

  /** They are part of the image, so they start as zeros whatever RAM held before. */
  private writeFlags(lock: Label, apart: readonly bigint[]): void {
    const { listing, chip } = this;
    const words = [...this.flags, lock];
    const { resetPhysical, budget } = chip.target.platform;
    const lineBytes = chip.lineBytes > chip.wordBytes ? chip.lineBytes : BigInt(chip.wordBytes);
    this.align(lineBytes);
    const clashes = (offset: number): boolean =>
      words.some((_, i) => {
        const pa = resetPhysical + BigInt(offset + i * chip.wordBytes);
        return chip.caches.some((c) => apart.some((other) => c.setOf(other) === c.setOf(pa)));
      });
    let offset = listing.size;
    while (clashes(offset)) {
      if ((offset += Number(lineBytes)) <= listing.size + Number(budget)) continue;
      throw new SpecificationError("The caches have too few sets to keep the cores' flags apart.");
    }
    listing.pad(offset - listing.size);
    listing.comment("Each core's flag, the turn, and the lock on the report", true);
    for (const word of words) {
      listing.place(word);
      listing.data(0n, chip.wordBytes);
    }
    if (!chip.isRam(resetPhysical + BigInt(offset), BigInt(listing.size - offset))) {
      throw new SpecificationError(
        `The cores' flags are part of the program, which platform ${chip.target.platform.name} does not have in RAM.`,
      );
    }
  }
}
