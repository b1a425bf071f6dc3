// What decides a suite's bytes, so that a resumed run or a shard can be told from a stranger.
import { hash } from "node:crypto";
import { basename } from "node:path";
import type { Shard } from "../../generate/batches/schedule.js";
import type { Target } from "../../ir/target.js";
import { MANIFEST } from "../installation.js";
import type { Summary } from "../suite.js";

const DIGEST_DIGITS = 16;

export interface Inputs extends Pick<Summary, "origin" | "images" | "specification"> {
  readonly shard?: Shard;
}

const isSpan = (object: object): boolean => "file" in object && "start" in object;

/** The contents of every object but the spans. Each object is told once, and named by a number. */
function contentsOf(root: object): string {
  const objects = [root];
  const numbers = new Map<object, number>();
  const words: unknown[] = [];
  function note(value: unknown): void {
    if (typeof value === "bigint") words.push("#", value.toString(16));
    else if (typeof value !== "object" || value === null) words.push(value);
    else if (!isSpan(value)) {
      let number = numbers.get(value);
      if (number === undefined) numbers.set(value, (number = objects.push(value)));
      words.push("@", number);
    }
  }
  function noteEntry(value: unknown, key: unknown): void {
    note(key);
    note(value);
  }
  for (let i = 0; i < objects.length; i++) {
    const object = objects[i] as Record<string, unknown>;
    if (Array.isArray(object)) object.forEach(note);
    else if (object instanceof Map || object instanceof Set) object.forEach(noteEntry);
    else for (const key in object) noteEntry(object[key], key);
    words.push(";");
  }
  return JSON.stringify(words);
}

/** Of a target's meaning and this version of Wayset. Comments, layout and paths have no part in it. */
export function digestOf({ isa, mmu, code, platform }: Target): string {
  const parts = { isa, mmu, code, platform: { ...platform, name: basename(platform.name) } };
  return hash("sha256", MANIFEST.version + contentsOf(parts)).slice(0, DIGEST_DIGITS);
}

const FLAGS: Readonly<Record<string, string>> = {
  target: "the target",
  only: "--case",
  plain: "--no-plain",
  template: "the command",
  solved: "the command",
  multicore: "the command",
};

function settingsOf({
  origin: { options, ...source },
  images,
  shard,
}: Inputs): Map<string, string> {
  const all = { ...source, ...options, ...images, shard: shard && `${shard.index}/${shard.count}` };
  const given = Object.entries<unknown>(all).filter(([, value]) => value !== undefined);
  return new Map(given.map(([key, value]) => [key, JSON.stringify(value)]));
}

/** Names the first thing in which two runs differ. A suite of an earlier version has no digest. */
export function differenceOf(a: Inputs, b: Inputs): string | undefined {
  const [first, second] = [settingsOf(a), settingsOf(b)];
  const keys = [...first.keys(), ...second.keys()];
  const key = keys.find((each) => first.get(each) !== second.get(each));
  if (key !== undefined) return FLAGS[key] ?? `--${key}`;
  const differ = a.specification && b.specification && a.specification !== b.specification;
  return differ ? "the specification, or the version of Wayset" : undefined;
}
