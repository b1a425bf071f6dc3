import { basename, extname, resolve } from "node:path";
import type { Location } from "vscode-languageserver";
import type { Span } from "../../ir/span.js";
import type { Host } from "../../syntax/host.js";
import { ParseMemory } from "../../syntax/memory.js";
import { searchPath } from "../../syntax/preprocessor.js";
import { build, firstRoot, isCurrent, type Built, type Recipe } from "./build.js";
import { fileOf, Files, isWithin, type Disk, type Entry, type OpenFile } from "./files.js";
import { roleOf } from "./languages.js";
import { includesIn } from "./layout.js";
import { Planner } from "./planner.js";
import { rangeOf, type Document, type FileLanguage } from "./project.js";
import type { SourceFile, Workspace } from "./project.js";
import { settingsFrom } from "./settings.js";

const MOST_PROJECTS = 64;

export interface CheckedDocument extends Document {
  readonly project: Built;
}

/** Of a file that several parts include, the first's. */
function languageIn({ recipe, trees }: Built, file: string): FileLanguage {
  if (recipe.single) return recipe.single.language;
  const tree =
    trees.find((tree) => tree.file === file) ??
    trees.find(({ directives }) => directives.some(({ subject }) => subject === file));
  return tree?.language ?? "nml";
}

/** A project is built when it is asked for, and kept while the files that it read stay the same. */
export class LiveWorkspace implements Workspace {
  readonly files: Files;
  settings = settingsFrom({}).settings;
  folders: readonly string[] = [];
  private readonly memory = new ParseMemory();
  /** By recipe, the most recently used last. */
  private readonly built = new Map<string, Built>();
  private currentPlanner: Planner | undefined;

  /** `library` is the folder of the targets that come with Wayset. */
  constructor(
    disk: Disk,
    private readonly library: string,
  ) {
    this.files = new Files(disk);
  }

  private get planner(): Planner {
    const { files, folders, settings, library } = this;
    return (this.currentPlanner ??= new Planner(files, folders, settings, library));
  }

  /** Files may have come, gone or changed their includes. */
  rescan(): void {
    this.currentPlanner = undefined;
  }

  /** Gives what is wrong with the settings. */
  configure(given: unknown): string[] {
    const { settings, faults } = settingsFrom(given);
    this.settings = settings;
    this.rescan();
    return [...faults, ...(settings.revisions ? this.planner.faults() : [])];
  }

  update(open: OpenFile): void {
    const file = fileOf(open.uri);
    const before = this.files.open.get(file);
    if (!before || includesIn(before.text).join() !== includesIn(open.text).join()) this.rescan();
    this.files.open.set(file, open);
  }

  close(uri: string): void {
    this.files.open.delete(fileOf(uri));
    this.rescan();
  }

  private project(recipe: Recipe): Built {
    const { single, ...ofTarget } = recipe;
    const target = single && recipe.roots.nml ? this.project(ofTarget) : undefined;
    const key = JSON.stringify(recipe);
    const known = this.built.get(key);
    const stands = known && known.target === target && isCurrent(known);
    const project = stands ? known : build(recipe, this.hostAt(recipe.base), target);
    this.built.delete(key);
    this.built.set(key, project);
    if (this.built.size > MOST_PROJECTS) this.built.delete([...this.built.keys()][0]);
    return project;
  }

  private hostAt(base: string): Host {
    return {
      read: (file) => this.files.read(file),
      resolve: (directory, path) => this.files.resolve(base, directory, path),
      memory: this.memory,
    };
  }

  private *projectsReading(file: string): Generator<Built> {
    for (const root of this.planner.rootsOf(file)) {
      const recipe = this.planner.recipeOf(root);
      const project = recipe && this.project(recipe);
      if (project?.sources.has(file)) yield project;
    }
  }

  private projectOf(file: string): Built | undefined {
    const [project] = this.projectsReading(file);
    const recipe = project ? undefined : this.planner.syntaxOnly(file);
    return recipe ? this.project(recipe) : project;
  }

  document(uri: string): CheckedDocument | undefined {
    const source = this.files.source(fileOf(uri));
    const project = source && this.projectOf(source.file);
    return project && { ...source, project, language: languageIn(project, source.file) };
  }

  source(file: string): SourceFile | undefined {
    return this.files.source(file);
  }

  locationOf(span: Span): Location | undefined {
    const source = this.source(span.file);
    return source && { uri: source.uri, range: rangeOf(source, span) };
  }

  includable(file: string, folder: string): Entry[] {
    const project = this.projectOf(file);
    if (!project) return [];
    const { recipe, options } = project;
    const directories = searchPath(file, firstRoot(recipe), {
      includeDirectories: options.includeDirs,
    });
    return directories.flatMap((directory) => {
      const path = resolve(recipe.base, directory, folder);
      return this.files.disk.list(path).filter(({ name }) => resolve(path, name) !== file);
    });
  }

  /** Whether a change to this file or folder can change a project. */
  mayMatter(path: string): boolean {
    if (roleOf(path) || extname(path) === "" || this.settings.revisions?.endsWith(basename(path)))
      return true;
    return [...this.built.values()].some(
      ({ inputs: { texts, paths } }) =>
        texts.has(path) ||
        [...paths.values()].some((each) => basename(each.path) === basename(path)),
    );
  }

  /** Whether the file is the library's, unless that is what the user is working on. */
  isInstalled(file: string): boolean {
    const developed =
      !this.library.includes("node_modules") && this.folders.some((each) => isWithin(each, file));
    return isWithin(this.library, file) && !developed;
  }

  /** Those of the open documents, and all in the workspace's folders. */
  projects(): Built[] {
    const open = [...this.files.open.keys()].flatMap((file) => this.projectOf(file) ?? []);
    const others = this.planner
      .everyRecipe()
      .filter((recipe) => this.folders.some((folder) => isWithin(folder, firstRoot(recipe))));
    return [...new Set([...open, ...others.map((recipe) => this.project(recipe))])];
  }

  projectsWith(file: string): Built[] {
    // A rename must not miss a new file, and not every client reports those.
    this.rescan();
    const roots = this.planner.rootsOf(file);
    const others = this.planner
      .everyRecipe()
      .filter((recipe) => Object.values(recipe.roots).some((root) => roots.includes(root)))
      .map((recipe) => this.project(recipe))
      .filter(({ sources, target }) => (target ?? { sources }).sources.has(file));
    return [
      ...new Set([this.projectOf(file) ?? [], ...this.projectsReading(file), ...others].flat()),
    ];
  }
}
