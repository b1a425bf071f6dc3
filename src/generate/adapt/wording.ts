// What comments and claims say again and again, encoded once.
import { CONFLICTS, type Dependency } from "../../coverage/conflicts.js";
import { eventsOf, outline, type Situation } from "../../coverage/situations.js";
import { Phrase } from "../../machine/runtime/text-buffer.js";
import type { AccessClaim } from "../program.js";

/** Patterns name few topics, but other callers may make up any number. */
const TOPICS_KEPT = 1024;

/** Remembers what `make` gives for each small number. */
export function numbered<T>(make: (number: number) => T): (number: number) => T {
  const made: T[] = [];
  return (number) => (made[number] ??= make(number));
}

export class Wording {
  readonly events: AccessClaim["events"];
  /** In a case's heading. */
  readonly title: Phrase;
  /** Ends the comment on an access. */
  readonly outline: Phrase;
  /** Ends an access's claim. */
  readonly json: Phrase;

  constructor(situation: Situation) {
    const { op, id, exception = null } = situation;
    const events = (this.events = eventsOf(situation));
    this.title = new Phrase(`${op} ${id}`);
    this.outline = new Phrase(`; situation ${id}: ${outline(situation)}`);
    this.json = new Phrase(`,${JSON.stringify({ situation: id, events, exception }).slice(1)}`);
  }
}

const wordings = new WeakMap<Situation, Wording>();

export function wordingOf(situation: Situation): Wording {
  let wording = wordings.get(situation);
  if (!wording) wordings.set(situation, (wording = new Wording(situation)));
  return wording;
}

/** What a check compares. */
export class Topic {
  readonly comment: Phrase;
  /** Leaves the string open, for an address to follow. */
  readonly json: Phrase;

  constructor(readonly text: string) {
    this.comment = new Phrase(`Check ${text}`);
    this.json = new Phrase(`,"what":${JSON.stringify(text).slice(0, -1)}`);
  }
}

const topics = new Map<string, Topic>();

export function topicOf(text: string): Topic {
  let topic = topics.get(text);
  if (topic) return topic;
  if (topics.size === TOPICS_KEPT) topics.clear();
  topics.set(text, (topic = new Topic(text)));
  return topic;
}

/** The words for a dependency. */
export class Link {
  readonly comment: Phrase;
  readonly json: Phrase;

  constructor({ from, to, buffer, conflict }: Dependency) {
    this.comment = new Phrase(`  ${buffer} ${conflict} from access ${from} to access ${to}`);
    this.json = new Phrase(JSON.stringify({ from, to, buffer, conflict }));
  }
}

/** By buffer, then by pair of accesses and conflict. */
const links = new Map<string, Link[]>();

export function linkOf(dependency: Dependency): Link {
  const { from, to, buffer, conflict } = dependency;
  let own = links.get(buffer);
  if (!own) links.set(buffer, (own = []));
  const pair = ((to * (to - 1)) >> 1) + from;
  return (own[pair * CONFLICTS.length + CONFLICTS.indexOf(conflict)] ??= new Link(dependency));
}
