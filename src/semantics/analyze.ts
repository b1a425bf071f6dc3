import type { Code, Specification } from "../ir/target.js";
import type { Language, Tree } from "../syntax/ast.js";
import type { Diagnostic } from "../syntax/diagnostic.js";
import { parse, type Host } from "../syntax/parse.js";
import { checkCode, declareNames } from "./code.js";
import { ABSENCES, errors } from "./errors.js";
import { explainInactive } from "./inactive.js";
import type { Latitude } from "./latitude.js";
import { checkMmu } from "./mmu.js";
import { checkNml } from "./nml.js";
import { checkPlatform, checkRam, startOf } from "./platform.js";
import { offerPolicyTables } from "./policy-table.js";
import type { Recorder } from "./recorder.js";
import { Report } from "./report.js";
import { Settings } from "./settings.js";

/** The root file of each part, by the name that the host knows it by. */
export interface Roots {
  readonly nml?: string;
  readonly mmu?: string;
  readonly code?: string;
  readonly platform?: string;
}

export interface AnalyzeOptions {
  /** Each replaces the `let` of that name: by an expression, or by text if the `let` is a string. */
  readonly settings?: ReadonlyMap<string, string>;
  readonly includeDirs?: readonly string[];
  readonly defines?: ReadonlyMap<string, string>;
  /** The active revisions. */
  readonly revisions?: ReadonlySet<string>;
  /** Is told what each name means. */
  readonly recorder?: Recorder;
}

export interface Analysis {
  /** Sound only if no diagnostic is an error. */
  readonly specification: Specification;
  /** By file, in the order read, then by position. */
  readonly diagnostics: readonly Diagnostic[];
  readonly sources: ReadonlyMap<string, string>;
  readonly latitude: Latitude;
}

export const UNREAD = ["missing-file", "unreadable-file", "too-large"];

export function inOrder(
  diagnostics: readonly Diagnostic[],
  sources: Analysis["sources"],
): Diagnostic[] {
  const files = new Map([...sources.keys()].map((file, i) => [file, i]));
  const rank = ({ span }: Diagnostic): number => files.get(span.file) ?? files.size;
  return diagnostics.toSorted((a, b) => rank(a) - rank(b) || a.span.start - b.span.start);
}

/** Reads and checks the files of a specification. */
export function analyze(roots: Roots, host: Host, options: AnalyzeOptions = {}): Analysis {
  const report = new Report(options.recorder);
  const settings = new Settings(options.settings ?? new Map(), report);
  const { includeDirs: includeDirectories, defines, revisions } = options;
  const incomplete = new Set<Tree>();
  function read<L extends Language>(language: L, file: string | undefined): Tree<L> | undefined {
    if (file === undefined) return undefined;
    const parsed = parse(language, file, host, { includeDirectories, defines, revisions });
    report.absorb(parsed);
    if (parsed.diagnostics.some(({ code }) => UNREAD.includes(code))) incomplete.add(parsed.tree);
    return parsed.tree;
  }
  /** What a part lacks, those checked after it may miss too. */
  function reach<T extends Tree>(tree: T): T {
    if (incomplete.has(tree)) report.excuse(ABSENCES);
    return tree;
  }
  const trees = {
    nml: read("nml", roots.nml),
    mmu: read("mmu", roots.mmu),
    platform: read("pattern", roots.platform),
    code: read("pattern", roots.code),
  };

  if (trees.mmu) offerPolicyTables(trees.mmu, settings, report);
  const nml = trees.nml && checkNml(reach(trees.nml), settings, report);
  const board =
    trees.platform && declareNames(reach(trees.platform), nml?.context.scope, settings, report);
  const platform = trees.platform && board && checkPlatform(trees.platform, nml?.isa, board);
  const mmu =
    trees.mmu &&
    checkMmu(reach(trees.mmu), nml, platform?.uncached ?? [], settings, report, platform?.unmapped);
  if (trees.platform && platform && mmu) checkRam(trees.platform, platform, mmu.mmu, report);
  const code = trees.code && checkCodeFile(reach(trees.code));
  settings.reportUnused();

  function checkCodeFile(tree: Tree<"pattern">): Code | undefined {
    if (!nml)
      return report.fail(
        errors.missing(startOf(tree), { owner: "a code file", what: "an nML file" }),
      );
    const names = declareNames(tree, (board ?? nml.context).scope, settings, report);
    return checkCode(tree, trees.platform, nml, mmu?.complete ? mmu.mmu : undefined, names);
  }

  const specification = { isa: nml?.isa, mmu: mmu?.mmu, code, platform };
  const { sources, latitude } = report;
  const marks = Object.values(trees).flatMap((tree) => tree?.revisionMarks ?? []);
  const diagnostics = inOrder(explainInactive(report.diagnostics, marks, sources), sources);
  return { specification, diagnostics, sources, latitude };
}
