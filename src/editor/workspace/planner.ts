// Decides in which projects a file is checked.
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import type { Roots } from "../../semantics/analyze.js";
import { activeRevisions } from "../../syntax/revisions.js";
import { firstRoot, type Recipe } from "./build.js";
import { isWithin, remembered, type Files } from "./files.js";
import { guessLanguage, languageOf, roleNamed, roleOf } from "./languages.js";
import { Layout, stemOf } from "./layout.js";
import { scanAround, scanTarget, scanWorkspace } from "./scan.js";
import type { Settings } from "./settings.js";

export const targetComment = (text = ""): string | undefined =>
  /^[ \t\ufeff]*\/\/[ \t]*wayset target:[ \t]*(\S.*)/m.exec(text)?.[1].trim();

const NO_TARGET =
  "it has no target; name one in a comment, as in '// wayset target: ../my-cpu', or in the setting wayset.target";

/** Stands while the settings, the set of files and what they include stay the same. */
export class Planner {
  private readonly layout: Layout;
  private readonly named = new Map<string, Layout>();
  private readonly owners = new Map<string, readonly string[]>();

  constructor(
    private readonly files: Files,
    private readonly folders: readonly string[],
    private readonly settings: Settings,
    private readonly library: string,
  ) {
    const open = [...files.open.keys()].filter((file) => isAbsolute(file));
    const outside = new Set(open.filter((file) => !this.folderOf(file)).map(dirname));
    this.layout = this.layoutOf([
      ...folders.flatMap((folder) => scanWorkspace(files.disk, folder)),
      ...[...outside].flatMap((folder) => scanAround(files.disk, folder)),
      ...open.filter(roleOf),
    ]);
  }

  private layoutOf(candidates: readonly string[]): Layout {
    return new Layout([...new Set(candidates)], this.files, (root) => this.search(root));
  }

  private folderOf(file: string): string | undefined {
    return this.folders.find((folder) => isWithin(folder, file));
  }

  private search(root: string): Pick<Recipe, "base" | "include"> {
    const base = this.folderOf(root) ?? this.folders[0] ?? resolve(dirname(root));
    return { base, include: this.settings.include.map((folder) => resolve(base, folder)) };
  }

  private recipe(what: Pick<Recipe, "roots" | "single" | "limit">): Recipe {
    const { define, set, cores, rev } = this.settings;
    const search = this.search(firstRoot(what));
    const list = this.settings.revisions && resolve(search.base, this.settings.revisions);
    const text = list && this.files.read(list);
    const revisions = !rev
      ? []
      : list && text
        ? [...activeRevisions(list, text, rev).active]
        : [rev];
    return { ...what, ...search, define, set, revisions, cores };
  }

  /** What is wrong with the settings that name files. */
  faults(): string[] {
    const { revisions, rev } = this.settings;
    if (!revisions) return [];
    const file = resolve(this.folders[0] ?? ".", revisions);
    const text = this.files.read(file);
    if (text === undefined) return [`Cannot read the revisions file '${file}'.`];
    if (!rev) return ["The setting wayset.revisions needs wayset.rev to say which one to check."];
    return activeRevisions(file, text, rev).diagnostics.map(({ message }) => `${file}: ${message}`);
  }

  private partsWith(nml: string, layout = this.layout): Roots {
    const { platform } = this.settings;
    const parts = layout.partsWith(nml, platform);
    const file = platform && this.files.resolve(this.search(nml).base, ".", platform);
    return file && parts.code ? { ...parts, platform: file } : parts;
  }

  /** As on the command line, a bare name means the library's target before a folder. */
  private targetNamed(name: string, from: string): Roots | undefined {
    const shipped = /^\w+$/.test(name) ? [join(this.library, name)] : [];
    for (const path of [...shipped, resolve(from, name)]) {
      const folder = roleOf(path) === "nml" ? dirname(path) : path;
      const layout = remembered(this.named, folder, () =>
        this.layoutOf(scanTarget(this.files.disk, folder)),
      );
      const nml = folder === path ? layout.nmlIn(folder) : this.files.exists(path) && path;
      if (nml) return this.partsWith(nml, layout);
    }
    return undefined;
  }

  private targetSet(file: string): Roots | undefined {
    const { target } = this.settings;
    return target ? this.targetNamed(target, this.search(file).base) : undefined;
  }

  /** The target whose folder holds the file, or whose name begins the file's, or the only one. */
  private nearestTarget(file: string): Roots | undefined {
    for (let folder = dirname(file); dirname(folder) !== folder; folder = dirname(folder)) {
      const nml = this.layout.nmlIn(folder);
      if (nml && this.layout.partsWith(nml).code) return this.partsWith(nml);
    }
    const { base } = this.search(file);
    const targets = this.layout
      .rootsFor("nml")
      .filter((nml) => isWithin(base, nml) && this.layout.partsWith(nml).code);
    const [prefix] = stemOf(file).split("-");
    const namesake = targets.find((nml) => basename(dirname(nml)) === prefix);
    if (namesake) return this.partsWith(namesake);
    const shipped = this.targetNamed(prefix, this.library);
    return shipped ?? (targets.length === 1 ? this.partsWith(targets[0]) : undefined);
  }

  /** Undefined for a file in no known language. */
  recipeOf(root: string): Recipe | undefined {
    const role = roleOf(root) ?? roleNamed(this.files.open.get(root)?.languageId);
    if (!role) return undefined;
    const single = { file: root, language: languageOf(role) };
    if (role === "protocol") return this.recipe({ roots: {}, single });
    if (role === "nml") return this.recipe({ roots: this.partsWith(root) });

    const comment = targetComment(this.files.read(root));
    const from = isAbsolute(root) ? dirname(root) : this.search(root).base;
    const named = comment && this.targetNamed(comment, from);
    const alone = (name: string | undefined): Recipe =>
      this.recipe({ roots: {}, single, limit: name ? `there is no target '${name}'` : NO_TARGET });
    if (comment && !named) return alone(comment);
    const { target } = this.settings;
    if (role === "template" || role === "map") {
      const roots = named || (target ? this.targetSet(root) : this.nearestTarget(root));
      return roots ? this.recipe({ roots, single }) : alone(target);
    }
    const nml = this.layout.nmlFor(root);
    const others = named || (nml ? this.partsWith(nml) : this.targetSet(root));
    if (!others && role !== "mmu") return alone(target);
    return this.recipe({ roots: { ...others, [role]: root } });
  }

  /** The roots that may read the file: itself, those of the chosen target, open ones, the nearest. */
  rootsOf(file: string): readonly string[] {
    return remembered(this.owners, file, () => {
      const chosen = Object.values(this.targetSet(file) ?? {});
      const rank = (root: string): number =>
        [root === file, chosen.includes(root), this.files.open.has(root), true].indexOf(true);
      const roots = this.layout.rootsReaching(file).sort((a, b) => rank(a) - rank(b));
      // Out of context, a fragment would be full of unknown names.
      const fragment = /\.inc$/i.test(file);
      return roots.length > 0 || fragment ? roots : [file];
    });
  }

  /** For a file that no root reads. */
  syntaxOnly(file: string): Recipe | undefined {
    const [root] = this.rootsOf(file);
    const [open, included] = [this.files.open.get(file), root !== undefined && root !== file];
    const role = roleOf(file) ?? (included ? roleOf(root) : undefined);
    const language = role ? languageOf(role) : open && guessLanguage(open.text);
    const limit = included
      ? `with the present settings, ${basename(root)} does not reach its #include`
      : "no file includes it";
    return language && this.recipe({ roots: {}, single: { file, language }, limit });
  }

  /** Of every root, on disk or not. */
  everyRecipe(): Recipe[] {
    const unsaved = [...this.files.open.keys()].filter((file) => !isAbsolute(file));
    return [...this.layout.roots, ...unsaved].flatMap((root) => this.recipeOf(root) ?? []);
  }
}
