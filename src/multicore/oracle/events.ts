// The trace format, and how one of its objects is checked and read.
import { hex } from "../../ir/evaluate.js";
import { suggestion } from "../../ir/nearest.js";
import type { Protocol } from "../../ir/protocol.js";
import type { Quote } from "./verdict.js";

export const KINDS = ["snoops", "evictions", "states"] as const;
export type Kind = (typeof KINDS)[number];

const EVENTS = ["request", "response", "snoop", "answer", "eviction", "header"] as const;
const OPS = [
  "load",
  "store",
  "evict",
  "writeback",
  "prefetch",
  "uncachedLoad",
  "uncachedStore",
] as const;
export type TraceOp = (typeof OPS)[number];

/** A string is decimal, or hexadecimal after `0x`. */
export type TraceNumber = number | bigint | string;

export interface TraceSettings {
  /** What the trace has besides requests and responses. Any other kind counts once it appears. */
  readonly has?: readonly Kind[];
  readonly lineBytes?: number;
  /** Clients that do not hold a line may be snooped too. */
  readonly broadcast?: boolean;
}

interface Carried {
  readonly client: TraceNumber;
  readonly data?: TraceNumber;
}

interface Placed {
  readonly addr: TraceNumber;
  readonly size?: TraceNumber;
}

export type TraceEvent =
  | ({ readonly event: "header" } & TraceSettings)
  | ({ readonly event: "request"; readonly id?: TraceNumber; readonly op: TraceOp } & Carried &
      Placed)
  | ({ readonly event: "response"; readonly id: TraceNumber; readonly state?: string } & Carried)
  | ({ readonly event: "answer"; readonly state?: string } & Carried & Placed)
  | { readonly event: "eviction"; readonly addr: TraceNumber }
  | {
      readonly event: "snoop";
      readonly client: TraceNumber;
      readonly addr: TraceNumber;
      readonly message?: string;
      readonly for?: TraceNumber;
    };

/** The message with which the shared cache takes a line back. */
export const RECALL = -1;
export const MAX_LINE_BYTES = 4096;
const QUOTED_CHARACTERS = 400;

/** An event as read. Fields that its kind does not have are undefined, or 0. */
export interface Event {
  readonly event: Exclude<(typeof EVENTS)[number], "header">;
  readonly line: number;
  readonly source: string | object;
  readonly client: number;
  readonly id: bigint | undefined;
  readonly op: Exclude<TraceOp, "writeback"> | undefined;
  readonly addr: bigint;
  readonly size: number | undefined;
  readonly data: bigint | undefined;
  readonly state: number | undefined;
  readonly message: number | undefined;
  readonly requester: number | undefined;
}

export class MalformedEvent extends Error {}

type Fields = Readonly<Record<string, unknown>>;

export const isLoad = (op: Event["op"]): boolean => op === "load" || op === "uncachedLoad";
export const isStore = (op: Event["op"]): boolean => op === "store" || op === "uncachedStore";
/** Such an operation may finish without a response. */
export const isPosted = (op: Event["op"]): boolean => op === "evict" || op === "prefetch";

export const isLineSize = (bytes: number): boolean =>
  Number.isInteger(bytes) && bytes >= 1 && bytes <= MAX_LINE_BYTES && (bytes & (bytes - 1)) === 0;

const cut = (text: string, most: number): string =>
  text.length > most ? `${text.slice(0, most)}...` : text;

function json(value: unknown): string {
  try {
    return String(JSON.stringify(value, (_, v: unknown) => (typeof v === "bigint" ? hex(v) : v)));
  } catch {
    return "a value nested too deeply to show";
  }
}

export function quote({ line, source }: Event): Quote {
  return { line, text: cut(typeof source === "string" ? source : json(source), QUOTED_CHARACTERS) };
}

function refuse(name: string, value: unknown, wanted: string): never {
  const found = value === undefined ? "is missing" : `is ${cut(json(value), 60)}`;
  throw new MalformedEvent(`'${name}' ${found}; give ${wanted}`);
}

function toNumber(name: string, value: unknown): bigint {
  if (typeof value === "string" && /^(0x[\da-f]+|\d+)$/i.test(value)) return BigInt(value);
  if (typeof value === "bigint" && value >= 0n) return value;
  if (typeof value === "number" && value >= 0) {
    if (Number.isSafeInteger(value)) return BigInt(value);
    if (value > Number.MAX_SAFE_INTEGER) {
      throw new MalformedEvent(`'${name}' is too large for a JSON number; write it as a string.`);
    }
  }
  const unknownBits = typeof value === "string" && /^0x[\da-fxz]+$/i.test(value);
  const hint = unknownBits ? " The bench wrote unknown (x or z) bits." : "";
  return refuse(name, value, `a whole number of 0 or more, such as 64 or "0x40".${hint}`);
}

function toSmall(name: string, value: unknown): number {
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return value;
  const small = Number(toNumber(name, value));
  return Number.isSafeInteger(small) ? small : refuse(name, value, "a number below 2^53.");
}

function toIndex(name: string, value: unknown, among: readonly string[]): number {
  const index = among.indexOf(value as string);
  if (index >= 0) return index;
  const hint = typeof value === "string" ? suggestion({ name: value, among }) : "";
  return refuse(name, value, `one of ${among.join(", ")}.${hint}`);
}

const given = (value: unknown): boolean => value !== undefined && value !== null;

export function readSettings({ has, lineBytes, broadcast }: Fields): TraceSettings {
  if (given(has) && !Array.isArray(has)) refuse("has", has, `a list, such as ["snoops"].`);
  if (given(broadcast) && typeof broadcast !== "boolean") {
    refuse("broadcast", broadcast, "true or false.");
  }
  const bytes = given(lineBytes) ? toSmall("lineBytes", lineBytes) : undefined;
  if (bytes !== undefined && !isLineSize(bytes)) {
    refuse("lineBytes", lineBytes, `a power of two up to ${MAX_LINE_BYTES}.`);
  }
  const kinds = Array.isArray(has) ? has.map((kind) => KINDS[toIndex("has", kind, KINDS)]) : [];
  return { has: kinds, lineBytes: bytes, broadcast: broadcast === true };
}

export class EventReader {
  private readonly states: string[];
  private readonly messages: string[];

  constructor(protocol: Protocol) {
    this.states = protocol.states.map(({ name }) => name);
    this.messages = [...protocol.messages.map(({ name }) => name), "recall"];
  }

  /** Throws `MalformedEvent`. */
  read(value: unknown, line: number, text?: string): Event | TraceSettings {
    if (typeof value !== "object" || value === null || Array.isArray(value)) {
      throw new MalformedEvent(`An event is a JSON object, not ${cut(json(value), 60)}.`);
    }
    const fields = value as Fields;
    const event = EVENTS[toIndex("event", fields.event, EVENTS)];
    if (event === "header") return readSettings(fields);
    const named = event === "request" ? OPS[toIndex("op", fields.op, OPS)] : undefined;
    const op = named === "writeback" ? "evict" : named;
    const replies = event === "response" || event === "answer";
    const hasId = event === "response" || (op && (!isPosted(op) || given(fields.id)));
    const hasData = isStore(op) || ((replies || op === "evict") && given(fields.data));
    const hasSize = given(fields.size) && event !== "response" && (hasData || isLoad(op));
    const snoops = event === "snoop";
    return {
      event,
      line,
      source: text ?? { ...fields },
      client: event === "eviction" ? 0 : toSmall("client", fields.client),
      id: hasId ? toNumber("id", fields.id) : undefined,
      op,
      addr: event === "response" ? 0n : toNumber("addr", fields.addr),
      size: hasSize ? toSmall("size", fields.size) : undefined,
      data: hasData ? toNumber("data", fields.data) : undefined,
      state:
        replies && given(fields.state) ? toIndex("state", fields.state, this.states) : undefined,
      message: snoops && given(fields.message) ? this.message(fields.message) : undefined,
      requester: snoops && given(fields.for) ? toSmall("for", fields.for) : undefined,
    };
  }

  private message(name: unknown): number {
    const index = toIndex("message", name, this.messages);
    return index === this.messages.length - 1 ? RECALL : index;
  }
}
