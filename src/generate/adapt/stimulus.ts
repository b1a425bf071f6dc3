// Writes accesses back to back, with a handler for each that must fault.
import type { Instance } from "../../machine/model.js";
import type { TextBuffer } from "../../machine/runtime/text-buffer.js";
import type { Access } from "../test-data.js";
import type { Builder, Observed } from "./builder.js";
import type { Label } from "./listing.js";
import { wordingOf } from "./wording.js";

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

export function describe({ access, tested, unplanned }: Ready, note: TextBuffer): void {
  const { situation, instruction, va, pa } = access;
  const { op, exception } = situation;
  if (tested) note.put("Access ").decimal(tested.position).put(": ");
  else note.put("Fill the TLB: ");
  note.put(op).put(" ").decimal(instruction.size).put(" at ").address(va);
  if (!exception && pa !== undefined) note.put(" -> ").address(pa);
  if (!tested) note.put(exception ? ", which faults" : "");
  else if (unplanned) note.put("; ").put(exception ?? "no fault");
  else note.phrase(wordingOf(situation).outline);
}

/** Readies what `perform` needs if any access is to fault. `counter` counts the traps taken. */
export function armFor(builder: Builder, group: readonly Ready[], counter: Instance): Handlers {
  let faults = 0;
  for (const { access } of group) if (access.situation.exception) faults++;
  return { labels: armHandlers(builder, faults, counter), counter };
}

/** Gives the labels of so many handlers, with the first armed. */
export function armHandlers(builder: Builder, count: number, counter: Instance): Label[] {
  const { listing, patterns } = builder;
  const labels: Label[] = [];
  while (labels.length < count) labels.push(listing.local("handler"));
  if (count > 0) {
    patterns.call("constant", [counter, 0]);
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
  for (let k = 0; k < traps.length; k++) {
    const { what, access, handler, resume, inspect } = traps[k];
    listing.note().put("Handle ").put(what);
    listing.place(handler);
    builder.concerned = access;
    if (inspect) inspect();
    else patterns.call("inspect");
    patterns.call("constant", [counter, k + 1]);
    patterns.call("arm", [k + 1 < traps.length ? traps[k + 1].handler : builder.trap]);
    patterns.call("resume", [resume], externs);
  }
  listing.place(done);
  // If a trap has not come, its handler is still armed.
  patterns.call("arm", [builder.trap]);
  builder.concerned = null;
  builder.check(counter, "the number of exceptions taken");
}

export interface Handlers {
  /** One for each access that is to fault. */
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
  { labels, counter }: Handlers,
  externs: ReadonlyMap<string, bigint>,
): Observed[][] {
  const { listing, watched } = builder;
  const observed: Observed[][] = [];
  const traps: Trap[] = [];
  for (const ready of group) {
    const { access, args, tested } = ready;
    const records: Observed[] = [];
    observed.push(records);
    describe(ready, listing.note());
    if (tested) listing.symbol(tested.label);
    watched.set(listing.here, records);
    builder.access(access.instruction, args);
    const { exception } = access.situation;
    if (!exception) continue;
    const resume = listing.local("resume");
    listing.place(resume);
    const what = `${exception} of ${tested ? `access ${tested.position}` : "the TLB fill"}`;
    traps.push({ what, access: tested?.position ?? null, handler: labels[traps.length], resume });
  }
  writeHandlers(builder, traps, counter, externs);
  builder.catchUp();
  watched.clear();
  return observed;
}
