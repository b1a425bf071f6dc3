// The language server's view of the disk. It asks for the same files at every edit.
import { readdirSync, readFileSync, statSync, type Stats } from "node:fs";
import type { Disk } from "../editor/workspace/files.js";
import { decodeSource } from "../syntax/decode.js";
import { MAX_FILE_BYTES } from "../syntax/limits.js";

function orNothing<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}

function statsOf(path: string): Stats | undefined {
  const stats = orNothing(() => statSync(path, { throwIfNoEntry: false }));
  return stats?.isFile() ? stats : undefined;
}

export function cachedDisk(): Disk {
  const texts = new Map<string, { stamp: string; text: string | undefined }>();
  return {
    isFile: (path) => statsOf(path) !== undefined,
    read(file) {
      const stats = statsOf(file);
      if (!stats || stats.size > MAX_FILE_BYTES) return void texts.delete(file);
      const stamp = [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join();
      if (texts.get(file)?.stamp !== stamp)
        texts.set(file, { stamp, text: orNothing(() => decodeSource(readFileSync(file))) });
      return texts.get(file)!.text;
    },
    // A link to a folder is not followed, since it may lead in a circle.
    list: (folder) =>
      (orNothing(() => readdirSync(folder, { withFileTypes: true })) ?? []).map((entry) => ({
        name: entry.name,
        folder: entry.isDirectory(),
      })),
  };
}
