import { randomUUID } from "node:crypto";
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { causeOf, InputError, isSystemError } from "./errors.js";
import { writeWhole } from "./files.js";
import { INSTALLATION } from "./installation.js";
import { LEDGER_START, ledgerLine, OwnedFolder } from "./suite-folder.js";

const MODULES = "node_modules";
const LINK = join(MODULES, "wayset");

/** To `sha256sum`, this line of the ledger is a comment. */
const linkLine = (to: string): string => `# ${ledgerLine(LINK, to)}`;

/** The real path that a folder has, or will have once it is made. */
function realFolder(dir: string): string {
  return existsSync(dir) ? realpathSync(dir) : join(realFolder(dirname(dir)), basename(dir));
}

/** Whether Node, looking for `wayset` from this folder upwards, finds this installation. */
function findsInstallation(dir: string): boolean {
  const candidate = join(dir, LINK);
  if (existsSync(candidate)) return realpathSync(candidate) === realpathSync(INSTALLATION);
  return dirname(dir) !== dir && findsInstallation(dirname(dir));
}

/** A package has a ledger of its own, so that it outlives a suite written into its folder. */
export class PackageFolder extends OwnedFolder {
  constructor(
    dir: string,
    private readonly files: ReadonlyMap<string, string>,
  ) {
    super(dir, "a package", ".wayset-package", (name) => files.has(name));
  }

  /** An old package stays whole until every new file is on the disk. */
  replace(): void {
    const stale = this.staleFiles();
    const exists = existsSync(this.dir);
    const old = exists ? this.readLedger().filter((line) => line !== "") : [];
    const relink = !findsInstallation(realFolder(resolve(this.dir)));
    const ownLink = exists ? this.ownLink(old, relink) : undefined;
    const lines = [...this.files].map(([name, text]) => ledgerLine(name, text));
    const link = relink ? INSTALLATION : ownLink;
    if (link !== undefined) lines.push(linkLine(link));

    const created = mkdirSync(this.dir, { recursive: true });
    const staged = new Map<string, string>();
    const stage = (name: string): string => {
      staged.set(name, join(this.dir, `.wayset-${randomUUID()}.partial`));
      return staged.get(name)!;
    };
    try {
      if (relink) {
        mkdirSync(join(this.dir, MODULES), { recursive: true });
        symlinkSync(INSTALLATION, stage(LINK), "junction");
      }
      for (const [name, text] of this.files) writeFileSync(stage(name), text, { flag: "wx" });
      // With both lists, the next run may replace whatever an interruption leaves.
      this.writeLedger([...old, ...lines]);
      for (const [name, partial] of staged) renameSync(partial, join(this.dir, name));
    } catch (error) {
      for (const partial of staged.values()) rmSync(partial, { force: true });
      if (created !== undefined) this.removeEmptyFolders(created);
      if (!isSystemError(error)) throw error;
      throw new InputError(`Cannot write a package to ${this.dir}: ${causeOf(error)}.`);
    }
    for (const name of stale)
      if (!this.files.has(name)) rmSync(join(this.dir, name), { force: true });
    this.writeLedger(lines);
  }

  /** Where an earlier run's link leads. Anything else of that name must not need replacing. */
  private ownLink(ledger: readonly string[], relink: boolean): string | undefined {
    const modules = lstatSync(join(this.dir, MODULES), { throwIfNoEntry: false });
    if (!modules?.isDirectory()) {
      if (modules && relink) throw this.refusal([MODULES]);
      return undefined;
    }
    const path = join(this.dir, LINK);
    const found = lstatSync(path, { throwIfNoEntry: false });
    const to = found?.isSymbolicLink() ? readlinkSync(path) : undefined;
    if (to !== undefined && ledger.includes(linkLine(to))) return to;
    if (found && relink) throw this.refusal([LINK]);
    return undefined;
  }

  private removeEmptyFolders(outermost: string): void {
    try {
      if (existsSync(join(this.dir, MODULES))) rmdirSync(join(this.dir, MODULES));
      for (let at = resolve(this.dir); at.startsWith(resolve(outermost)); at = dirname(at))
        rmdirSync(at);
    } catch {
      // What is not empty stays.
    }
  }

  private writeLedger(lines: readonly string[]): void {
    writeWhole(join(this.dir, this.ledger), `${LEDGER_START}${lines.join("\n")}\n`);
  }
}
