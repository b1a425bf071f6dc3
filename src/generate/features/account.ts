import type { Refusal } from "../prepare/planner.js";
import type { FeatureOutcome } from "../summary.js";
import type { Feature } from "./feature.js";

export const NOT_SAMPLED = "not in the sample";
export const PROVED_INFEASIBLE = "proved infeasible";

export type FeatureOutline = Pick<Feature, "situations" | "templates">;

export interface FeatureCounts {
  readonly templates: FeatureOutcome["templates"];
  readonly covered: readonly string[];
  readonly doubts: Readonly<Record<string, string>>;
  readonly refuted: readonly string[];
}

/** What became of one feature's templates and situations. */
export class FeatureAccount {
  private readonly templates = { generated: 0, infeasible: 0, undecided: 0 };
  private readonly covered = new Set<string>();
  private readonly doubts = new Map<string, string>();
  private readonly refuted = new Set<string>();

  constructor(private readonly feature: FeatureOutline) {}

  added(covers: readonly string[]): void {
    this.templates.generated++;
    for (const id of covers) this.covered.add(id);
  }

  refused(refusal: Refusal, covers: readonly string[]): void {
    this.templates["infeasible" in refusal ? "infeasible" : "undecided"]++;
    for (const id of covers) {
      if ("infeasible" in refusal) this.refuted.add(id);
      else this.doubts.set(id, refusal.undecided);
    }
  }

  counts(): FeatureCounts {
    return {
      templates: { ...this.templates },
      covered: [...this.covered],
      doubts: Object.fromEntries(this.doubts),
      refuted: [...this.refuted],
    };
  }

  absorb({ templates, covered, doubts, refuted }: FeatureCounts): void {
    for (const fate of ["generated", "infeasible", "undecided"] as const) {
      this.templates[fate] += templates[fate];
    }
    for (const id of covered) this.covered.add(id);
    for (const [id, reason] of Object.entries(doubts)) this.doubts.set(id, reason);
    for (const id of refuted) this.refuted.add(id);
  }

  outcome(): FeatureOutcome {
    const { templates, feature } = this;
    const { generated, infeasible, undecided } = templates;
    const complete = generated + infeasible + undecided === feature.templates;
    const reasonFor = (id: string): string => {
      if (!complete) return NOT_SAMPLED;
      return (
        this.doubts.get(id) ?? (this.refuted.has(id) ? PROVED_INFEASIBLE : "it has no template")
      );
    };
    const missing = feature.situations
      .filter(({ id }) => !this.covered.has(id))
      .map(({ id, description }) => ({ id, description, reason: reasonFor(id) }));
    const total = feature.situations.length;
    return { templates, situations: { total, covered: total - missing.length, missing } };
  }
}
