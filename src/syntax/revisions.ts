// revisions.xml: <revisions> of <revision name=> with <includes name=> and <excludes name=> inside.
import type { Span } from "../ir/span.js";
import type { Diagnostic } from "./diagnostic.js";
import { errors, quote } from "./errors.js";
import { Report } from "./report.js";

interface Reference {
  readonly name: string;
  readonly span: Span;
}

type Revision = Record<"includes" | "excludes", Reference[]>;

interface Tag {
  readonly kind: "open" | "close" | "empty";
  readonly element: string;
  readonly name?: string;
  readonly span: Span;
}

const CHILDREN: ReadonlyMap<string, readonly string[]> = new Map([
  ["", ["revisions"]],
  ["revisions", ["revision"]],
  ["revision", ["includes", "excludes"]],
]);
const IGNORED = [
  ["<!--", "-->"],
  ["<?", "?>"],
  ["<!", ">"],
];
const ENTITIES: Readonly<Record<string, string>> = {
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  apos: "'",
};

function tagAt(file: string, text: string, start: number): Tag | undefined {
  let end = start;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = end;
    const found = pattern.exec(text);
    if (found) end = pattern.lastIndex;
    return found;
  };
  const head = take(/<(\/?)([\w:.-]+)/y);
  let name: string | undefined;
  for (let pair; (pair = take(/\s+([\w:.-]+)\s*=\s*("[^"<]*"|'[^'<]*')/y));) {
    if (pair[1] !== "name") continue;
    name = pair[2].slice(1, -1).replace(/&(amp|lt|gt|quot|apos);/g, (_, e: string) => ENTITIES[e]);
  }
  const tail = take(/\s*(\/?)>/y);
  if (!head || !tail) return undefined;
  const kind = head[1] ? "close" : tail[1] ? "empty" : "open";
  return { kind, element: head[2], name, span: { file, start, end } };
}

/** The entries of the file, or the first fault in it. */
function readRevisions(file: string, text: string): Map<string, Revision> | Diagnostic {
  const revisions = new Map<string, Revision>();
  const open: Tag[] = [];
  let hasRoot = false;
  for (let at = text.indexOf("<"), end; at >= 0; at = text.indexOf("<", end)) {
    const here = { file, start: at, end: at + 1 };
    const closer = IGNORED.find(([opener]) => text.startsWith(opener, at))?.[1];
    if (closer) {
      end = text.indexOf(closer, at + 2);
      if (end < 0) return errors.badRevisions(here, `This has no closing '${closer}'.`);
      continue;
    }
    const tag = tagAt(file, text, at);
    if (!tag) return errors.badRevisions(here, "This is not a well-formed XML tag.");
    const { kind, element, name, span } = tag;
    const parent = open.at(-1);
    const allowed = CHILDREN.get(parent?.element ?? "") ?? [];
    end = span.end;
    if (kind === "close" ? element !== parent?.element : !allowed.includes(element)) {
      const wanted = [...allowed, ...(parent ? [`/${parent.element}`] : [])];
      const list = wanted.map((each) => `'<${each}>'`).join(" or ");
      const found = quote(`<${kind === "close" ? "/" : ""}${element}>`);
      return errors.badRevisions(span, `Expected ${list}, but found ${found}.`);
    }
    if (kind === "close") open.pop();
    else if (element === "revisions") hasRoot = true;
    else if (!name) return errors.badRevisions(span, `This '<${element}>' needs a 'name'.`);
    else if (element === "includes" || element === "excludes") {
      revisions.get(parent?.name ?? "")?.[element].push({ name, span });
    } else if (!revisions.has(name)) revisions.set(name, { includes: [], excludes: [] });
    if (kind === "open") open.push(tag);
  }
  const unclosed = open.at(-1);
  if (unclosed) return errors.badRevisions(unclosed.span, "This element is never closed.");
  if (hasRoot) return revisions;
  return errors.badRevisions({ file, start: 0, end: 0 }, "This file has no '<revisions>' element.");
}

const MAX_DEPTH = 100;

/** `revision` with all that it includes, less all that it excludes. `text` is that of `file`. */
export function activeRevisions(
  file: string,
  text: string,
  revision: string,
): { active: ReadonlySet<string>; listed: readonly string[]; diagnostics: readonly Diagnostic[] } {
  const revisions = readRevisions(file, text);
  if (!(revisions instanceof Map))
    return { active: new Set([revision]), listed: [], diagnostics: [revisions] };
  const report = new Report();
  const known = new Map<string, ReadonlySet<string>>();
  const pending = new Set<string>();

  const follow = ({ name, span }: Reference): Iterable<string> => {
    if (pending.has(name)) report.add(errors.revisionCycle(span, name));
    else if (pending.size < MAX_DEPTH) return known.get(name) ?? resolve(name);
    else report.add(errors.tooDeep(span, { what: "Revisions", limit: MAX_DEPTH }));
    return [];
  };
  const resolve = (name: string): ReadonlySet<string> => {
    const { includes = [], excludes = [] } = revisions.get(name) ?? {};
    const active = new Set([name]);
    pending.add(name);
    for (const each of includes) for (const other of follow(each)) active.add(other);
    for (const each of excludes) for (const other of follow(each)) active.delete(other);
    pending.delete(name);
    known.set(name, active);
    return active;
  };
  return {
    active: resolve(revision),
    listed: [...revisions.keys()],
    diagnostics: report.diagnostics,
  };
}
