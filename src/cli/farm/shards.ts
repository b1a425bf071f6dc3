// What a shard says of itself, and how shards become one suite again.
import type { Space } from "../../generate/batches/batch.js";
import { outcomeOf } from "../../generate/batches/directed.js";
import type { Shard } from "../../generate/batches/schedule.js";
import { NOT_SAMPLED, type FeatureOutline } from "../../generate/features/account.js";
import { Ledger, type Counts } from "../../generate/ledger.js";
import type { Outcome } from "../../generate/summary.js";
import { formatCount } from "../../output/words.js";
import { InputError } from "../errors.js";
import type { Summary } from "../suite.js";
import { differenceOf, type Inputs } from "./inputs.js";

/** With these, shards add up to the very counts and reasons of the single run. */
export interface ShardFacts extends Shard {
  readonly counts: Counts;
  readonly features: Readonly<Record<string, FeatureOutline>>;
}

export interface Suite {
  readonly dir: string;
  readonly summary: Summary;
}

const MOST_NAMED = 20;

export function shardOutcome(
  space: Space,
  ledger: Ledger,
  shard: Shard,
): Outcome & { shard: ShardFacts } {
  const counts = ledger.counts();
  const outcome = space.outcome(ledger);
  const outlines = [...ledger.selection.features].map(([name, { situations, templates }]) => [
    name,
    { situations: situations.map(({ id, description }) => ({ id, description })), templates },
  ]);
  // Another shard may have what this one lacks.
  const elsewhere = <Gap extends { reason: string }>(gaps: readonly Gap[]): Gap[] =>
    gaps.map((gap) => (shard.count > 1 ? { ...gap, reason: "not in this shard" } : gap));
  const { situations, features } = outcome.coverage;
  const own = Object.entries(features ?? {}).map(([name, feature]) => [
    name,
    {
      ...feature,
      situations: { ...feature.situations, missing: elsewhere(feature.situations.missing) },
    },
  ]);
  return {
    ...outcome,
    coverage: {
      ...outcome.coverage,
      situations: { ...situations, missing: elsewhere(situations.missing) },
      ...(features && { features: Object.fromEntries(own) }),
    },
    shard: { ...shard, counts, features: Object.fromEntries(outlines) },
  };
}

/** Shards from other machines may know one target by other paths, and may have other images. */
const contentOf = ({ origin: { options }, specification }: Summary): Inputs => ({
  origin: { target: "", options },
  images: {},
  specification,
});

/** Refuses a shard that is repeated or foreign. Returns a sentence that names any that are missing. */
export function checkShards(shards: readonly Suite[]): string | undefined {
  const [first] = shards;
  if (!first) return undefined;
  const { count } = first.summary.shard!;
  const seen = new Map<number, string>();
  for (const { dir, summary } of shards) {
    const { index, count: own } = summary.shard!;
    const difference =
      own === count
        ? differenceOf(contentOf(first.summary), contentOf(summary))
        : "the number of shards";
    if (difference !== undefined) {
      throw new InputError(
        `Shard ${index}/${own} in ${dir} is not of the same suite as ${first.dir}: they differ in ${difference}.`,
      );
    }
    if (seen.has(index)) {
      throw new InputError(
        `Shard ${index}/${count} is given twice: in ${seen.get(index)} and in ${dir}.`,
      );
    }
    seen.set(index, dir);
  }
  const named: string[] = [];
  for (let index = 1; index <= count && named.length < MOST_NAMED; index++) {
    if (!seen.has(index)) named.push(`${index}/${count}`);
  }
  const missing = count - seen.size;
  if (missing === 0) return undefined;
  if (missing === 1) return `Shard ${named[0]} is missing.`;
  if (missing > named.length) named.push(`${formatCount(missing - named.length)} more`);
  return `Shards ${new Intl.ListFormat("en-GB").format(named)} are missing.`;
}

/** The outcome of shards that have passed `checkShards`. */
export function mergeShards(shards: readonly Suite[]): Outcome {
  const all = shards.map(({ summary }) => summary.shard!).sort((a, b) => a.index - b.index);
  const { origin, coverage } = shards[0].summary;
  const { features, count } = all[0];
  // What any one shard lacks includes all that they lack together.
  const ledger = new Ledger(coverage.situations.missing, {
    features: new Map(Object.entries(features)),
    skipped: coverage.skipped ?? [],
  });
  for (const { counts } of all) ledger.absorb(counts);
  const outcome = outcomeOf(ledger, origin.options);
  const { total } = coverage.situations;
  const missing = outcome.coverage.situations.missing.map((gap) =>
    all.length < count && gap.reason !== NOT_SAMPLED
      ? { ...gap, reason: "not in these shards" }
      : gap,
  );
  const situations = { total, covered: total - missing.length, missing };
  return { ...outcome, coverage: { ...outcome.coverage, situations } };
}
