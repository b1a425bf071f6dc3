// The work that takes a solver, in pieces. It runs in a thread of its own.
import { basename } from "node:path";
import { actionSituationsOf, outlineAction } from "../../coverage/actions/situations.js";
import { explore } from "../../coverage/explore.js";
import { edgesTaken, graphOf } from "../../coverage/graph.js";
import type { Operation, Path } from "../../coverage/path.js";
import { locator } from "../../coverage/warnings/catalogue.js";
import { withWarnings } from "../../coverage/warnings/index.js";
import type { Target } from "../../ir/target.js";
import { analyzeMap } from "../../multicore/maps/analyze.js";
import type { CoveredEdge } from "../../output/report/model.js";
import { STYLE } from "../../output/report/page-style.js";
import { markup, Markup } from "../../output/report/markup.js";
import { plural } from "../../output/words.js";
import { Solver } from "../../solver/solver.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { ParseMemory } from "../../syntax/memory.js";
import { build, replayHost, wholeTarget, withOwnSettings } from "../workspace/build.js";
import type { Built, Inputs, Recipe } from "../workspace/build.js";
import { remembered } from "../workspace/files.js";

/** Enough to build a project again, without files. */
export interface Snapshot {
  /** The same for the same project. */
  readonly id: number;
  readonly recipe: Recipe;
  readonly inputs: Inputs;
  readonly target?: Snapshot;
}

export interface Results {
  /** Those that `check` gives and the project lacks. */
  readonly diagnostics: readonly Diagnostic[];
  /** The number of situations of `read` or `write`. */
  readonly access: number;
  /** A line for each situation of an nML op. */
  readonly op: readonly string[];
  /** A page with the graph of `read` or `write`. */
  readonly graph: string;
}

export interface Task<Kind extends keyof Results = keyof Results> {
  readonly kind: Kind;
  readonly name: string;
}

export type Outcome<T> = { readonly value: T } | { readonly failure: string };

/** The snapshot is left out if it is that of the request before. */
export type Request = Task & { readonly snapshot?: Snapshot };

const MOST_STUDIES = 4;

const edgeTip = ({ situations }: CoveredEdge): string =>
  `On the path of ${plural(situations, "situation")}`;

/** A project, and what has been worked out of it. */
class Study {
  private readonly paths = new Map<Operation, readonly Path[]>();
  private readonly target: Target | undefined;

  constructor(
    readonly project: Built,
    private readonly ofTarget?: Study,
  ) {
    this.target = wholeTarget(project);
  }

  private pathsOf(op: Operation): readonly Path[] {
    return remembered(this.paths, op, () =>
      explore(this.project.specification.mmu!, op, new Solver()),
    );
  }

  diagnostics(): Diagnostic[] {
    const { analysis, diagnostics, recipe, file, host, options } = this.project;
    const all = analysis
      ? withWarnings(analysis)
      : withOwnSettings(recipe, (settings) =>
          analyzeMap(file!, host, this.ofTarget!.target!, recipe.cores, { ...options, settings }),
        ).diagnostics;
    const key = ({ span, code }: Diagnostic): string => `${span.file}:${span.start}:${code}`;
    const known = new Set(diagnostics.map(key));
    return all.filter((found) => !known.has(key(found)));
  }

  access(op: string): number {
    return this.pathsOf(op as Operation).length;
  }

  op(name: string): string[] {
    return actionSituationsOf(this.project.specification.isa!, name, new Solver())
      .filter(({ unpredicted }) => !unpredicted)
      .map((situation) => `${situation.id}: ${outlineAction(situation)}`);
  }

  async graph(name: string): Promise<string> {
    const { draw } = await import("../../output/report/drawing.js");
    const { specification, sources } = this.project;
    const op = name as Operation;
    const [flow, paths] = [graphOf(op, specification.mmu![op]), this.pathsOf(op)];
    const counts = flow.edges.map(() => 0);
    for (const { decisions } of paths) for (const i of edgesTaken(flow, decisions)) counts[i]++;
    const locate = locator(sources);
    const nodes = flow.nodes.map(({ span, ...node }) => ({
      ...node,
      source: span && basename(locate(span)),
    }));
    const edges = flow.edges.map(({ from, to, decision }, i): CoveredEdge => {
      const when = decision === undefined ? undefined : decision % 2 === 1;
      const state = counts[i] > 0 ? "covered" : "infeasible";
      return { from, to, when, state, situations: counts[i], accesses: counts[i] };
    });
    const title = `${this.project.name}: ${op}, ${plural(paths.length, "situation")}`;
    return markup`<!doctype html><html lang="en"><meta charset="utf-8"><title>${title}</title>
      <style>${new Markup(STYLE)}</style>
      <main><h1>${title}</h1>
      <p class="note">An edge shows how many situations take it, or × if none does.</p>
      <div class="graph">${await draw({ op, nodes, edges }, edgeTip)}</div></main></html>`.source;
  }
}

/** Makes the function that answers one thread's requests, one at a time. */
export function taskRunner(): (request: Request) => Promise<Outcome<unknown>> {
  const memory = new ParseMemory();
  const studies = new Map<number, Study>();
  let current: Study;

  function studyOf({ id, recipe, inputs, target }: Snapshot): Study {
    const ofTarget = target && studyOf(target);
    const study =
      studies.get(id) ??
      new Study(build(recipe, { ...replayHost(inputs), memory }, ofTarget?.project), ofTarget);
    studies.delete(id);
    studies.set(id, study);
    if (studies.size > MOST_STUDIES) studies.delete([...studies.keys()][0]);
    return study;
  }

  return async ({ snapshot, kind, name }) => {
    try {
      if (snapshot) current = studyOf(snapshot);
      return { value: await current[kind](name) };
    } catch (error) {
      return { failure: error instanceof Error ? error.message : String(error) };
    }
  };
}
