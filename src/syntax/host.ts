import { posix } from "node:path";
import type { Span } from "../ir/span.js";
import type { Tree } from "./ast.js";
import type { ParseMemory } from "./memory.js";
import type { TemplateLine } from "./template-ast.js";

/** The text between two directives of a conditional, in one reading of its file. */
export interface Arm {
  readonly span: Span;
  readonly active: boolean;
}

/** The parser's only view of files. No method may throw. */
export interface Host {
  /** The name that spans should give `path` as seen from `directory`, if there is such a file. */
  resolve(directory: string, path: string): string | undefined;
  /** The file's text (see `decodeSource`), if it can be read. */
  read(file: string): string | undefined;
  /** In bytes. Tells a file that `read` refused for its size from one that it could not read. */
  sizeOf?(file: string): number | undefined;
  /** For a host that has the same files parsed again and again. */
  readonly memory?: ParseMemory;
  /** Is told of each root file that is parsed. */
  observe?(tree: Tree | readonly TemplateLine[], arms: readonly Arm[]): void;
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
