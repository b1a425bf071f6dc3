// Writes the log as the trace that a bench with more or fewer probes would give.
import type { PortEvent } from "./bench.js";
import { isLoad, isStore, WORDS, type Design, type Words } from "./design.js";

export const KINDS = ["snoops", "evictions", "states"] as const;
export type Kind = (typeof KINDS)[number];

/** Every choice of kinds, from none to all. */
export const LEVELS: Kind[][] = Array.from({ length: 2 ** KINDS.length }, (_, mask) =>
  KINDS.filter((_, bit) => mask & (1 << bit)),
);

export interface Detail {
  readonly has: readonly Kind[];
  /** The header says what the trace has. */
  readonly declared: boolean;
  /** Snoops say their message and whom they are for. */
  readonly labelled: boolean;
}

export interface Trace {
  readonly events: Record<string, unknown>[];
  /** For each event, its index in the log. */
  readonly origins: number[];
}

const WORD_BYTES = 4;

export function traceOf(log: readonly PortEvent[], design: Design, detail: Detail): Trace {
  const { has, declared, labelled } = detail;
  const lineBytes = design.sized ? WORDS * WORD_BYTES : 64;
  const address = (line: number, word = 0) =>
    `0x${(0x1000 + line * lineBytes + word * WORD_BYTES).toString(16)}`;
  const digits = (word: number) => word.toString(16).padStart(2 * WORD_BYTES, "0");
  const number = (words?: Words) => words && `0x${words.map(digits).reverse().join("")}`;
  const size = (words: number) => (design.sized ? words * WORD_BYTES : undefined);
  // Without sizes, the data at a line's address is its first word.
  const wholeLine = (data?: Words) =>
    data && { data: number(design.sized ? data : data.slice(0, 1)), size: size(WORDS) };

  function fieldsOf(event: PortEvent): object | false {
    switch (event.event) {
      case "request": {
        const { client, id, op, line, first, count, data } = event.operation;
        return isLoad(op) || isStore(op)
          ? { client, id, op, addr: address(line, first), data: number(data), size: size(count) }
          : { client, id, op, addr: address(line), ...wholeLine(data) };
      }
      case "response": {
        const { client, id } = event.operation;
        const state = has.includes("states") ? event.state : undefined;
        return { client, id, data: number(event.data), state };
      }
      case "snoop": {
        const { client, line, message, requester } = event;
        const label = labelled && { message, for: requester };
        return has.includes("snoops") && { client, addr: address(line), ...label };
      }
      case "answer": {
        const { client, line, data, gone } = event;
        // An answer without a state would say that the copy was still there.
        const state = has.includes("states") || gone ? event.state : undefined;
        return has.includes("snoops") && { client, addr: address(line), state, ...wholeLine(data) };
      }
      case "eviction":
        return has.includes("evictions") && { addr: address(event.line) };
    }
  }

  const broadcast = design.snooped === "all";
  const trace: Trace = {
    events: [{ event: "header", lineBytes, broadcast, ...(declared && { has }) }],
    origins: [-1],
  };
  log.forEach((event, origin) => {
    const fields = fieldsOf(event);
    if (!fields) return;
    const written: Record<string, unknown> = { event: event.event };
    for (const name in fields) if (fields[name] !== undefined) written[name] = fields[name];
    trace.events.push(written);
    trace.origins.push(origin);
  });
  return trace;
}
