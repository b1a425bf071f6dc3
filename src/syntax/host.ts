import { posix } from "node:path";

/** The parser's only view of files. Neither method may throw. */
export interface Host {
  /** The name that spans should give `path` as seen from `directory`, if there is such a file. */
  resolve(directory: string, path: string): string | undefined;
  /** The file's text (see `decodeSource`), if it can be read. */
  read(file: string): string | undefined;
}

/** A host whose files are in memory, under normalised names such as `lib/types.nml`. */
export function virtualHost(files: Readonly<Record<string, string>>): Host {
  const texts = new Map(Object.entries(files));
  return {
    resolve(directory, path) {
      const file = posix.isAbsolute(path) ? posix.normalize(path) : posix.join(directory, path);
      return texts.has(file) ? file : undefined;
    },
    read: (file) => texts.get(file),
  };
}
