// Which files are roots, which roots may include a file, and which roots make a target together.
import { basename, dirname, extname, join, relative, sep } from "node:path";
import type { Roots } from "../../semantics/analyze.js";
import { searchPath } from "../../syntax/preprocessor.js";
import { remembered, type Files } from "./files.js";
import { roleOf } from "./languages.js";

const STANDARD = { nml: "isa.nml", mmu: "memory.mmu", code: "code.pat", platform: "qemu.plat" };

const COMMENT_OR_INCLUDE = /\/\/.*|\/\*[^]*?(?:\*\/|$)|#include[ \t]*"([^"\r\n]*)"|"[^"\r\n]*"/g;

/** Under any `#ifdef`: only parsing tells which of them a root reads. */
export const includesIn = (text: string): string[] =>
  text.includes("#include")
    ? [...text.matchAll(COMMENT_OR_INCLUDE)].flatMap(([, path]) => path ?? [])
    : [];

export const stemOf = (file: string): string => basename(file, extname(file));

/** The folder of the target that a root would belong to. */
export const homeOf = (file: string): string =>
  roleOf(file) === "platform" && basename(dirname(file)) === "platforms"
    ? dirname(dirname(file))
    : dirname(file);

const distance = (from: string, to: string): number => relative(from, to).split(sep).length;

const only = (files: readonly string[]): string | undefined =>
  files.length === 1 ? files[0] : undefined;

const choose = (files: readonly string[], part: keyof Roots, stem?: string): string | undefined =>
  files.find((file) => stemOf(file) === stem) ??
  files.find((file) => basename(file) === STANDARD[part]) ??
  only(files);

/** Where the includes of a root are looked for. */
export type Search = (root: string) => { base: string; include: readonly string[] };

export class Layout {
  readonly roots: readonly string[];
  private readonly reaches = new Map<string, ReadonlySet<string>>();
  private readonly includes = new Map<string, readonly string[]>();
  private readonly partners = new Map<string, string | undefined>();

  /** `candidates` are all the files that their names allow to be roots. */
  constructor(
    candidates: readonly string[],
    private readonly files: Files,
    private readonly search: Search,
  ) {
    const included = new Set(
      candidates.flatMap((root) =>
        [...this.reach(root)].filter((file) => !this.reach(file).has(root)),
      ),
    );
    this.roots = candidates.filter((file) => !included.has(file) || this.isStandard(file)).sort();
  }

  /** The command line takes these for roots, even if another target includes them. */
  private isStandard(file: string): boolean {
    const [role, home] = [roleOf(file), homeOf(file)];
    if (role === "protocol") return true;
    const named = home !== dirname(file) || Object.values(STANDARD).includes(basename(file));
    return named && this.files.exists(join(home, STANDARD.nml));
  }

  /** The file and all that it may include. */
  private reach(root: string): ReadonlySet<string> {
    return remembered(this.reaches, root, () => {
      const { base, include: includeDirectories } = this.search(root);
      const found = new Set([root]);
      for (const file of found) {
        const paths = remembered(this.includes, file, () =>
          includesIn(this.files.read(file) ?? ""),
        );
        for (const path of paths) {
          searchPath(file, root, { includeDirectories }).some((directory) => {
            const included = this.files.resolve(base, directory, path);
            return included !== undefined && found.add(included);
          });
        }
      }
      return found;
    });
  }

  /** The file itself if it is a root, then the nearest. */
  rootsReaching(file: string): string[] {
    const rank = (root: string): number =>
      root === file
        ? 0
        : distance(dirname(file), root) + (basename(root) === STANDARD.platform ? 0 : 0.5);
    return this.roots
      .filter((root) => this.reach(root).has(file))
      .sort((a, b) => rank(a) - rank(b));
  }

  rootsFor(part: keyof Roots, folder?: string): string[] {
    return this.roots.filter(
      (root) => roleOf(root) === part && (folder === undefined || homeOf(root) === folder),
    );
  }

  nmlIn(folder: string, stem?: string): string | undefined {
    return choose(this.rootsFor("nml", folder), "nml", stem);
  }

  /** The nML for another part: beside it, in the folder above, or its namesake in a sibling folder. */
  nmlFor(root: string): string | undefined {
    return remembered(this.partners, root, () => {
      const [home, stem] = [homeOf(root), stemOf(root)];
      const namesakes = this.rootsFor("nml").filter(
        (nml) => stemOf(nml) === stem && dirname(homeOf(nml)) === dirname(home),
      );
      return this.nmlIn(home, stem) ?? this.nmlIn(dirname(home), stem) ?? only(namesakes);
    });
  }

  /** The parts that go with an nML file. `platform` is the name of the preferred one. */
  partsWith(nml: string, platform?: string): Roots {
    const among = (part: keyof Roots): string[] => {
      const all = this.rootsFor(part).filter((root) => this.nmlFor(root) === nml);
      const beside = all.filter((root) => homeOf(root) === dirname(nml));
      return beside.length > 0 ? beside : all;
    };
    const [mmu, code] = (["mmu", "code"] as const).map((part) =>
      choose(among(part), part, stemOf(nml)),
    );
    const platforms = among("platform");
    return { nml, mmu, code, platform: choose(platforms, "platform", platform) ?? platforms[0] };
  }
}
