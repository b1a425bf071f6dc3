import { createHash } from "node:crypto";
import {
  appendFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
} from "node:fs";
import { join } from "node:path";
import { InputError } from "./errors.js";
import { PARTIAL_FILE, unwritable, writeWhole, type Contents } from "./files.js";

export const SUMMARY_FILE = "summary.json";

/** Lists each file, in `sha256sum`'s format, before it is written. */
export const LEDGER_FILE = ".wayset-files";
export const LEDGER_START =
  "# Wayset wrote these files, and may replace those that are unchanged.\n";

/** While a suite is unfinished, such lines of the ledger say how far it has come. */
const NOTE = "# note ";

const nameIn = (line: string): string => line.slice(line.indexOf("  ") + 2);

const ledgerText = (lines: readonly string[]): string =>
  LEDGER_START + lines.map((line) => `${line}\n`).join("");

/** Leaves the ledger of a finished suite as if it had been written in one go. */
export function dropNotes(dir: string): void {
  const path = join(dir, LEDGER_FILE);
  const text = existsSync(path) ? readFileSync(path, "utf8") : "";
  if (!text.startsWith(LEDGER_START + NOTE)) return;
  const lines = text.split("\n").slice(1, -1);
  writeWhole(path, ledgerText(lines.filter((line) => !line.startsWith(NOTE))));
}

export function ledgerLine(name: string, contents: Contents): string {
  const hash = createHash("sha256");
  for (const part of [contents].flat()) hash.update(part);
  return `${hash.digest("hex")}  ${name}`;
}

/** A folder in which Wayset replaces its own files, and touches no others. */
export abstract class OwnedFolder {
  constructor(
    protected readonly dir: string,
    private readonly what: string,
    protected readonly ledger: string,
    private readonly mayWrite: (name: string) => boolean,
  ) {}

  protected staleFiles(): string[] {
    if (!existsSync(this.dir)) return [];
    if (!statSync(this.dir).isDirectory()) {
      throw new InputError(`Cannot write ${this.what} to ${this.dir}: it is not a folder.`);
    }
    const names = readdirSync(this.dir).sort();
    const ledger = this.readLedger();
    const lines = new Set(ledger);
    const listed = new Set(ledger.map(nameIn));
    const stale: string[] = [];
    const inTheWay: string[] = [];
    for (const name of names) {
      const contents = listed.has(name) ? this.readPlainFile(name) : undefined;
      const ours = PARTIAL_FILE.test(name) || (contents && lines.has(ledgerLine(name, contents)));
      if (ours) stale.push(name);
      else if (this.mayWrite(name)) inTheWay.push(name);
    }
    if (inTheWay.length > 0) throw this.refusal(inTheWay);
    return stale;
  }

  protected readLedger(): string[] {
    if (!lstatSync(join(this.dir, this.ledger), { throwIfNoEntry: false })) return [];
    const text = this.readPlainFile(this.ledger)?.toString();
    if (!text?.startsWith(LEDGER_START)) throw this.refusal([this.ledger]);
    return text.split("\n").slice(1);
  }

  private readPlainFile(name: string): Buffer | undefined {
    const path = join(this.dir, name);
    return lstatSync(path).isFile() ? readFileSync(path) : undefined;
  }

  protected refusal([first, ...others]: readonly string[]): InputError {
    const more = others.length === 0 ? "" : ` The same goes for ${others.length} more there.`;
    return new InputError(
      `${join(this.dir, first)} is in the way: Wayset did not write it, or it has changed since.` +
        `${more} Move it, or choose another folder.`,
    );
  }
}

export class SuiteFolder extends OwnedFolder {
  private opened = false;
  /** The lines with which the new ledger starts. The files that they list stay. */
  private kept: string[] = [];

  /** Changes nothing yet, but refuses a file that is not ours and whose name `mayWrite`. */
  constructor(dir: string, mayWrite: (name: string) => boolean) {
    super(dir, "a suite", LEDGER_FILE, mayWrite);
    this.staleFiles();
  }

  /** Gives the new ledger its first note. */
  begin(note: unknown): void {
    this.kept = [NOTE + JSON.stringify(note)];
  }

  /** Keeps all up to the last note before which every file is still whole, and returns the notes. */
  resume(): unknown[] {
    const whole = new Set(this.staleFiles());
    // The last line is empty, or was cut short.
    const lines = this.readLedger().slice(0, -1);
    const notes: unknown[] = [];
    let end = 0;
    for (const [i, line] of lines.entries()) {
      if (whole.has(nameIn(line))) continue;
      const note = parseNote(line);
      if (note === undefined) break;
      notes.push(note);
      end = i + 1;
    }
    this.kept = lines.slice(0, end);
    return notes;
  }

  /** The first write removes the old suite. */
  write(name: string, contents: Contents): void {
    if (!this.opened) this.open();
    const path = join(this.dir, name);
    if (lstatSync(path, { throwIfNoEntry: false })) throw this.refusal([name]);
    // Text is encoded once, for both the digest and the file.
    const parts = [contents].flat().map((p) => (typeof p === "string" ? Buffer.from(p) : p));
    this.append(ledgerLine(name, parts));
    writeWhole(path, parts);
  }

  note(note: unknown): void {
    if (!this.opened) this.open();
    this.append(NOTE + JSON.stringify(note));
  }

  private append(line: string): void {
    const path = join(this.dir, LEDGER_FILE);
    try {
      appendFileSync(path, `${line}\n`);
    } catch (error) {
      throw unwritable(path, error);
    }
  }

  private open(): void {
    const staying = new Set(this.kept.map(nameIn));
    const stale = this.staleFiles().filter((name) => !staying.has(name));
    mkdirSync(this.dir, { recursive: true });
    // The summary goes first: without it, what is left is plainly no suite.
    if (stale.includes(SUMMARY_FILE)) rmSync(join(this.dir, SUMMARY_FILE));
    for (const name of stale) rmSync(join(this.dir, name), { force: true });
    writeWhole(join(this.dir, LEDGER_FILE), ledgerText(this.kept));
    this.opened = true;
  }
}

function parseNote(line: string): unknown {
  try {
    return line.startsWith(NOTE) ? JSON.parse(line.slice(NOTE.length)) : undefined;
  } catch {
    return undefined;
  }
}
