// A target as text, for another thread or a later run.
import type { PreparedTarget } from "../generate/subject.js";
import { compileModel } from "../machine/compile.js";
import { readGraph, writeGraph } from "../output/package/graph.js";

export interface SavedTarget {
  /** The target without its model. */
  readonly graph: string;
  /** The model's source. */
  readonly machine?: string;
  /** As `digestOf` gives it. */
  readonly digest?: string;
}

/** A target, with its text if it came from one. */
export type RestoredTarget = PreparedTarget & { readonly saved?: SavedTarget };

export const graphOf = ({ isa, mmu, code, platform, situations }: PreparedTarget): string =>
  writeGraph({ isa, mmu, code, platform, situations });

export function restored(saved: SavedTarget): RestoredTarget {
  const target = readGraph(saved.graph) as PreparedTarget;
  return { ...target, model: compileModel(target.isa, target.mmu, saved.machine), saved };
}
