// Runs one program: first on the original design, and then on faulty ones.
import { hex } from "../../ir/evaluate.js";
import { SpecificationError } from "../../ir/span.js";
import { ENTRY_LABEL, FAIL_LABEL, PASS_LABEL, TRAP_LABEL } from "../../ir/target.js";
import type { Target } from "../../ir/target.js";
import type { AccessRecord, Image, Machine, Observer } from "../../machine/model.js";
import type { AccessClaim, CaseClaim, FetchClaim, Program } from "../program.js";

/** A program as it is loaded, be it from memory or from an ELF file. */
export interface LoadedProgram {
  readonly image: Image;
  readonly entry: bigint;
  readonly symbols: ReadonlyMap<string, bigint>;
  readonly cases: readonly CaseClaim[];
}

export function loaded({ base, bytes, items, cases }: Program, { code }: Target): LoadedProgram {
  const labels = items.filter((item) => item.kind === "label");
  const symbols = new Map(labels.map(({ name, address }) => [name, address]));
  const image = { base, bytes, bigEndian: code.elf.bigEndian };
  return { image, entry: symbols.get(ENTRY_LABEL) ?? base, symbols, cases };
}

export interface Sighting {
  /** Null in start-up, and before the first case's accesses. */
  readonly case: string | null;
  readonly instructions: number;
  readonly cause: string;
}

export interface Run {
  readonly instructions: number;
  readonly selfCheck?: Sighting;
  readonly log?: Sighting;
  /** Why the model could not go on. That shows nothing about hardware. */
  readonly stopped?: string;
}

interface Landmark {
  claim?: CaseClaim;
  end?: string;
  accesses?: (AccessClaim | FetchClaim)[];
  /** Set where the access is a fetch, which comes once the program has jumped to this address. */
  jumpsTo?: bigint;
  /** The original's log of this instruction, and the buffers of which nothing is claimed. */
  expected?: { readonly log: Log; readonly open: ReadonlySet<string> };
}

/** For each buffer, what each access of an instruction found at its first lookup. */
type Log = Map<string, string>;

const PASSED = "passed";

/** Programs run straight through but for short loops. */
const STEPS_A_BYTE = 16;
const SPARE_STEPS = 2_000_000;

/** A faulty design hangs if it takes twice as long as the original, and this much more. */
const GRACE_STEPS = 10_000;

/** What the simulator says where hardware would run astray, or never finish an access. */
const RUNAWAY = /^(There is no instruction at|No instruction matches|Memory buffers re-entered)/;

function logOf(records: readonly AccessRecord[]): Log {
  const log: Log = new Map();
  for (const { events } of records.filter(({ nested }) => !nested)) {
    const lookups = events.filter(({ kind }) => kind === "hit" || kind === "miss");
    for (const [buffer, kind] of new Map(lookups.reverse().map((e) => [e.buffer, e.kind]))) {
      log.set(buffer, log.has(buffer) ? `${log.get(buffer)}, ${kind}` : kind);
    }
  }
  return log;
}

export class Trial {
  /** By distance from the program's start. */
  private readonly landmarks = new Map<number, Landmark>();
  private original: { instructions: number; tested: number } | undefined;

  constructor(private readonly program: LoadedProgram) {
    const { cases, symbols, image } = program;
    const at = (address: bigint | string | undefined): Landmark => {
      if (address === undefined) return {};
      const offset = Number(BigInt(address) - image.base);
      if (!this.landmarks.has(offset)) this.landmarks.set(offset, {});
      return this.landmarks.get(offset)!;
    };
    cases.forEach((claim, i) => {
      at(cases[i - 1]?.checks.at(-1)?.end).claim = claim;
      at(claim.instruction && symbols.get(claim.instruction.label)).claim = claim;
      for (const access of claim.accesses) {
        const landmark = Object.assign(at(symbols.get(access.label)), { claim });
        (landmark.accesses ??= []).push(access);
      }
      for (const fetch of claim.fetches ?? []) {
        const jumpsTo = BigInt(fetch.va);
        Object.assign(at(symbols.get(fetch.label)), { claim, accesses: [fetch], jumpsTo });
      }
    });
    const [fail, trap] = [FAIL_LABEL, TRAP_LABEL].map((label) => at(symbols.get(label)));
    fail.end = "a failed check";
    trap.end = trap === fail ? "a failed check or an unexpected trap" : "an unexpected trap";
    at(symbols.get(PASS_LABEL)).end = PASSED;
  }

  /** The original's run. If that is clean, later runs are compared with it. */
  rehearse(machine: Machine, trace?: Observer["trace"]): Run {
    this.original = undefined;
    for (const landmark of this.landmarks.values()) landmark.expected = undefined;
    const mostSteps = SPARE_STEPS + STEPS_A_BYTE * this.program.image.bytes.length;
    const run = this.execute(machine, mostSteps, true, trace);
    this.original = run;
    return run;
  }

  /** Stops at the first failed self-check. */
  run(machine: Machine, logged: boolean): Run {
    const { instructions, tested } = this.original!;
    const run = this.execute(machine, 2 * instructions + GRACE_STEPS, logged);
    if (run.selfCheck) {
      const until = Math.min(run.selfCheck.instructions, instructions);
      return { ...run, selfCheck: { ...run.selfCheck, instructions: until } };
    }
    if (!logged || run.log || run.stopped || run.tested >= tested) return run;
    return { ...run, log: { case: null, instructions, cause: "an access under test is absent" } };
  }

  private execute(
    machine: Machine,
    mostSteps: number,
    logged: boolean,
    trace?: Observer["trace"],
  ): Run & { tested: number } {
    const { image, entry } = this.program;
    const records: AccessRecord[] = [];
    const record = (r: AccessRecord): number => records.push(r);
    const [quiet, accessing] = [{ trace }, { trace, access: record }];
    const fetching = { trace, fetch: record };
    let due: Landmark | undefined;
    let [instructions, tested] = [0, 0];
    let [claim, log]: [CaseClaim?, Sighting?] = [];
    const sighting = (cause: string): Sighting => ({
      case: claim?.id ?? null,
      instructions,
      cause,
    });
    const ended = (end: Partial<Run>): Run & { tested: number } => ({
      instructions,
      tested,
      log,
      ...end,
    });
    machine.observer = quiet;
    machine.pc = entry;
    try {
      while (instructions < mostSteps) {
        const landmark = this.landmarks.get(Number(machine.pc - image.base));
        if (landmark?.end) {
          return ended(landmark.end === PASSED ? {} : { selfCheck: sighting(landmark.end) });
        }
        claim = landmark?.claim ?? claim;
        if (logged && !log && landmark?.accesses) due = landmark;
        const watched = due && (due.jumpsTo ?? machine.pc) === machine.pc ? due : undefined;
        if (watched) machine.observer = watched.jumpsTo === undefined ? accessing : fetching;
        instructions++;
        machine.step(image);
        if (!watched) continue;
        [machine.observer, due] = [quiet, undefined];
        tested++;
        const difference = this.difference(watched, records.splice(0));
        if (difference) log = sighting(difference);
      }
    } catch (error) {
      if (!(error instanceof SpecificationError)) throw error;
      if (RUNAWAY.test(error.message)) return ended({ selfCheck: sighting("a hang") });
      return ended({ stopped: `at ${hex(machine.pc)}: ${error.message}` });
    }
    return ended({ selfCheck: sighting("a hang") });
  }

  private difference(landmark: Landmark, records: readonly AccessRecord[]): string | undefined {
    const log = logOf(records);
    const mismatch = (buffer: string, claimed = "none"): string =>
      `${buffer}: ${log.get(buffer) ?? "none"} in the log, ${claimed} in the claim`;
    if (!this.original) {
      const claims = landmark.accesses!.flatMap(({ events }) => Object.entries(events));
      // An access may write to a buffer without asking for the line; then nothing is claimed.
      const open = new Set(records.flatMap(({ events }) => events.map(({ buffer }) => buffer)));
      for (const [buffer] of claims) open.delete(buffer);
      for (const buffer of landmark.accesses!.flatMap((a) => a.unclaimed ?? [])) open.add(buffer);
      landmark.expected = { log, open };
      const broken = claims.find(([buffer, event]) => !log.get(buffer)?.includes(event));
      return broken && mismatch(...broken);
    }
    if (!landmark.expected) return undefined;
    const { log: expected, open } = landmark.expected;
    const buffer = [...expected.keys(), ...log.keys()].find(
      (name) => !open.has(name) && log.get(name) !== expected.get(name),
    );
    return buffer && mismatch(buffer, expected.get(buffer));
  }
}
