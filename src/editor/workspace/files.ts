// The files as the editor sees them: unsaved text over what is on disk.
import { dirname, isAbsolute, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { SourceFile } from "./project.js";

export interface Entry {
  readonly name: string;
  readonly folder: boolean;
}

/** Paths are absolute. No method may throw. */
export interface Disk {
  /** Undefined unless there is a readable file. */
  read(file: string): string | undefined;
  isFile(path: string): boolean;
  list(folder: string): readonly Entry[];
}

export interface OpenFile {
  /** As the client spells it. */
  readonly uri: string;
  readonly text: string;
  readonly version: number;
  readonly languageId: string;
}

/** A document that is not on disk goes by its URI. */
export function fileOf(uri: string): string {
  try {
    // Clients differ in the case of a drive's letter.
    return resolve(fileURLToPath(uri)).replace(/^[a-z]:/, (drive) => drive.toUpperCase());
  } catch {
    return uri;
  }
}

export function remembered<K, V>(known: Map<K, V>, key: K, find: () => V): V {
  if (!known.has(key)) known.set(key, find());
  return known.get(key) as V;
}

export const isWithin = (folder: string, path: string): boolean =>
  path === folder || (dirname(path) !== path && isWithin(folder, dirname(path)));

export class Files {
  readonly open = new Map<string, OpenFile>();
  private readonly sources = new Map<string, SourceFile>();

  constructor(readonly disk: Disk) {}

  read(file: string): string | undefined {
    return this.open.get(file)?.text ?? (isAbsolute(file) ? this.disk.read(file) : undefined);
  }

  exists(file: string): boolean {
    return this.open.has(file) || this.disk.isFile(file);
  }

  /** As `Host.resolve`, with `base` for the working directory. */
  resolve(base: string, directory: string, path: string): string | undefined {
    const file = resolve(base, directory, path);
    return this.exists(file) ? file : undefined;
  }

  uriOf(file: string): string {
    return this.open.get(file)?.uri ?? (isAbsolute(file) ? pathToFileURL(file).href : file);
  }

  source(file: string): SourceFile | undefined {
    const [text, uri, known] = [this.read(file), this.uriOf(file), this.sources.get(file)];
    if (text === undefined) return undefined;
    if (known?.text === text && known.uri === uri) return known;
    const lines = TextDocument.create(uri, "", 0, text);
    const source: SourceFile = {
      file,
      uri,
      text,
      offsetAt: (position) => lines.offsetAt(position),
      positionAt: (offset) => lines.positionAt(offset),
    };
    this.sources.set(file, source);
    return source;
  }
}
