// Looks on disk for files that may be roots. A workspace can be huge, so every search is bounded.
import { dirname, join } from "node:path";
import type { Disk } from "./files.js";
import { roleOf } from "./languages.js";

const MOST_FOLDERS = { workspace: 5000, vicinity: 300 };
/** From `family/isa/file` up to the folder of targets, and from there down to `target/platforms`. */
const VICINITY = 2;

/** JavaScript's and CSS's source maps, which can be many and long. */
const FOREIGN = /\.(?:[cm]?[jt]s|css)\.map$/;

function scan(disk: Disk, top: string, depth: number, most: number): string[] {
  const found: string[] = [];
  const queue = [{ path: top, depth }];
  for (const { path, depth } of queue) {
    for (const { name, folder } of disk.list(path)) {
      if (name.startsWith(".") || name === "node_modules") continue;
      if (!folder && roleOf(name) && !FOREIGN.test(name)) found.push(join(path, name));
      if (folder && depth > 0 && queue.length < most)
        queue.push({ path: join(path, name), depth: depth - 1 });
    }
  }
  return found;
}

export const scanWorkspace = (disk: Disk, folder: string): string[] =>
  scan(disk, folder, Infinity, MOST_FOLDERS.workspace);

export const scanTarget = (disk: Disk, folder: string): string[] =>
  scan(disk, folder, VICINITY, MOST_FOLDERS.vicinity);

/** For a folder that is in no workspace. */
export function scanAround(disk: Disk, folder: string, levels = VICINITY): string[] {
  const above = dirname(folder);
  const goesUp = levels > 0 && dirname(above) !== above;
  return [...scanTarget(disk, folder), ...(goesUp ? scanAround(disk, above, levels - 1) : [])];
}
