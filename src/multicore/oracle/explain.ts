// Says what is wrong with an event that no candidate allows, by trying others in its place.
import { hex } from "../../ir/evaluate.js";
import { ABSENT, type Protocol } from "../../ir/protocol.js";
import { contentOf } from "./candidate.js";
import { quote, RECALL, type Event } from "./events.js";
import type { LineOracle } from "./line.js";
import type { Violation } from "./verdict.js";
import type { Cell, Entry } from "./window.js";

const MOST_VALUES_TRIED = 32;

/** Values that these cells have lately had together, the newest first. */
function recentValues(line: LineOracle, cells: readonly Cell[]): bigint[] {
  const join = (values: readonly bigint[]): bigint =>
    values.reduceRight((high, low) => (high << 8n) | low);
  const present = cells.map((cell) => contentOf(line.latest, cell)[0].value);
  const ops = [...new Set(cells.flatMap(({ ops }) => ops))].sort(
    (a, b) => b.requested - a.requested,
  );
  const overlaid = ops.map(({ versions }) =>
    join(cells.map((cell, i) => versions.find((v) => v.cell === cell)?.value ?? present[i])),
  );
  const older = cells.length === 1 ? cells[0].versions.keys() : [0n];
  return [...new Set([join(present), ...overlaid, ...older])].slice(0, MOST_VALUES_TRIED);
}

function subjectOf({ event, op }: Entry): string {
  if (op) {
    const { request } = op;
    return `Client ${event.client}'s ${request.op} of ${hex(request.addr)} (line ${request.line})`;
  }
  if (event.event === "eviction") return "The eviction";
  return event.event === "snoop"
    ? `The snoop to client ${event.client}`
    : `Client ${event.client}'s answer`;
}

type Account = readonly [message: string, allowed: readonly string[]];

function wrongField(line: LineOracle, entry: Entry, protocol: Protocol): Account | undefined {
  const { event, op, versions } = entry;
  const allows = (change: Partial<Event>): boolean => line.allows({ ...event, ...change }, op);
  const cells = op?.loads ? op.cells : versions.map(({ cell }) => cell);
  if (event.state !== undefined) {
    const states = protocol.states.filter((_, state) => allows({ state }));
    const message = `cannot leave it in ${protocol.states[event.state].name}.`;
    if (states.length > 0) return [message, states.map(({ name }) => `state ${name}`)];
  }
  if (event.data !== undefined && cells.length > 0) {
    const values = recentValues(line, cells).filter((data) => allows({ data, state: undefined }));
    const message = `cannot ${op ? "return" : "carry"} ${hex(event.data)}.`;
    if (values.length > 0) return [message, values.map((value) => `data ${hex(value)}`)];
  }
  if (event.message !== undefined) {
    const name = (message: number): string => protocol.messages[message]?.name ?? "recall";
    const messages = [...protocol.messages.keys(), RECALL].filter((message) => allows({ message }));
    const message = `cannot be a ${name(event.message)}.`;
    if (messages.length > 0) return [message, messages.map((m) => `message ${name(m)}`)];
  }
  return undefined;
}

/** For an event that is out of place whatever it carries. */
function wrongMoment(line: LineOracle, { event, op, client }: Entry, protocol: Protocol): Account {
  const { states, transaction, waiting } = line.latest;
  const clients = [...line.window.clients.values()];
  const holders = clients.filter(({ slot }) => states[slot]);
  const named = (some: typeof clients): string =>
    some
      .map(({ id, slot }) => `client ${id} (${protocol.states[states[slot] ?? ABSENT].name})`)
      .join(", ");
  const open = clients.filter(
    ({ slot }) =>
      transaction && ((transaction.snooped & ~transaction.answered) >> BigInt(slot)) & 1n,
  );
  const answers = open.length > 0 ? [`an answer from ${named(open)}`] : [];
  if (event.event === "snoop") {
    const targets = clients.filter(({ id }) =>
      line.allows({ ...event, client: id, message: undefined, requester: undefined }, undefined),
    );
    const snoops = targets.map(({ id }) => `a snoop to client ${id}`);
    const cause = !holders.some((holder) => holder === client)
      ? "goes to a client that does not hold the line."
      : "belongs to no miss or eviction that can be under way.";
    return [cause, [...snoops, ...answers, "a request, before any snoop that it causes"]];
  }
  if (event.event === "eviction") {
    return transaction
      ? ["starts before an earlier miss or eviction is over.", [...answers, "its remaining snoops"]]
      : ["is of a line that the shared cache cannot hold.", ["a load, store or prefetch first"]];
  }
  if (op?.request.op?.startsWith("uncached") && holders.length > 0) {
    return [
      `finishes while ${named(holders)} holds the line.`,
      [...answers, "an eviction of the line first"],
    ];
  }
  const others = holders.filter((holder) => holder !== client);
  const unsnooped = others.filter((holder) => !open.includes(holder));
  const snoops =
    unsnooped.length > 0 ? [`a snoop to ${named(unsnooped)}, and its answer, first`] : [];
  const writeBack = waiting.find(
    (w) => w.client === client && w.request.op === "evict" && w.versions.length > 0,
  );
  if (writeBack && line.rules.loadsMatter) {
    const newest = hex(recentValues(line, writeBack.cells)[0]);
    if (newest !== hex(writeBack.request.data ?? 0n)) {
      const message = `needs the write-back of line ${writeBack.request.line}, whose data is not the newest.`;
      return [message, [`a write-back with data ${newest}`]];
    }
  }
  if (op && others.length > 0) {
    return [`cannot finish while ${named(others)} holds the line.`, [...answers, ...snoops]];
  }
  return ["fits no order of the line's operations.", answers];
}

export function explain(line: LineOracle, entry: Entry, protocol: Protocol): Violation {
  const [cause, allowed] = wrongField(line, entry, protocol) ?? wrongMoment(line, entry, protocol);
  return {
    verdict: "violation",
    ...quote(entry.event),
    message: `${subjectOf(entry)} ${cause}`,
    address: hex(line.address),
    history: line.history(),
    allowed,
  };
}
