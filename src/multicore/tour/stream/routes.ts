// The parts of a streamed tour. docs/streamed-tours.md says why they cover every transition.
import type { Family } from "./family.js";
import { subsets } from "./subsets.js";
import type { Route, Walk } from "./walk.js";

/**
 * A lap, from all-invalid and back, takes each transition or a rotation of it round the ring of
 * cores. So a lap from each core takes them all.
 */
export function* laps(walk: Walk, family: Family): Route {
  const { cores } = walk;
  // A single core never shares the line, so it has no O, and no S where there is E.
  const owned = family.owned && cores > 1;
  const shared = !family.exclusive || cores > 1;
  for (let first = 0; first < cores; first++) {
    walk.home = first;
    if (family.modified) {
      walk.store(0);
      yield* soleHolderStores(walk, family);
      if (owned) {
        yield* sharedStoresThroughOwner(walk, family);
        yield* ownedStores(walk);
        yield* ownedCube(walk);
      } else if (shared) {
        yield* sharedStores(walk, family);
      }
      walk.evict(0);
    }
    walk.load(0);
    if (family.exclusive) {
      walk.load(0);
      walk.evict(0);
      walk.load(0);
      walk.store(0);
      if (shared) shareAlone(walk, owned);
    }
    if (shared) yield* tree(walk, 0, 0);
    walk.evict(0);
  }
}

/** From M to M: the load that hits M, the stores from M, and those of other cores from E. */
function* soleHolderStores(walk: Walk, family: Family): Route {
  walk.load(0);
  for (let writer = 0; writer < walk.cores; writer++) {
    walk.store(writer);
    if (family.exclusive && writer > 0) {
      reload(walk);
      walk.store(writer);
    }
    yield;
  }
}

/**
 * From M to M, without O: a store from each set of sharers. The set is numbered from the writer,
 * and turned so that home, which keeps its copy when the others load, is its lowest member.
 */
function* sharedStores(walk: Walk, family: Family): Route {
  for (const sharers of subsets(0, walk.cores)) {
    const lowest = sharers.at(-1);
    if (lowest === undefined) continue;
    const writer = lowest === 0 ? 0 : walk.cores - lowest;
    if (sharers.length > 1) {
      for (let index = sharers.length - 2; index >= 0; index--) walk.load(sharers[index] - lowest);
    } else if (!family.exclusive) {
      reload(walk);
    } else if (writer === 0) {
      shareAlone(walk, false);
    } else {
      // This way round also takes another core's load from E.
      reload(walk);
      loadAndEvict(walk, writer);
    }
    walk.store(writer);
    yield;
  }
}

/**
 * From M to M, with O: home's store from each set of sharers. On the way to a set without home
 * lies the owner's evict, and on the way to one with it, another core's load from E.
 */
function* sharedStoresThroughOwner(walk: Walk, family: Family): Route {
  for (const others of subsets(1, walk.cores)) {
    if (others.length > 0) {
      loadAll(walk, others);
      walk.evict(0);
      walk.store(0);
    }
    if (others.length === 0 && family.exclusive) {
      shareAlone(walk, true);
    } else {
      reload(walk);
      loadAll(walk, others);
    }
    walk.store(0);
    yield;
  }
}

/** From M to M: each core's store, and the owner's load, from O with each set of sharers. */
function* ownedStores(walk: Walk): Route {
  for (const sharers of subsets(1, walk.cores)) {
    for (let writer = 0; writer < walk.cores; writer++) {
      if (sharers.length > 0) loadAll(walk, sharers);
      else loadAndEvict(walk, 1);
      if (writer === 0) walk.load(0);
      walk.store(writer);
      yield;
    }
  }
}

/** From M to O without sharers: the other cores' loads and evicts while home is the owner. */
function* ownedCube(walk: Walk): Route {
  loadAndEvict(walk, 1);
  for (let root = 1; root < walk.cores; root++) {
    walk.load(root);
    yield* tree(walk, 1, root);
    walk.evict(root);
  }
}

/**
 * One of the trees into which the paper cuts the hypercube of the cores from `first` on, from and
 * to the state where only `root` of them shares the line. The edge by which a core joins a set is
 * in the tree of the member that precedes it round the ring. The newcomer loads twice, to hit.
 */
function* tree(walk: Walk, first: number, root: number): Route {
  const size = walk.cores - first;
  const coreAt = (distance: number) => first + ((root - first + distance) % size);
  const joined: number[] = [];
  walk.load(root);
  for (let distance = 1; ;) {
    if (distance < (joined.at(-1) ?? size)) {
      walk.load(coreAt(distance));
      walk.load(coreAt(distance));
      joined.push(distance);
      distance = 1;
      yield;
    } else {
      const last = joined.pop();
      if (last === undefined) return;
      walk.evict(coreAt(last));
      distance = last + 1;
    }
  }
}

/** From M to a single S at home, where a lone load would give E. */
function shareAlone(walk: Walk, owned: boolean): void {
  walk.load(1);
  walk.evict(owned ? 0 : 1);
  if (owned) walk.moveHome(1);
}

/** From M to E, or to a single S where there is no E. */
function reload(walk: Walk): void {
  walk.evict(0);
  walk.load(0);
}

function loadAndEvict(walk: Walk, core: number): void {
  walk.load(core);
  walk.evict(core);
}

function loadAll(walk: Walk, cores: readonly number[]): void {
  for (let index = cores.length - 1; index >= 0; index--) walk.load(cores[index]);
}
