// One line of a bench's access log.
import { oneLine } from "../words.js";
import { Misfit, type Lookup } from "./model.js";

export interface LogEntry {
  readonly pc: bigint;
  readonly program?: string;
  readonly lookups: ReadonlyMap<string, Lookup>;
  /** Fields that say hit or miss, but name no buffer. */
  readonly strangers: readonly string[];
}

const MOST_QUOTED = 60;

const LOOKUPS = new Map<unknown, Lookup>([
  ...["hit", "1", 1, true].map((value) => [value, "hit"] as const),
  ...["miss", "0", 0, false].map((value) => [value, "miss"] as const),
  ...["none", null].map((value) => [value, "none"] as const),
]);

/** Verilog's `%s` pads a string to the width of its expression. */
const tidy = (value: unknown): unknown =>
  typeof value === "string" ? value.trim().toLowerCase() : value;

function quoted(value: unknown): string {
  const text = oneLine(JSON.stringify(value));
  return text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)}…` : text;
}

function addressOf(pc: unknown): bigint {
  if (pc === undefined) throw new Misfit('it has no "pc"');
  const digits = typeof pc === "string" && /^\s*(?:0x)?([\da-f]+)\s*$/i.exec(pc);
  if (digits) return BigInt(`0x${digits[1]}`);
  // Unquoted, `%h` would pass for decimal, and 64 bits do not survive as a JSON number.
  throw new Misfit(`"pc" must be hexadecimal digits in quotes, but is ${quoted(pc)}`);
}

function fieldsOf(text: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Misfit(`it is not JSON (${oneLine((error as Error).message)})`);
  }
  if (typeof value === "object" && value !== null && !Array.isArray(value)) {
    return value as Record<string, unknown>;
  }
  throw new Misfit(`it must be an object in braces, but is ${quoted(value)}`);
}

/** Throws a `Misfit` if the line is malformed. */
export function parseLogLine(text: string, buffers: ReadonlySet<string>): LogEntry {
  const fields = fieldsOf(text);
  const { pc, program } = fields;
  if (program !== undefined && typeof program !== "string") {
    throw new Misfit(`"program" must be a name in quotes, but is ${quoted(program)}`);
  }
  const lookups = new Map<string, Lookup>();
  const strangers: string[] = [];
  for (const name in fields) {
    if (name === "pc" || name === "program") continue;
    const given = fields[name];
    const value = tidy(given);
    if (buffers.has(name)) {
      const lookup = LOOKUPS.get(value);
      if (!lookup) {
        throw new Misfit(`"${name}" must be "hit", "miss" or "none", but is ${quoted(given)}`);
      }
      lookups.set(name, lookup);
    } else if (value === "hit" || value === "miss") strangers.push(name);
  }
  return { pc: addressOf(pc), program: program?.trim(), lookups, strangers };
}
