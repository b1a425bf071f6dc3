// What the checker says of protocols only. `steps` is a sequence such as "load 0, store 1".
import { suggestion, type Lookup } from "../../ir/nearest.js";
import type { CoreOp } from "../../ir/protocol.js";
import { define } from "../../syntax/diagnostic.js";
import { defineLookup } from "../lookups.js";

interface Shown {
  readonly steps: string;
}

/** A core's own operation, and the states in which other cores hold the line. */
interface Attempt extends Shown {
  readonly op: CoreOp;
  readonly state: string;
  readonly others: readonly string[];
}

interface Copy {
  readonly core: number;
  readonly state: string;
}

interface Clash extends Shown {
  readonly first: Copy;
  readonly second: Copy;
}

const shown = ({ steps }: Shown): string => ` Shown by: ${steps}.`;

const attempt = ({ op, state, others }: Attempt): string =>
  `${op === "evict" ? "an" : "a"} ${op} in ${state} while ` +
  (others.length > 0
    ? `the line is held in ${others.join(" and ")}`
    : "no other core holds the line");

const copy = ({ core, state }: Copy): string => `core ${core} in ${state}`;

export const protocolErrors = {
  unknownState: defineLookup<Lookup>(
    "unknown-name",
    (a) => `There is no state '${a.name}'.${suggestion(a)}`,
  ),
  unknownMessage: defineLookup<Lookup>(
    "unknown-name",
    (a) =>
      `There is no message '${a.name}'.` +
      (suggestion(a) || ` Give the holders' reactions in 'message ${a.name} { ... }'.`),
  ),
  unknownOperation: defineLookup<Lookup>(
    "unknown-operation",
    (a) =>
      `A core's operations are load, store and evict, not '${a.name}'.` +
      (suggestion(a) || ` Reactions to another core go in 'message ${a.name} { ... }'.`),
  ),
  unknownFlag: defineLookup<Lookup>(
    "unknown-flag",
    (a) => `A state may be absent, writable or dirty, not '${a.name}'.${suggestion(a)}`,
  ),
  secondAbsent: define<string>(
    "duplicate",
    (first) => `Only one state can be absent, and '${first}' already is.`,
  ),
  absentState: define<{ state: string; cannot: string }>(
    "absent-state",
    (a) => `A core in '${a.state}' does not hold the line, so it cannot ${a.cannot}.`,
  ),
  secondReaction: define<{ state: string; message: string }>(
    "ambiguous-rules",
    (a) => `${a.state} already has a reaction to '${a.message}'.`,
  ),

  // What exploring the global states finds
  missingTransition: define<Attempt>(
    "missing-transition",
    (a) => `No rule covers ${attempt(a)}.${shown(a)}`,
  ),
  missingReaction: define<Shown & { state: string; message: string }>(
    "missing-reaction",
    (a) => `A holder in ${a.state} has no reaction to '${a.message}'.${shown(a)}`,
  ),
  ambiguous: define<Attempt & { earlier: string }>(
    "ambiguous-rules",
    (a) => `Both this rule and '${a.earlier}' cover ${attempt(a)}.${shown(a)}`,
  ),
  unfitState: define<Shown & { op: CoreOp; state: string; must: string }>(
    "unfit-state",
    (a) => `This ${a.op} ends in ${a.state}, but it must end in ${a.must}.${shown(a)}`,
  ),
  twoWriters: define<Clash>(
    "two-writers",
    (a) => `Two cores may write at once: ${copy(a.first)} and ${copy(a.second)}.${shown(a)}`,
  ),
  writerBesideReader: define<Clash>(
    "writer-beside-reader",
    (a) =>
      `One core may write while another reads: ${copy(a.first)} and ${copy(a.second)}.${shown(a)}`,
  ),
  twoOwners: define<Clash>(
    "two-owners",
    (a) => `Two cores hold the line dirty: ${copy(a.first)} and ${copy(a.second)}.${shown(a)}`,
  ),
  undecided: define<{ code: string; depth: number }>(
    "undecided",
    (a) =>
      `The fault '${a.code}' does not arise here within ${a.depth} steps, but it cannot be ruled ` +
      "out for every number of cores. Simplify the rules that depend on how many cores hold the line.",
  ),
  tooVaried: define<number>(
    "limit",
    (most) =>
      "Too many of this protocol's states can be held at once to check it: counting holders as " +
      `none, one or many, it has over ${most} transitions.`,
  ),
  unreachableState: define<string>(
    "unreachable-state",
    (state) => `No sequence of steps brings a core into ${state}.`,
    "warning",
  ),
  unreachableRule: define<string>(
    "unreachable-rule",
    (state) => `No sequence of steps uses this rule for ${state}.`,
    "warning",
  ),
  unsentMessage: define<string>(
    "unreachable-rule",
    (message) => `No sequence of steps sends '${message}'.`,
    "warning",
  ),
};
