// Writes accesses back to back, with a handler for each that must fault.
import type { Instance } from "../../machine/model.js";
import { Phrase, type TextBuffer } from "../../machine/runtime/text-buffer.js";
import type { Access } from "../test-data.js";
import type { Builder, Observed } from "./builder.js";
import type { Label } from "./listing.js";
import { numbered, Topic, wordingOf } from "./wording.js";

const FILL = new Phrase("Fill the TLB: ");
const ARROW = new Phrase(" -> ");
const HANDLE = new Phrase("Handle ");
const TRAPS_TAKEN = new Topic("the number of exceptions taken");
const heading = numbered((position) => new Phrase(`Access ${position}: `));
const reading = numbered((size) => new Phrase(`read ${size} at `));
const writing = numbered((size) => new Phrase(`write ${size} at `));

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
  note.phrase(tested ? heading(tested.position) : FILL);
  note.phrase(op === "read" ? reading(instruction.size) : writing(instruction.size)).address(va);
  if (!exception && pa !== undefined) note.phrase(ARROW).address(pa);
  if (!tested) note.put(exception ? ", which faults" : "");
  else if (unplanned) note.put("; ").put(exception ?? "no fault");
  else note.phrase(wordingOf(situation).outline);
}

/** Readies what `perform` needs if any access is to fault. `counter` counts the traps taken. */
export function armFor(builder: Builder, group: readonly Ready[], counter: Instance): Handlers {
  let faults = 0;
  for (let i = 0; i < group.length; i++) if (group[i].access.situation.exception) faults++;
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
    listing.note().phrase(HANDLE).put(what);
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
  builder.check(counter, TRAPS_TAKEN);
}

export interface Handlers {
  /** One for each access that is to fault. */
  readonly labels: readonly Label[];
  readonly counter: Instance;
}

/**
 * Each expected trap has a handler of its own, which checks it, arms the next and goes back; so a
 * trap that is missing, extra or misplaced fails, and no handler touches memory. Returns what each
 * access under test did on the model.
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
  for (let i = 0; i < group.length; i++) {
    const { access, args, tested } = group[i];
    describe(group[i], listing.note());
    if (tested) {
      const records: Observed[] = [];
      observed.push(records);
      listing.symbol(tested.label);
      watched.set(listing.here, records);
    }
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
  if (observed.length > 0) watched.clear();
  return observed;
}
