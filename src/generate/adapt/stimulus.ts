// Writes accesses back to back, with a handler for each that must fault.
import { outline } from "../../coverage/situations.js";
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
}

function describe({ access, tested }: Ready): string {
  const { situation, instruction, va, pa } = access;
  const where = situation.exception || pa === undefined ? hex(va) : `${hex(va)} -> ${hex(pa)}`;
  const what = `${situation.op} ${instruction.size} at ${where}`;
  if (!tested) return `Fill the TLB: ${what}${situation.exception ? ", which faults" : ""}`;
  return `Access ${tested.position}: ${what}; situation ${situation.id}: ${outline(situation)}`;
}

/** Readies what `perform` needs if any access is to fault. `counter` counts the traps taken. */
export function armFor(builder: Builder, group: readonly Ready[], counter: Instance): Handlers {
  const { listing, patterns } = builder;
  const faulting = group.filter(({ access }) => access.situation.exception);
  const labels = faulting.map(() => listing.local("handler"));
  if (labels.length > 0) {
    patterns.call("constant", [counter, 0n]);
    patterns.call("arm", [labels[0]]);
  }
  return { faulting, labels, counter };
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
  const { listing, patterns, watched } = builder;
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
  if (faulting.length > 0) {
    const done = listing.local("done");
    patterns.call("jump", [done]);
    for (const [k, { access, tested }] of faulting.entries()) {
      const whose = tested ? `access ${tested.position}` : "the TLB fill";
      listing.comment(`Handle ${access.situation.exception} of ${whose}`);
      listing.place(labels[k]);
      builder.concerned = tested?.position ?? null;
      patterns.call("inspect");
      patterns.call("constant", [counter, BigInt(k + 1)]);
      patterns.call("arm", [labels[k + 1] ?? builder.trap]);
      patterns.call("resume", [resumes[k]], externs);
    }
    listing.place(done);
    // If a trap has not come, its handler is still armed.
    patterns.call("arm", [builder.trap]);
    builder.concerned = null;
    builder.check(counter, "the number of exceptions taken");
  }
  builder.catchUp();
  watched.clear();
  return observed;
}
