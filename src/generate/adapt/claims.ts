// A case's claims, and their comparison with what the model did.
import type { Conflict } from "../../coverage/conflicts.js";
import { bitsOf, hex } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { SpecificationError } from "../../ir/span.js";
import type { BufferEvent } from "../../machine/model.js";
import { matcherOf } from "../matcher.js";
import type { AccessClaim, CheckClaim } from "../program.js";
import type { Subject } from "../subject.js";
import type { Access } from "../test-data.js";
import type { Observed } from "./builder.js";
import type { Case } from "./case.js";
import { wordingOf, type Topic } from "./wording.js";

export const labelOf = (id: string, position: number): string => `case_${id}_${position}`;

/** A `CheckClaim` whose code goes by offsets from the program's start. */
export interface Check extends Pick<CheckClaim, "access" | "register"> {
  readonly at: number;
  readonly end: number;
  readonly topic: Topic;
  /** An address that completes the topic. */
  readonly pa: bigint | undefined;
  readonly expected: bigint;
}

export function claimOfCheck(check: Check, base: bigint): CheckClaim {
  const { at, end, access, topic, pa, register, expected } = check;
  return {
    at: hex(base + BigInt(at)),
    end: hex(base + BigInt(end)),
    access,
    what: pa === undefined ? topic.text : topic.text + hex(pa),
    register,
    expected: hex(expected),
  };
}

export function claimOf(id: string, access: Access, position: number): AccessClaim {
  const { situation, instruction, va, pa } = access;
  return {
    label: labelOf(id, position),
    op: situation.op,
    size: instruction.size,
    va: hex(va),
    pa: situation.exception || pa === undefined ? null : hex(pa),
    situation: situation.id,
    events: wordingOf(situation).events,
    exception: situation.exception ?? null,
  };
}

const numeric = ({ address: { value } }: MmuBuffer, event: BufferEvent): bigint =>
  bitsOf(event.address, value.lo, value.width);

function firstIn({ name }: MmuBuffer, events: readonly BufferEvent[]): BufferEvent | undefined {
  for (let i = 0; i < events.length; i++) if (events[i].buffer === name) return events[i];
  return undefined;
}

function departure(subject: Subject, access: Access, records: Observed[]): string | undefined {
  const { situation, va, pa, instruction } = access;
  if (records.length !== 1) return `made ${records.length} accesses`;
  const { op, address, size, decisions, events, exception, certain } = records[0];
  if (op !== situation.op || address !== va || size !== instruction.size) {
    return `was a ${op} of ${size} bytes at ${hex(address)}`;
  }
  if (exception !== situation.exception) return exception ? `raised ${exception}` : "did not fault";
  for (const { buffer, found, looked } of situation.uses) {
    const first = firstIn(buffer, events);
    if (looked && first?.kind !== (found ? "hit" : "miss"))
      return `had a ${first?.kind} in ${buffer.name}`;
    if (first && subject.roles.caches.includes(buffer) && numeric(buffer, first) !== pa) {
      return `reached ${hex(numeric(buffer, first))}`;
    }
  }
  const expected = situation.decisions;
  let same = decisions.length === expected.length;
  for (let i = 0; same && i < expected.length; i++) same = decisions[i] === expected[i];
  if (!same) return "took another path";
  return certain ? undefined : "depends on what the caches held at the start";
}

/** Whether the line that some of the events evict from a buffer is that of an address. */
function evicts(
  buffer: MmuBuffer,
  events: readonly BufferEvent[],
  address: bigint,
  externs: ReadonlyMap<string, bigint>,
): boolean {
  for (const { buffer: name, evicted } of events) {
    if (name !== buffer.name || evicted === undefined) continue;
    const matcher = matcherOf(buffer).within((extern) => externs.get(extern.name)!);
    return matcher.matches(address, evicted);
  }
  return false;
}

/**
 * The conflicts that the events of two accesses allow in a buffer that both use. Whether TLB
 * addresses share a line is not among them.
 */
export function conflictsSeen(
  { hierarchy, roles }: Subject,
  buffer: MmuBuffer,
  events: readonly (readonly BufferEvent[])[],
  externs: ReadonlyMap<string, bigint>,
): Conflict[] {
  const from = firstIn(buffer, events[0])!;
  const to = firstIn(buffer, events[1])!;
  const a = numeric(buffer, from);
  const b = numeric(buffer, to);
  if (a === b) return ["AddrEqual"];
  if (from.set !== to.set) return ["IndexNotEqual"];
  const at = roles.caches.indexOf(buffer);
  const level = at < 0 ? undefined : hierarchy.levels[at];
  if (level && level.lineOf(a) === level.lineOf(b)) return ["TagEqual"];
  if (evicts(buffer, events[0], to.address, externs)) return ["TagReplaced"];
  return level ? ["TagNotReplaced"] : ["TagEqual", "TagNotReplaced"];
}

const belied = (what: string): SpecificationError =>
  new SpecificationError(
    `${what} Either a pattern or an instruction that prepares it is wrong, or Wayset is.`,
  );

/** A claim that the model does not bear out is never printed. */
export function verify(
  subject: Subject,
  { id, template, data }: Case,
  observed: Observed[][],
): void {
  for (let i = 0; i < data.accesses.length; i++) {
    const access = data.accesses[i];
    const fault = departure(subject, access, observed[i]);
    if (fault)
      throw belied(`Access ${i} of case ${id}, meant for ${access.situation.id}, ${fault}.`);
  }
  for (const { from, to, buffer: name, conflict } of template.dependencies) {
    const buffer = subject.target.mmu.buffers.get(name)!;
    if (buffer.kind === "target") continue;
    const events = [observed[from][0].events, observed[to][0].events];
    const seen = conflictsSeen(subject, buffer, events, data.externs);
    if (seen.includes(conflict)) continue;
    throw belied(`Case ${id} has ${seen.join(" or ")} in ${name}, not ${conflict}.`);
  }
}
