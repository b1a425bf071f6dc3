// Finds the events at which a fault is beyond doubt. Its rules are sufficient, not necessary: each
// holds whatever the order in which overlapping operations took effect.
import type { PortEvent } from "./bench.js";
import { isCached, isLoad, isStore, type Operation, type Words } from "./design.js";
import type { Kind } from "./trace.js";

export interface Sighting {
  /** An index of the log, or its length for what shows only at the end. */
  readonly at: number;
  readonly what: string;
  /** What a trace must have for it to show. */
  readonly needs: readonly Kind[];
}

/** What is certain of one client's copy of one line. */
interface Holding {
  /** Its last load or store, unless a snoop or write-back has come since. */
  latest?: Operation;
  /** It holds the line from this event on. */
  heldSince?: number;
  /** It does not hold the line, as a trace with these kinds shows. */
  absent?: Kind[];
}

export function sightings(log: readonly PortEvent[], broadcast: boolean): Sighting[] {
  const found: Sighting[] = [];
  const requested = new Map<Operation, number>();
  const open = new Set<Operation>();
  const answered = new Map<Operation, number>();
  const holdings: Holding[][] = [];
  const stores: Operation[][] = [];

  const holding = (line: number, client: number) =>
    ((holdings[line] ??= [])[client] ??= { absent: ["snoops"] });

  const precedes = (a: Operation, b: Operation) =>
    (a.client === b.client ? requested.get(a)! : (answered.get(a) ?? Infinity)) < requested.get(b)!;

  function isStale(load: Operation, data: Words): boolean {
    return data.some((value, i) => {
      const valueOf = (store: Operation) => store.data![load.first + i - store.first];
      const writers = (stores[load.line] ?? []).filter((store) => valueOf(store) !== undefined);
      const earlier = writers.filter((store) => precedes(store, load));
      const isSource = (store: Operation) =>
        valueOf(store) === value &&
        !precedes(load, store) &&
        !earlier.some((next) => precedes(store, next));
      return !(value === 0 && earlier.length === 0) && !writers.some(isSource);
    });
  }

  /** Whether a client that should have lost the line held it from the request until now. */
  const wasHeldThroughout = (operation: Operation) =>
    (holdings[operation.line] ?? []).some(
      ({ heldSince = Infinity }, client) =>
        heldSince < requested.get(operation)! &&
        !(isCached(operation.op) && client === operation.client),
    );

  log.forEach((event, at) => {
    const see = (what: string, ...needs: Kind[]) => found.push({ at, what, needs });
    if (event.event === "request") {
      const { operation } = event;
      const { op, line, client } = operation;
      requested.set(operation, at);
      if (isLoad(op) || isStore(op)) open.add(operation);
      if (isStore(op)) (stores[line] ??= []).push(operation);
      const own = holding(line, client);
      if (isCached(op)) holdings[line][client] = { latest: operation };
      else if (op === "evict") own.latest = own.heldSince = undefined;
    } else if (event.event === "response") {
      const { operation, data, state } = event;
      const { op, line, client } = operation;
      answered.set(operation, at);
      open.delete(operation);
      if (data && isStale(operation, data)) see("a load of a value that cannot be the last");
      if (wasHeldThroughout(operation)) {
        if (isStore(op) || op === "uncachedLoad") see("an access beside a holder", "snoops");
        else if (state === "E") see("an exclusive copy beside a holder", "snoops", "states");
      }
      if (holding(line, client).latest === operation) holding(line, client).heldSince = at;
    } else if (event.event !== "eviction") {
      const { line, client } = event;
      const own = holding(line, client);
      own.latest = own.heldSince = undefined;
      if (event.event === "snoop") {
        if (own.absent && !broadcast) see("a snoop to a non-holder", ...own.absent);
      } else if (event.state === "I") {
        const asking = [...open].some((o) => o.client === client && o.line === line);
        if (!asking) own.absent ??= ["snoops", "states"];
      }
    }
  });
  if (open.size > 0) found.push({ at: log.length, what: "a missing response", needs: [] });
  return found;
}
