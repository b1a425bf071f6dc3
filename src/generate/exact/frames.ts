// Prunes a known state jointly: a translated access can reach only the frames that the known
// entries map, so the cache lines of all other frames need no constraints.
import type { Situation } from "../../coverage/situations.js";
import { any, binary, constant, not } from "../../ir/build.js";
import { evaluate } from "../../ir/evaluate.js";
import { Random } from "../../ir/random.js";
import type { Actor } from "../actor.js";
import type { Constraints } from "../constraints.js";
import { is } from "../conditions.js";
import type { BufferState } from "../state.js";
import type { Subject } from "../subject.js";
import { FRAME_BYTES } from "./caches.js";
import { knownTables } from "./translation.js";

/** Past so many frames, pruning by them gains little. */
const FRAME_LIMIT = 160;

/** Undefined if the access may reach any frame. */
export function framesOf(
  { subject, constraints }: { subject: Subject; constraints: Constraints },
  actor: Actor,
  state: BufferState,
): Set<bigint> | undefined {
  const { tlb, roles, solver, hierarchy } = subject;
  const hasFrames = 1n << BigInt(actor.pa.width) > FRAME_BYTES;
  if (!hasFrames || hierarchy.levels.some(({ lineBytes }) => lineBytes > FRAME_BYTES))
    return undefined;
  const translated = ({ pa, uses }: Situation): boolean =>
    !pa || uses.some(({ buffer, found }) => found && !roles.caches.includes(buffer));
  // Page tables are not part of a state, so an earlier access may have loaded any entry from them.
  const viewsTable = roles.tables.some(({ name }) => name === tlb?.next);
  if (!actor.kind.members.every(translated) || (tlb && !viewsTable && actor.name !== "a0")) {
    return undefined;
  }
  const required = [
    constraints.formula(actor),
    not(actor.faults),
    ...knownTables(subject, actor, state),
  ];
  if (tlb) {
    const held = [...(state.tlbs.get(tlb.name)?.values() ?? [])].flatMap(({ slots }) => slots);
    const entries = [...held, ...(state.tables.get(tlb.next ?? "")?.values() ?? [])];
    const found = entries.flatMap((entry) =>
      entry === undefined ? [] : is(actor.entryFoundIn(tlb), entry),
    );
    required.push(any([not(actor.uses(tlb)), not(actor.finds(tlb)), ...found]));
  }
  const frame = binary("udiv", actor.pa, constant(FRAME_BYTES, actor.pa.width));
  const frames = new Set<bigint>();
  const random = new Random("frames");
  while (frames.size <= FRAME_LIMIT) {
    const solution = solver.solve(required, [], random);
    if (solution.verdict !== "sat") return solution.verdict === "unsat" ? frames : undefined;
    const found = evaluate(frame, solution.valueOf);
    frames.add(found);
    required.push(not(is(frame, found)));
  }
  return undefined;
}
