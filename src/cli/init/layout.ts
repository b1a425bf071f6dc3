// Lays a target's files, and those that it includes from elsewhere, out in one folder.
import { dirname, posix, relative, sep } from "node:path";
import type { Source } from "./sources.js";

/** For a file from outside whose name is taken. */
const SPARE_FOLDER = "included";
const OPENING_COMMENT = /^(?:\/\/.*\r?\n)+\r?\n/;

export const pathIn = (folder: string, file: string): string =>
  relative(folder, file).replaceAll(sep, "/");

const holds = (folder: string, { file }: Source): boolean =>
  !pathIn(folder, file).startsWith("../");

function commonFolder(sources: readonly Source[]): string {
  let folder = dirname(sources[0].file);
  while (!sources.every((source) => holds(folder, source))) folder = dirname(folder);
  return folder;
}

/** Whether `wrapper` is the only place that includes `source`, so that it can take in the text. */
function wraps(wrapper: Source, source: Source, sources: readonly Source[]): boolean {
  const uses = sources.flatMap(({ inclusions }) => inclusions.filter((i) => i.source === source));
  return uses.length === 1 && wrapper.inclusions.includes(uses[0]) && uses[0].startsLine;
}

/**
 * The target's own files stay where they are, and the others are laid over them as they lie in their
 * common folder. A file that would land on its wrapper gets no place, and is merged into it.
 */
function placesOf(folder: string, sources: readonly Source[]): Map<Source, string> {
  const own = sources.filter((source) => holds(folder, source));
  const others = sources.filter((source) => !holds(folder, source));
  const places = new Map(own.map((source) => [source, pathIn(folder, source.file)]));
  if (others.length === 0) return places;
  const common = commonFolder(others);
  // Neither a file nor a folder may be in the way, on a file system that ignores case either.
  const isTaken = (path: string): boolean =>
    [...places.values()].some((other) => {
      const [a, b] = [path, other].map((each) => `${each.toLowerCase()}/`);
      return a.startsWith(b) || b.startsWith(a);
    });
  for (const source of others) {
    const wanted = pathIn(common, source.file);
    const wrapper = own.find((each) => places.get(each) === wanted);
    if (wrapper && wraps(wrapper, source, sources)) continue;
    let place = wanted;
    for (let n = 1; isTaken(place); n++) place = `${SPARE_FOLDER}${n > 1 ? n : ""}/${wanted}`;
    places.set(source, place);
  }
  return places;
}

function textOf(source: Source, place: string, places: ReadonlyMap<Source, string>): string {
  const { text, inclusions } = source;
  let [result, from] = ["", 0];
  for (const { source: included, start, pathStart, end } of inclusions) {
    const there = places.get(included);
    if (there === undefined) {
      const merged = textOf(included, place, places);
      // A wrapper with no opening comment of its own takes that of the file.
      const opening = OPENING_COMMENT.test(text) ? "" : (OPENING_COMMENT.exec(merged)?.[0] ?? "");
      const lineEnd = /^[\r\n]/.test(text.slice(end)) ? "" : "\n";
      const body = merged.slice(opening.length).trimEnd() + lineEnd;
      result = opening + result + text.slice(from, start) + body;
    } else {
      const path = posix.relative(posix.dirname(`/${place}`), `/${there}`);
      result += `${text.slice(from, pathStart)}"${path}"`;
    }
    from = end;
  }
  return result + text.slice(from);
}

/** The text of each file of the copy, by its path within the copy. `folder` is absolute. */
export function layOut(folder: string, sources: readonly Source[]): Map<string, string> {
  const places = placesOf(folder, sources);
  return new Map([...places].map(([source, place]) => [place, textOf(source, place, places)]));
}
