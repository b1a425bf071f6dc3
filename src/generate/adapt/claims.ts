// A case's claims, and their comparison with what the model did.
import type { Conflict } from "../../coverage/conflicts.js";
import { matchAt } from "../../coverage/path.js";
import { eventsOf } from "../../coverage/situations.js";
import { constant } from "../../ir/build.js";
import { bitsOf, evaluate, hex } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import { SpecificationError } from "../../ir/span.js";
import type { BufferEvent } from "../../machine/model.js";
import type { AccessClaim } from "../program.js";
import type { Subject } from "../subject.js";
import type { Access } from "../test-data.js";
import type { Observed } from "./builder.js";
import type { Case } from "./case.js";

export const labelOf = (id: string, position: number): string => `case_${id}_${position}`;

export function claimOf(id: string, access: Access, position: number): AccessClaim {
  const { situation, instruction, va, pa } = access;
  return {
    label: labelOf(id, position),
    op: situation.op,
    size: instruction.size,
    va: hex(va),
    pa: situation.exception || pa === undefined ? null : hex(pa),
    situation: situation.id,
    events: eventsOf(situation),
    exception: situation.exception ?? null,
  };
}

const numeric = ({ address: { value } }: MmuBuffer, event: BufferEvent): bigint =>
  bitsOf(event.address, value.lo, value.width);

function departure(subject: Subject, access: Access, records: Observed[]): string | undefined {
  const { situation, va, pa, instruction } = access;
  if (records.length !== 1) return `made ${records.length} accesses`;
  const [{ op, address, size, decisions, events, exception, certain }] = records;
  if (op !== situation.op || address !== va || size !== instruction.size) {
    return `was a ${op} of ${size} bytes at ${hex(address)}`;
  }
  if (exception !== situation.exception) return exception ? `raised ${exception}` : "did not fault";
  for (const { buffer, found, looked } of situation.uses) {
    const first = events.find((event) => event.buffer === buffer.name);
    if (looked && first?.kind !== (found ? "hit" : "miss"))
      return `had a ${first?.kind} in ${buffer.name}`;
    if (first && subject.roles.caches.includes(buffer) && numeric(buffer, first) !== pa) {
      return `reached ${hex(numeric(buffer, first))}`;
    }
  }
  const expected = situation.decisions;
  if (decisions.length !== expected.length || decisions.some((d, i) => d !== expected[i]))
    return "took another path";
  return certain ? undefined : "depends on what the caches held at the start";
}

/** The conflicts that the events allow; whether TLB addresses share a line is not among them. */
export function conflictsSeen(
  subject: Subject,
  buffer: MmuBuffer,
  [from, to]: BufferEvent[][],
  externs: ReadonlyMap<string, bigint>,
): Conflict[] {
  const [a, b] = [from[0], to[0]].map((event) => numeric(buffer, event));
  if (a === b) return ["AddrEqual"];
  if (from[0].set !== to[0].set) return ["IndexNotEqual"];
  const level = subject.hierarchy.levels.find((l) => l.buffer === buffer);
  if (level && level.lineOf(a) === level.lineOf(b)) return ["TagEqual"];
  const evicted = from.find((event) => event.evicted !== undefined)?.evicted;
  const address = constant(to[0].address, buffer.address.width);
  const replaced =
    evicted !== undefined &&
    evaluate(matchAt(buffer, address, constant(evicted, buffer.entryWidth)), (name) =>
      externs.get(name)!,
    );
  if (replaced) return ["TagReplaced"];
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
  for (const [i, access] of data.accesses.entries()) {
    const fault = departure(subject, access, observed[i]);
    if (fault)
      throw belied(`Access ${i} of case ${id}, meant for ${access.situation.id}, ${fault}.`);
  }
  for (const { from, to, buffer: name, conflict } of template.dependencies) {
    const buffer = subject.target.mmu.buffers.get(name)!;
    if (buffer.kind === "target") continue;
    const events = [from, to].map((i) => observed[i][0].events.filter((e) => e.buffer === name));
    const seen = conflictsSeen(subject, buffer, events, data.externs);
    if (seen.includes(conflict)) continue;
    throw belied(`Case ${id} has ${seen.join(" or ")} in ${name}, not ${conflict}.`);
  }
}
