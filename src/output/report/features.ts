// Counts the situations of the features of `generate --with`.
import { NOT_SAMPLED } from "../../generate/features/account.js";
import type { Outcome } from "../../generate/summary.js";
import { Misfit, type FeatureCoverage, type SkippedFeature } from "./model.js";

interface Tally {
  cases: number;
  /** The cases of each situation that has any. */
  readonly covered: Map<string, number>;
  readonly missed: Map<string, FeatureCoverage["missing"][number]>;
}

/** A summary names what its cases miss and the claims name the rest, so no generator need run. */
export class FeatureCounter {
  private readonly tallies = new Map<string, Tally>();
  private readonly skipped = new Map<string, SkippedFeature>();

  addSuite({ features = {}, skipped = [] }: Outcome["coverage"]): void {
    for (const each of skipped) this.skipped.set(each.feature, each);
    for (const [name, { situations }] of Object.entries(features)) {
      const tally: Tally = this.tallies.get(name) ?? {
        cases: 0,
        covered: new Map(),
        missed: new Map(),
      };
      this.tallies.set(name, tally);
      for (const gap of situations.missing) {
        const known = tally.missed.get(gap.id);
        if (!known || known.reason === NOT_SAMPLED) tally.missed.set(gap.id, gap);
      }
    }
  }

  addCase(feature: string, covers: readonly string[]): void {
    const tally = this.tallies.get(feature);
    if (!tally) throw new Misfit(`its summary lacks the feature ${feature}`);
    tally.cases++;
    for (const id of covers) tally.covered.set(id, (tally.covered.get(id) ?? 0) + 1);
  }

  /** Nothing for suites without features. */
  finish(): { features?: FeatureCoverage[]; skipped?: SkippedFeature[] } {
    const features = [...this.tallies].map(([name, { cases, covered, missed }]) => {
      const missing = [...missed.values()].filter(({ id }) => !covered.has(id));
      const situations = [...covered].map(([id, count]) => ({ id, cases: count }));
      situations.sort((a, b) => (a.id < b.id ? -1 : 1));
      const total = covered.size + missing.length;
      return { name, cases, covered: covered.size, total, situations, missing };
    });
    const skipped = [...this.skipped.values()].filter(({ feature }) => !this.tallies.has(feature));
    return { ...(features.length > 0 && { features }), ...(skipped.length > 0 && { skipped }) };
  }
}
