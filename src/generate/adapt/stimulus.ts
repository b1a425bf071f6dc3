// Writes accesses back to back, with a handler for each that must fault.
import { outline, type Situation } from "../../coverage/situations.js";
import { hex } from "../../ir/evaluate.js";
import type { Instance } from "../../machine/model.js";
import type { Access } from "../test-data.js";
import type { Builder, Observed } from "./builder.js";
import type { Label } from "./listing.js";

/** An access whose registers are ready. */
export interface Ready {
  readonly access: Access;
  /** Its instruction's arguments. */
  readonly args: Instance["args"];
  /** For an access under test, its symbol and position. */
  readonly tested?: { readonly label: string; readonly position: number };
  /** Whether its hits and misses are left to chance, so that its situation is not yet known. */
  readonly unplanned?: boolean;
}

const outlines = new WeakMap<Situation, string>();

function outlineOf(situation: Situation): string {
  if (!outlines.has(situation)) outlines.set(situation, outline(situation));
  return outlines.get(situation)!;
}

export function describe({ access, tested, unplanned }: Ready): string {
  const { situation, instruction, va, pa } = access;
  const where = situation.exception || pa === undefined ? hex(va) : `${hex(va)} -> ${hex(pa)}`;
  const what = `${situation.op} ${instruction.size} at ${where}`;
  if (!tested) return `Fill the TLB: ${what}${situation.exception ? ", which faults" : ""}`;
  if (unplanned) return `Access ${tested.position}: ${what}; ${situation.exception ?? "no fault"}`;
  return `Access ${tested.position}: ${what}; situation ${situation.id}: ${outlineOf(situation)}`;
}

/** Readies what `perform` needs if any access is to fault. `counter` counts the traps taken. */
export function armFor(builder: Builder, group: readonly Ready[], counter: Instance): Handlers {
  const faulting = group.filter(({ access }) => access.situation.exception);
  return { faulting, labels: armHandlers(builder, faulting.length, counter), counter };
}

/** Gives the labels of so many handlers, with the first armed. */
export function armHandlers(builder: Builder, count: number, counter: Instance): Label[] {
  const { listing, patterns } = builder;
  const labels = Array.from({ length: count }, () => listing.local("handler"));
  if (labels.length > 0) {
    patterns.call("constant", [counter, 0n]);
    patterns.call("arm", [labels[0]]);
  }
  return labels;
}

/** A trap that a case expects. */
export interface Trap {
  /** Such as `Overflow of access 1`. */
  readonly what: string;
  readonly access: number | null;
  readonly handler: Label;
  readonly resume: Label;
  /** Checks the trap, in place of the `inspect` pattern. */
  readonly inspect?: () => void;
}

/** Follows the instructions that trap with their handlers, and checks that all have run. */
export function writeHandlers(
  builder: Builder,
  traps: readonly Trap[],
  counter: Instance,
  externs: ReadonlyMap<string, bigint>,
): void {
  if (traps.length === 0) return;
  const { listing, patterns } = builder;
  const done = listing.local("done");
  patterns.call("jump", [done]);
  for (const [k, { what, access, handler, resume, inspect }] of traps.entries()) {
    listing.comment(`Handle ${what}`);
    listing.place(handler);
    builder.concerned = access;
    if (inspect) inspect();
    else patterns.call("inspect");
    patterns.call("constant", [counter, BigInt(k + 1)]);
    patterns.call("arm", [traps[k + 1]?.handler ?? builder.trap]);
    patterns.call("resume", [resume], externs);
  }
  listing.place(done);
  // If a trap has not come, its handler is still armed.
  patterns.call("arm", [builder.trap]);
  builder.concerned = null;
  builder.check(counter, "the number of exceptions taken");
}

export interface Handlers {
  readonly faulting: readonly Ready[];
  readonly labels: readonly Label[];
  readonly counter: Instance;
}

/**
 * Each expected trap has a handler of its own, which checks it, arms the next and goes back; so a
 * trap that is missing, extra or misplaced fails, and no handler touches memory. Returns what each
 * instruction did on the model.
 */
export function perform(
  builder: Builder,
  group: readonly Ready[],
  { faulting, labels, counter }: Handlers,
  externs: ReadonlyMap<string, bigint>,
): Observed[][] {
  const { listing, watched } = builder;
  const resumes = faulting.map(() => listing.local("resume"));
  const observed = group.map((ready) => {
    const records: Observed[] = [];
    listing.comment(describe(ready));
    if (ready.tested) listing.place(listing.global(ready.tested.label));
    watched.set(listing.here, records);
    builder.access(ready.access.instruction, ready.args);
    if (faulting.includes(ready)) listing.place(resumes[faulting.indexOf(ready)]);
    return records;
  });
  const traps = faulting.map(({ access, tested }, k): Trap => {
    const whose = tested ? `access ${tested.position}` : "the TLB fill";
    const what = `${access.situation.exception} of ${whose}`;
    return { what, access: tested?.position ?? null, handler: labels[k], resume: resumes[k] };
  });
  writeHandlers(builder, traps, counter, externs);
  builder.catchUp();
  watched.clear();
  return observed;
}
