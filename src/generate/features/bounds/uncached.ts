// An access that passes the caches by, beside one that misses them.
import { eventsOf, type Situation } from "../../../coverage/situations.js";
import { not } from "../../../ir/build.js";
import type { Subject } from "../../subject.js";
import type { Workshop } from "../feature.js";
import { groupsBy, translationOf, VERBS, type Pair } from "../pairing.js";

function missesOf({ roles }: Subject, situation: Situation): string {
  const events = eventsOf(situation);
  const missed = roles.caches.filter(({ name }) => events[name] === "miss");
  return missed.map(({ name }) => name).join("-");
}

export function uncachedBesideMisses({ subject, constraints }: Workshop): Pair[] {
  const [cache] = subject.roles.caches;
  const sound = subject.situations.filter(({ pa, exception }) => pa && !exception);
  const uncached = groupsBy(
    sound.filter((path) => !subject.isCached(path)),
    (path) => `uncached-${VERBS[path.op]}-${translationOf(subject, path)}`,
  );
  const missing = groupsBy(
    sound.filter((path) => cache && eventsOf(path)[cache.name] === "miss"),
    (path) => `${VERBS[path.op]}-missing-${missesOf(subject, path)}`,
  );
  const couples = [...uncached].flatMap((a) =>
    [...missing].flatMap((b) => [
      [a, b],
      [b, a],
    ]),
  );
  return [true, false].flatMap((together) =>
    couples.map(([[first, firsts], [second, seconds]]): Pair => ({
      id: `${first}/${second}/${together ? "same" : "other"}-set`,
      description: `${first}, then ${second}, with ${together ? "one index" : "two indexes"} in ${cache.name}`,
      paths: [firsts, seconds],
      pins: (a, b) => {
        const same = constraints.sameSet(cache, a.pa, b.pa);
        return [together ? same : not(same)];
      },
    })),
  );
}
