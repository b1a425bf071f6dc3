import type { Mmu } from "../ir/mmu.js";
import type { AccessRecord, AccessTrail, Machine, Observer } from "./model.js";
import { Simulator } from "./simulator.js";

/** An observer that gives `follow` each access and fetch. A library user's machine may have only records. */
export function following(
  machine: Machine,
  { buffers }: Mmu,
  follow: (trail: AccessTrail) => void,
): Observer {
  if (machine instanceof Simulator) return { trail: follow };
  const shapes = new Map([...buffers.keys()].map((name, number) => [name, { name, number }]));
  const from =
    (isFetch: boolean) =>
    (record: AccessRecord): void => {
      const { op, nested, events } = record;
      const uses = events.map((event) => ({ ...event, shape: shapes.get(event.buffer)! }));
      follow({ op, nested, isFetch, uses, count: uses.length, record: () => record });
    };
  return { access: from(false), fetch: from(true) };
}
