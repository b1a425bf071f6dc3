// Checks a project again with a recorder: as it is, or as it would be after some edits.
import type { Target } from "../../ir/target.js";
import { registerPrinter } from "../../machine/register-printer.js";
import { analyze, type AnalyzeOptions } from "../../semantics/analyze.js";
import { analyzeProtocol } from "../../semantics/protocol/analyze.js";
import { kindOf, Recorder } from "../../semantics/recorder.js";
import { analyzeTemplate } from "../../semantics/template.js";
import { hasErrors, type Diagnostic } from "../../syntax/diagnostic.js";
import type { Host } from "../../syntax/host.js";
import { parse } from "../../syntax/parse.js";
import type { Project } from "../workspace/project.js";
import { checkMapNames } from "./map-names.js";
import { Names } from "./names.js";

/** Settings other than the project's own, under which inactive text is read. */
export interface Configuration {
  readonly options: AnalyzeOptions;
  /** Must keep every offset. */
  readonly rewrite?: (text: string) => string;
}

function soundTarget(base: Names | undefined): Target | undefined {
  if (!base || hasErrors(base.check.diagnostics)) return undefined;
  const { specification } = base.check;
  const { isa, mmu, code, platform } = specification;
  return isa && mmu && code && platform && (specification as Target);
}

/** Undefined if the file cannot be checked, for want of a target. */
function checkFile(
  { kind, file = "" }: Project,
  host: Host,
  target: Target | undefined,
  options: AnalyzeOptions,
): readonly Diagnostic[] | undefined {
  if (kind === "protocol") return analyzeProtocol(file, host, options).diagnostics;
  if (!target) return undefined;
  if (kind === "map") return checkMapNames(file, host, target, options);
  return analyzeTemplate(file, host, target, {
    ...options,
    includeDirectories: options.includeDirs,
    printRegister: registerPrinter(target),
  }).diagnostics;
}

/** Out of its context, a file still gives what it declares, and nML or an MMU its own uses too. */
function checkAlone(
  project: Project,
  host: Host,
  options: AnalyzeOptions,
  recorder: Recorder,
): void {
  const { file = "", trees, sources } = project;
  const language = trees.at(0)?.language ?? "template";
  if (language === "nml" || language === "mmu")
    return void analyze({ [language]: file }, host, options);
  for (const read of sources.keys())
    recorder.files.set(read, { text: host.read(read) ?? "", language });
  if (language === "template") return;
  const { tree } = parse(language, file, host, {
    ...options,
    includeDirectories: options.includeDirs,
  });
  for (const d of tree.declarations)
    if ("name" in d && d.name) recorder.declare(d.name, kindOf(d), { whole: d.span });
}

export class Survey {
  private readonly known = new WeakMap<Project, Names>();

  /** `edited` has the text of each file that differs. */
  constructor(private readonly edited: ReadonlyMap<string, string> = new Map()) {}

  private touches(project: Project | undefined): boolean {
    if (!project) return false;
    const files = [...this.edited.keys()];
    return files.some((file) => project.sources.has(file)) || this.touches(project.target);
  }

  of(project: Project, configuration?: Configuration): Names {
    if (configuration) return this.check(project, configuration);
    if (this !== UNEDITED && !this.touches(project)) return UNEDITED.of(project);
    if (!this.known.has(project)) this.known.set(project, this.check(project, project));
    return this.known.get(project)!;
  }

  private check(project: Project, { options: given, rewrite }: Configuration): Names {
    const host: Host = {
      ...project.host,
      read: (file) => {
        const text = this.edited.get(file) ?? project.sources.get(file) ?? project.host.read(file);
        return text && rewrite ? rewrite(text) : text;
      },
    };
    const base = project.target && this.of(project.target);
    const recorder = new Recorder(base?.check.recorder);
    const options = { ...given, recorder };
    if (project.file === undefined)
      return new Names({ ...analyze(project.roots, host, options), recorder, host, options });

    const found = checkFile(project, host, soundTarget(base), options);
    if (!found) checkAlone(project, host, options, recorder);
    const specification = base?.check.specification ?? {};
    const diagnostics = found ?? project.diagnostics;
    return new Names({
      recorder,
      diagnostics,
      specification,
      base,
      host,
      options,
      partial: !found,
    });
  }
}

const UNEDITED = new Survey();

export const namesOf = (project: Project): Names => UNEDITED.of(project);

/** The names, had this one file another text. */
export const namesWith = (project: Project, file: string, text: string): Names =>
  new Survey(new Map([[file, text]])).of(project);
