// What the actors of a problem do to one buffer.
import { variable } from "../../ir/build.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { Actor } from "../actor.js";
import type { Eviction } from "./buffers/evictions.js";
import type { Touch } from "./buffers/theory.js";

/** The evictions that a template claims in a buffer whose touches have these owners. */
export type Evictions = (buffer: MmuBuffer, owners: readonly { name: string }[]) => Eviction[];

export const NO_EVICTIONS: Evictions = () => [];

export function touchOf(actor: Actor, buffer: MmuBuffer): Touch {
  const use = actor.kind.uses.get(buffer);
  // A path may write a line without asking whether it is there.
  const blind = use !== undefined && use.found === undefined;
  return {
    active: actor.uses(buffer),
    found: blind ? variable(`${actor.name}$finds ${buffer.name}`, 1) : actor.finds(buffer),
    uses: actor.changes(buffer),
  };
}
